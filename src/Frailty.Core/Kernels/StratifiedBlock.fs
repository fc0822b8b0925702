namespace Frailty.Core

open System
open System.Numerics
open Frailty.Core.Simd

/// A baseline for each stratum. Each one that the block has is applied to all lanes, and kept in its own.
[<Sealed>]
type internal StratifiedBlock(r: Regression, design: float[][], rowOf: int[], ofStratum: int -> IBaselineBlock) =
    let size, baselines = r.FormSize, Array.init r.Strata.Length (fun stratum -> lazy (ofStratum stratum))
    let ownLog, ownCumulative = Local(0, size), Local(0, size)
    let members, ownTimes = Scratch.Floats(baselines.Length * Block), Scratch.Floats Block

    let isMember (stratum: int) (i: int) = Vector.GreaterThan(load members (stratum * Block + i), Lanes.Zero)

    let masked (stratum: int) (lanes: float[]) (into: float[]) =
        each Block (fun i -> store into i (Vector.ConditionalSelect(isMember stratum i, load lanes i, Lanes.Zero)))

    let keep (stratum: int) (own: Local) (local: Local) =
        each Block (fun i -> choose local.Value i (isMember stratum i) (load own.Value i))

        for k in 0 .. size - 1 do
            each Block (fun i ->
                choose local.Slopes ((stratum * size + k) * Block + i) (isMember stratum i) (load own.Slopes (k * Block + i)))

    let loadEach (times: float[]) (logHazard: Local) (cumulative: Local voption) =
        Array.Clear(logHazard.Slopes, 0, r.BaselineSize * Block)
        cumulative |> ValueOption.iter (fun local -> Array.Clear(local.Slopes, 0, r.BaselineSize * Block))

        for stratum in 0 .. baselines.Length - 1 do
            Gather.indicate r design stratum rowOf members (stratum * Block)

            if not (isZero members (stratum * Block)) then
                masked stratum times ownTimes

                if cumulative.IsSome then
                    baselines[stratum].Value.Load(ownTimes, ownLog, ownCumulative)
                    keep stratum ownCumulative cumulative.Value
                else
                    baselines[stratum].Value.LoadLogHazard(ownTimes, ownLog)

                keep stratum ownLog logHazard

    interface IBaselineBlock with
        member _.Load(times, logHazard, cumulative) = loadEach times logHazard (ValueSome cumulative)
        member _.LoadLogHazard(times, logHazard) = loadEach times logHazard ValueNone

        member _.AddCurvature(logHazardWeights, cumulativeWeights, totals) =
            for stratum in 0 .. baselines.Length - 1 do
                if not (isZero members (stratum * Block)) then
                    masked stratum logHazardWeights ownLog.Weight
                    masked stratum cumulativeWeights ownCumulative.Weight
                    baselines[stratum].Value.AddCurvature(ownLog.Weight, ownCumulative.Weight, totals)
