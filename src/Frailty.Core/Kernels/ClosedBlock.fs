namespace Frailty.Core

open System
open Frailty.Core.Simd

/// One thread's evaluation of a baseline at a block of times. Its coordinates come first in the locals that it fills.
type internal IBaselineBlock =
    abstract Load: times: float[] * logHazard: Local * cumulative: Local -> unit
    abstract LoadLogHazard: times: float[] * logHazard: Local -> unit

    /// Adds the second derivatives of the loaded log hazard and cumulative hazard, with these weights.
    abstract AddCurvature: logHazardWeights: float[] * cumulativeWeights: float[] * totals: Totals -> unit

/// A baseline whose hazard and integral are one formula of its coordinates and the time.
[<Sealed>]
type internal ClosedBlock(formula: Jet[] -> Jet -> HazardAt, point: float[], first: int, size: int) =
    let space = JetSpace Block
    let x = Array.init size (fun k -> Jet.variable k (Jet.constant space point[first + k]))
    let kept = space.Top
    let mutable logHazard = x[0]
    let mutable cumulative = x[0]

    let evaluate (times: float[]) =
        space.Top <- kept
        let hazard = formula x (Jet.copy space times 0)
        logHazard <- hazard.LogRate
        cumulative <- hazard.Cumulative

    let copy (jet: Jet) (local: Local) =
        Array.Copy(space.Rows, jet.At, local.Value, 0, Block)

        for k in 0 .. size - 1 do
            Array.Copy(space.Rows, jet.SlopeAt k, local.Slopes, k * Block, Block)

    interface IBaselineBlock with
        member _.Load(times, logHazardOut, cumulativeOut) =
            evaluate times
            copy logHazard logHazardOut
            copy cumulative cumulativeOut

        member _.LoadLogHazard(times, logHazardOut) =
            evaluate times
            copy logHazard logHazardOut

        member _.AddCurvature(logHazardWeights, cumulativeWeights, totals) =
            for i in 0 .. size - 1 do
                for j in 0..i do
                    let own = dot logHazardWeights 0 space.Rows (logHazard.CurvatureAt(i, j))

                    totals.AddCurvature(
                        first + i,
                        first + j,
                        own + dot cumulativeWeights 0 space.Rows (cumulative.CurvatureAt(i, j))
                    )
