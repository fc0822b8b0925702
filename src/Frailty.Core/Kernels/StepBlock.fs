namespace Frailty.Core

open System
open Frailty.Core.Simd
open Frailty.Core.Gather

/// A fitted Cox baseline times exp(x·β), at the fit's own point. Its log hazard is x·β alone, which serves for ratios.
/// It has slopes in the coordinates of Steps if the point has them, and no curvature.
[<Sealed>]
type internal StepBlock(r: Regression, steps: Steps, design: float[][], rows: int[], times: float[], point: float[]) =
    let strata, size = steps.Jumps.Value.Strata, point.Length
    let known = strata[0].Slopes.Length
    let logHazard, cumulative = Local(0, r.HazardSize), Local(0, size)
    let rowOf, timeOf, relative = Scratch.Ints Block, Scratch.Floats Block, Scratch.Floats Block

    /// The error between two anchors is each of theirs by its share, and a bridge. That is a Brownian motion on a clock of its
    /// own.
    let addErrors (stratum: int) (k: int) (lane: int) =
        let own, cells = strata[stratum], steps.Cells[stratum]

        let inline set (coordinate: int) (slope: float) =
            cumulative.Slopes[(known + coordinate) * Block + lane] <- relative[lane] * slope

        let next = own.Anchors |> Array.tryFindIndex (fun anchor -> anchor >= k) |> Option.defaultValue -1
        let from = if next > 0 then own.Anchors[next - 1] else 0

        let inline left (j: int) =
            if next < 0 then
                1.0
            else
                (own.Clock[own.Anchors[next]] - own.Clock[j]) / (own.Clock[own.Anchors[next]] - own.Clock[from])

        let inline clock (j: int) = (own.Clock[j] - own.Clock[from]) / left j

        if next >= 0 then
            set (steps.FirstAnchors[stratum] + next) (1.0 - left k)

        if next > 0 then
            set (steps.FirstAnchors[stratum] + next - 1) (left k)

        for cell in 0 .. (if left k > 0.0 then cells.Length else 0) - 1 do
            let start = if cell = 0 then 0 else cells[cell - 1]

            if start >= from && start < k then
                set
                    (Array.last steps.FirstAnchors + steps.FirstCells[stratum] + cell)
                    (left k * sqrt (max 0.0 (clock (min k cells[cell]) - clock start)))

    let loadRows (first: int) (count: int) =
        gather rowOf rows first count
        Array.Clear logHazard.Value

        for j in 0 .. r.Covariates.Length - 1 do
            standardise r.Covariates[j] design rowOf logHazard.Slopes (j * Block)
            addScaled logHazard.Value point[j] logHazard.Slopes (j * Block)

    interface IHazardBlock with
        member _.LogHazard = logHazard
        member _.Cumulative = cumulative
        member _.LoadLogHazard(first, count) = loadRows first count
        member _.AddCurvature _ = ()
        member _.Finish _ = ()

        member _.Load(first, count) =
            loadRows first count
            gather timeOf times first count
            logHazard.Value.CopyTo(relative, 0)
            exponentiate relative
            Array.Clear cumulative.Slopes

            for lane in 0 .. Block - 1 do
                let stratum = r.StratumOf(design, rowOf[lane])
                let own, k = strata[stratum], steps.Passed(stratum, timeOf[lane])
                cumulative.Value[lane] <- relative[lane] * own.Cumulative[k]

                for j in 0 .. known - 1 do
                    cumulative.Slopes[j * Block + lane] <- relative[lane] * own.Slopes[j][k]

                if size > known && k > 0 && lane < count then
                    addErrors stratum k lane

            for j in 0 .. r.Covariates.Length - 1 do
                multiplyAdd cumulative.Slopes (j * Block) logHazard.Slopes (j * Block) cumulative.Value 0
