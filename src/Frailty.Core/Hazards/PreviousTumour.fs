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

/// Each patient's previous tumours, and how long before entry they were diagnosed, by tumour and then by patient.
/// A patient who lacks one has a flat curve for it.
[<NoComparison>]
type internal Histories =
    { Curves: TumourCurve[][]
      Intervals: float[][] }

    /// u(τ), the previous tumours' hazard survived by a time since entry: equation (1).
    member h.Survived(row: int, time: float) : float =
        Tally.over h.Curves.Length (fun k -> (h.Curves[k][row]).Cumulative(h.Intervals[k][row] + time))

    member h.Rate(row: int, time: float) : float =
        Tally.over h.Curves.Length (fun k -> (h.Curves[k][row]).Rate(h.Intervals[k][row] + time))

    /// The times since entry at which that rate changes.
    member h.Breaks(row: int) : float[] =
        Array.map2
            (fun (curves: TumourCurve[]) (intervals: float[]) -> curves[row].Times |> Array.map (fun t -> t - intervals[row]))
            h.Curves
            h.Intervals
        |> Array.concat

    member h.HasAny(row: int) : bool = h.Curves |> Array.exists (fun curves -> curves[row].Times.Length > 1)
