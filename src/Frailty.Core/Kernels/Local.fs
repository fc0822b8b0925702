namespace Frailty.Core

open System
open Frailty.Core.Simd

/// A quantity that one block of rows has, such as the log hazard, with its slopes in a run of coordinates.
[<Sealed>]
type internal Local(first: int, size: int) =
    member _.First: int = first
    member _.Size: int = size
    member val Value: float[] = Scratch.Floats Block

    /// One block of lanes for each coordinate.
    member val Slopes: float[] = Scratch.Floats(size * Block)

    /// The derivative of the log-likelihood in this quantity, by which its own curvature is weighted. Zero in unused lanes.
    member val Weight: float[] = Scratch.Floats Block

/// A hazard at some times: its logarithm, and its integral from 0.
[<Struct; NoEquality; NoComparison>]
type internal HazardAt = { LogRate: Jet; Cumulative: Jet }

/// One thread's view of a hazard at given times, a block of rows at a time.
type internal IHazardBlock =
    abstract LogHazard: Local
    abstract Cumulative: Local
    abstract Load: first: int * count: int -> unit

    /// Adds the loaded rows' second derivatives of both quantities, each times its weight.
    abstract AddCurvature: Totals -> unit

/// A hazard read at one time for each row. Given the point it does the shared work, and then makes a block for each thread.
type internal HazardSource = float[] -> Func<IHazardBlock>
