namespace Frailty.Core

open System
open Frailty.Core.Simd

/// A quantity that one block of rows has, such as the log hazard, with its slopes in a run of coordinates.
[<Sealed>]
type internal Local(first: int, size: int, isSigned: bool) =
    new(first: int, size: int) = Local(first, size, false)

    member _.First: int = first
    member _.Size: int = size
    member val Value: float[] = Scratch.Floats Block

    /// One block of lanes for each coordinate.
    member val Slopes: float[] = Scratch.Floats(size * Block)

    /// The derivative of the log-likelihood in this quantity, by which its own curvature is weighted. Zero in unused lanes.
    member val Weight: float[] = Scratch.Floats Block

    /// Empty, unless this is the logarithm of the size of a hazard that can be negative.
    member val Signs: float[] = if isSigned then Scratch.Floats Block else [||]

/// A hazard at some times: the logarithm of its size, its sign if that can be negative, and its integral from 0.
[<Struct; NoEquality; NoComparison>]
type internal HazardAt =
    { LogRate: Jet
      Sign: Jet voption
      Cumulative: Jet }

    static member Of(logRate: Jet, cumulative: Jet) : HazardAt = { LogRate = logRate; Sign = ValueNone; Cumulative = cumulative }

    /// The rate, from the logarithm of its size times a positive factor.
    member at.Signed(logSize: Jet) : Jet = if at.Sign.IsSome then at.Sign.Value * exp logSize else exp logSize

    member at.Rate: Jet = at.Signed at.LogRate

/// One thread's view of a hazard at given times, a block of rows at a time.
type internal IHazardBlock =
    abstract LogHazard: Local
    abstract Cumulative: Local
    abstract Load: first: int * count: int -> unit

    /// Loads the log hazard alone. The cumulative hazard's weights must then be 0.
    abstract LoadLogHazard: first: int * count: int -> unit

    /// Adds the loaded rows' second derivatives of both quantities, each times its weight. It may keep some back until Finish.
    abstract AddCurvature: Totals -> unit
    abstract Finish: Totals -> unit

/// A hazard read at one time for each row. Given the point it does the shared work, and then makes a block for each thread.
type internal HazardSource = float[] -> Func<IHazardBlock>
