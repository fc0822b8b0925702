namespace Frailty.Core

open System
open Frailty.Core.Simd

/// The weighted sum of the cumulative hazards of each group of consecutive rows.
[<Sealed>]
type internal SummedBlock(rows: IHazardBlock, starts: int[], weights: float[]) =
    let part = rows.Cumulative
    let total = Local(part.First, part.Size)
    let groupOf = Scratch.Ints Block
    let mutable firstGroup = 0
    let mutable stop = 0

    /// Loads a block of the loaded groups' rows, notes the group of each, and gives their number.
    let loadRows (first: int) =
        let count = min Block (stop - first)
        let mutable group = if first = starts[firstGroup] then 0 else groupOf[Block - 1]
        rows.Load(first, count)

        for lane in 0 .. count - 1 do
            while starts[firstGroup + group + 1] <= first + lane do
                group <- group + 1

            groupOf[lane] <- group

        count

    interface IHazardBlock with
        member _.LogHazard = rows.LogHazard
        member _.Cumulative = total
        member _.LoadLogHazard(_, _) = invalidOp "A sum of cumulative hazards has no log hazard."
        member _.Finish totals = rows.Finish totals

        member _.Load(firstOfAll, groups) =
            firstGroup <- firstOfAll
            stop <- starts[firstGroup + groups]
            Array.Clear total.Value
            Array.Clear total.Slopes

            for first in starts[firstGroup] .. Block .. stop - 1 do
                for lane in 0 .. loadRows first - 1 do
                    let group, weight = groupOf[lane], weights[first + lane]
                    total.Value[group] <- total.Value[group] + weight * part.Value[lane]

                    for j in 0 .. part.Size - 1 do
                        total.Slopes[j * Block + group] <-
                            total.Slopes[j * Block + group] + weight * part.Slopes[j * Block + lane]

        member _.AddCurvature totals =
            for first in starts[firstGroup] .. Block .. stop - 1 do
                let count = loadRows first

                for lane in 0 .. Block - 1 do
                    part.Weight[lane] <- if lane < count then weights[first + lane] * total.Weight[groupOf[lane]] else 0.0

                rows.AddCurvature totals
