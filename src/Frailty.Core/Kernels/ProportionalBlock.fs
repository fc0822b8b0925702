namespace Frailty.Core

open System
open Frailty.Core.Simd
open Frailty.Core.Gather

/// Proportional hazards: every patient's integral is a multiple of the baseline's.
[<Sealed>]
type internal ProportionalBlock
    (r: Regression, design: float[][], rows: int[], times: float[], point: float[], ofStratum: int -> IBaselineBlock) =
    let size, effects = r.HazardSize, r.BaselineSize
    let logHazard, cumulative = Local(r.First, size), Local(r.First, size)
    let rowOf, timeOf = Scratch.Ints Block, Scratch.Floats Block
    let relative, scratch = Scratch.Floats Block, Scratch.Floats Block

    let baseline = if r.Strata.Length = 1 then ofStratum 0 else StratifiedBlock(r, design, rowOf, ofStratum)

    let addEffects () =
        offsets r design rowOf relative

        for j in effects .. size - 1 do
            standardise r.Covariates[j - effects] design rowOf logHazard.Slopes (j * Block)
            addScaled relative point[r.First + j] logHazard.Slopes (j * Block)

        addScaled logHazard.Value 1.0 relative 0

    interface IHazardBlock with
        member _.LogHazard = logHazard
        member _.Cumulative = cumulative
        member _.Finish _ = ()

        member _.LoadLogHazard(first, count) =
            gather rowOf rows first count
            gather timeOf times first count
            baseline.LoadLogHazard(timeOf, logHazard)
            addEffects ()

        member _.Load(first, count) =
            gather rowOf rows first count
            gather timeOf times first count
            baseline.Load(timeOf, logHazard, cumulative)
            addEffects ()
            exponentiate relative
            multiply cumulative.Value 0 cumulative.Value 0 relative 0

            for j in 0 .. effects - 1 do
                multiply cumulative.Slopes (j * Block) cumulative.Slopes (j * Block) relative 0

            for j in effects .. size - 1 do
                multiply cumulative.Slopes (j * Block) logHazard.Slopes (j * Block) cumulative.Value 0

        member _.AddCurvature totals =
            for j in effects .. (if isZero cumulative.Weight 0 then 0 else size) - 1 do
                multiply scratch 0 cumulative.Weight 0 logHazard.Slopes (j * Block)
                dots scratch 0 cumulative.Slopes 0 (j + 1) (fun i sum -> totals.AddCurvature(r.First + j, r.First + i, sum))

            multiply scratch 0 cumulative.Weight 0 relative 0
            baseline.AddCurvature(logHazard.Weight, scratch, totals)
