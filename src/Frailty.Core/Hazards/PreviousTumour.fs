namespace Frailty.Core

/// A previous tumour's cumulative excess hazard: linear between a registry's times, and flat after the last.
[<NoComparison>]
type internal TumourCurve =
    {
        /// Both start at 0.
        Times: float[]
        Hazards: float[]
    }

    member private curve.Piece(time: float) =
        let cell = Walk.CellOf(curve.Times, time)
        if cell > 0 && curve.Times[cell] = time then cell - 1 else cell

    member curve.Rate(time: float) : float =
        let k = curve.Piece time

        if k = curve.Times.Length - 1 then
            0.0
        else
            (curve.Hazards[k + 1] - curve.Hazards[k]) / (curve.Times[k + 1] - curve.Times[k])

    member curve.Cumulative(time: float) : float =
        let k = curve.Piece time
        curve.Hazards[k] + curve.Rate time * (time - curve.Times[k])

/// Each patient's previous tumour, and how long before entry it was diagnosed. A patient without one has a flat curve.
[<NoComparison>]
type internal Histories =
    { Curves: TumourCurve[]
      Intervals: float[] }

    /// u(τ), the previous tumour's hazard survived by a time since entry.
    member h.Survived(row: int, time: float) : float = h.Curves[row].Cumulative(h.Intervals[row] + time)

    member h.Rate(row: int, time: float) : float = h.Curves[row].Rate(h.Intervals[row] + time)
