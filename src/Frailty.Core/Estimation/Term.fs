namespace Frailty.Core

open System
open System.Threading

/// How a calculation may use the machine.
[<NoEquality; NoComparison>]
type internal Control =
    {
        Threads: int
        Cancellation: CancellationToken
        /// Told the log-likelihood after each pass over the data.
        Progress: Action<float>
    }

/// Where a likelihood is evaluated.
[<NoComparison>]
type internal Position =
    {
        Point: float[]
        /// Held coordinates enter formulas as constants.
        Held: bool[]
        /// The weight of the logarithmic barrier at a bound that the data set; 0 for the likelihood itself.
        Barrier: float
    }

    /// A point at which only values are wanted.
    static member Constant(point: float[]) : Position = { Point = point; Held = Array.create point.Length true; Barrier = 0.0 }

/// One sum in a log-likelihood, cut into blocks.
[<NoEquality; NoComparison>]
type internal Term =
    {
        Blocks: int
        /// How many blocks are worth handing to a thread.
        Grain: int
        /// Does the work that all blocks share, then that of one thread, and gives the function that adds a block.
        Open: Position -> Func<JetSpace, Action<int, Totals>>
        /// Gives the visitor each part of the gradient, with its unit (a cluster, or else a patient) and its weight.
        Split: Position -> Action<int, float, float[]> -> unit
    }
