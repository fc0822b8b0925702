/// The hazard of a regression at each row's time, with its derivatives in the coordinates.
module internal Frailty.Core.HazardSources

open System
open Frailty.Core.Simd

/// Does the shared work at a point, and gives the way to make a block for any rows and times.
let private blocks (r: Regression) (design: float[][]) (point: float[]) : Func<int[], float[], IHazardBlock> =
    let proportional (baseline: int -> IBaselineBlock) =
        Func<_, _, IHazardBlock>(fun rows times -> ProportionalBlock(r, design, rows, times, point, baseline))

    let inline first (stratum: int) = r.First + stratum * r.FormSize

    match r.Form.Evaluation with
    | Closed hazard -> proportional (fun s -> ClosedBlock(hazard r.Strata[s].TimeScale, point, first s, r.FormSize))
    | OnBasis spline when not r.Varies ->
        let tables = Array.init r.Strata.Length (fun s -> SplineTables.At(spline, point, first s))
        proportional (fun s -> SplineBlock(spline, tables[s], first s))
    | OnBasis _
    | OnShapes _ -> Func<_, _, IHazardBlock>(fun rows times -> VaryingBlock(r, design, rows, times, point))
    | InSteps steps -> Func<_, _, IHazardBlock>(fun rows times -> StepBlock(r, steps, design, rows, times, point))
    | OnLogTime _ -> Func<_, _, IHazardBlock>(fun rows times -> LogTimeBlock(r, design, rows, times, point))

/// The regression's hazard for the given rows of the design, each at its own time.
let at (r: Regression) (design: float[][]) (rows: int[]) (times: float[]) : HazardSource =
    fun point ->
        let make = blocks r design point
        Func<IHazardBlock>(fun () -> make.Invoke(rows, times))

/// The same times exp(γ·u).
let withHistories (r: Regression) (design: float[][]) (histories: Histories) (rows: int[]) (times: float[]) : HazardSource =
    fun point ->
        let make = blocks r design point
        Func<IHazardBlock>(fun () -> HistoryBlock(r, design, histories, rows, times, point, make))

/// The linear predictor of a regression's part, as a log hazard.
let predictor (part: Regression) (design: float[][]) (rows: int[]) : HazardSource =
    at part design rows (Array.zeroCreate rows.Length)

/// A log hazard less a linear predictor whose coordinates follow its own.
let over (linear: HazardSource) (source: HazardSource) : HazardSource =
    fun point ->
        let makeAbove, makeBelow = source point, linear point

        Func<IHazardBlock>(fun () ->
            let above, below = makeAbove.Invoke(), makeBelow.Invoke()
            let own, other = above.LogHazard, below.LogHazard
            let ratio = Local(own.First, own.Size + other.Size, own.Signs.Length > 0)

            { new IHazardBlock with
                member _.LogHazard = ratio
                member _.Cumulative = above.Cumulative
                member _.Load(_, _) = invalidOp "A ratio of hazards has no integral."
                member _.Finish totals = above.Finish totals

                member _.LoadLogHazard(first, count) =
                    above.LoadLogHazard(first, count)
                    below.LoadLogHazard(first, count)
                    own.Signs.CopyTo(ratio.Signs, 0)
                    own.Slopes.CopyTo(ratio.Slopes, 0)
                    each Block (fun i -> store ratio.Value i (load own.Value i - load other.Value i))
                    each other.Slopes.Length (fun i -> store ratio.Slopes (own.Slopes.Length + i) -(load other.Slopes i))

                member _.AddCurvature totals =
                    ratio.Weight.CopyTo(own.Weight, 0)
                    above.AddCurvature totals })

/// Group k is the source's rows from starts[k] up to starts[k + 1].
let summed (starts: int[]) (weights: float[]) (source: HazardSource) : HazardSource =
    fun point ->
        let rows = source point
        Func<IHazardBlock>(fun () -> SummedBlock(rows.Invoke(), starts, weights))

/// A combination of the coordinates, as a log hazard that is the same for every row.
let linear (form: (int * float) list) : HazardSource =
    fun point ->
        Func<IHazardBlock>(fun () ->
            let local = Local(0, 1 + List.fold (fun last (i, _) -> max last i) 0 form)

            for i, weight in form do
                Array.Fill(local.Slopes, weight, i * Block, Block)
                addScaled local.Value point[i] local.Slopes (i * Block)

            { new IHazardBlock with
                member _.LogHazard = local
                member _.Cumulative = local
                member _.Load(_, _) = ()
                member _.LoadLogHazard(_, _) = ()
                member _.AddCurvature _ = ()
                member _.Finish _ = () })
