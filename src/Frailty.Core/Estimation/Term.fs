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

    static member Serial: Control = { Threads = 1; Cancellation = CancellationToken.None; Progress = Action<_> ignore }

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
        /// That may keep sums back until it is told that the block is the last for these totals.
        Open: Control -> Position -> Func<JetSpace, Action<int, bool, Totals>>
        /// Gives the visitor each part of the gradient, with its unit (a cluster, or else a patient) and its weight.
        Split: Position -> Action<int, float, float[]> -> unit
        /// Gives the visitor each part's unit, and its derivatives in a factor on each of some hazards, given by their levels:
        /// the slope in the factor's logarithm, and that slope's gradient.
        Along: Position -> int[][] -> Action<int, float[], float[][]> -> unit
    }

    /// A term that is no sum over patients.
    static member Whole(totals: Control -> Position -> Totals) : Term =
        { Blocks = 1
          Grain = 1
          Open =
            fun control position ->
                let own = totals control position
                Func<_, _>(fun _ -> Action<_, _, _>(fun _ _ (sum: Totals) -> sum.Add own))
          Split = fun _ _ -> ()
          Along = fun _ _ _ -> () }
