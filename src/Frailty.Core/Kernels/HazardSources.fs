/// The hazard of a regression at each row's time, with its derivatives in the coordinates.
module internal Frailty.Core.HazardSources

open System
open Frailty.Core.Simd

/// The regression's hazard for the given rows of the design, each at its own time, and times exp(γ·u) if there are histories.
let withHistories
    (r: Regression)
    (design: float[][])
    (histories: Histories option)
    (rows: int[])
    (times: float[])
    : HazardSource =
    fun point ->
        let baseline = Regression.baseline r point

        if histories.IsSome || r.Covariates |> Array.exists _.Varies then
            Func<IHazardBlock>(fun () -> VaryingBlock(r, design, histories, rows, times, point, baseline.Invoke()))
        else
            Func<IHazardBlock>(fun () -> ProportionalBlock(r, design, rows, times, point, baseline.Invoke()))

let at (r: Regression) (design: float[][]) (rows: int[]) (times: float[]) : HazardSource = withHistories r design None rows times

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
                member _.AddCurvature _ = () })
