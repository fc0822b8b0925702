namespace Frailty.Core

open System
open Frailty.Core.Simd

/// The weighted sum of the cumulative hazards of each group of consecutive rows.
[<Sealed>]
type internal SummedBlock(rows: IHazardBlock, starts: int[], weights: float[]) =
    let part = rows.Cumulative
    let total = Local(part.First, part.Size)
    let groupOf = Array.zeroCreate<int> Block
    let mutable firstGroup = 0
    let mutable groups = 0

    /// Loads the rows of the loaded groups a block at a time, and notes the group of each.
    let eachBlock (visit: int -> int -> unit) =
        let stop = starts[firstGroup + groups]
        let mutable group = 0

        for first in starts[firstGroup] .. Block .. stop - 1 do
            let count = min Block (stop - first)
            rows.Load(first, count)

            for lane in 0 .. count - 1 do
                while starts[firstGroup + group + 1] <= first + lane do
                    group <- group + 1

                groupOf[lane] <- group

            visit first count

    interface IHazardBlock with
        member _.LogHazard = rows.LogHazard
        member _.Cumulative = total

        member _.LoadLogHazard(_, _) = invalidOp "A sum of cumulative hazards has no log hazard."
        member _.Finish totals = rows.Finish totals

        member _.Load(first, count) =
            firstGroup <- first
            groups <- count
            Array.Clear total.Value
            Array.Clear total.Slopes

            eachBlock (fun first count ->
                for lane in 0 .. count - 1 do
                    let group, weight = groupOf[lane], weights[first + lane]
                    total.Value[group] <- total.Value[group] + weight * part.Value[lane]

                    for j in 0 .. part.Size - 1 do
                        total.Slopes[j * Block + group] <-
                            total.Slopes[j * Block + group] + weight * part.Slopes[j * Block + lane])

        member _.AddCurvature totals =
            eachBlock (fun first count ->
                for lane in 0 .. Block - 1 do
                    part.Weight[lane] <- if lane < count then weights[first + lane] * total.Weight[groupOf[lane]] else 0.0

                rows.AddCurvature totals)
