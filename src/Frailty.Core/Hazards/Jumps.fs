namespace Frailty.Core

/// One stratum's fitted jumps. The arrays but the times start with an item for time 0.
[<NoComparison>]
type internal StratumJumps =
    {
        Times: float[]
        /// H, the sum of the jumps, for centred covariates.
        Cumulative: float[]
        /// The part of each jump that Efron's rule spares those who die at it.
        Spared: float[]
        /// How H follows each coordinate.
        Slopes: float[][]
        /// H's further error is known exactly at a few anchors. Between them it is a Brownian bridge on this clock, and without
        /// any a Brownian motion.
        Clock: float[]
        Anchors: int[]
    }

/// The jumps of a fitted Cox baseline.
[<NoComparison>]
type internal Jumps =
    {
        Strata: StratumJumps[]
        /// For each anchor, the covariances of its error with the coordinates, and then with all the anchors'.
        Covariance: float[][]
    }

/// What the errors of the jumps at a maximum depend on.
[<NoEquality; NoComparison>]
type internal JumpRequest =
    {
        Control: Control
        Position: Position
        /// The inverse of the information, and whether each coordinate has any error to pass on.
        Covariance: float[][]
        IsMoving: bool[]
        /// The independent units, if the errors are to be robust.
        Units: Scores.Units option
    }

/// A baseline that jumps at each event time.
///
/// A prediction has more coordinates than the search: the anchors' errors, and an independent one of variance 1 for each cell of
/// time. Errors at two times are rightly correlated if a cell ends between them, and each alone is right in any case.
[<Sealed>]
type internal Steps(isEfron: bool, jumps: Jumps option, cuts: float[]) =
    let strata = jumps |> Option.fold (fun _ own -> own.Strata) [||]
    let timelines = strata |> Array.map (fun own -> lazy (Timeline(Array.append [| 0.0 |] own.Times)))
    let passed (stratum: int) (time: float) = timelines[stratum].Value.UpTo(Steps.Beyond time) - 1

    let cells =
        strata
        |> Array.mapi (fun s own ->
            Array.concat [ own.Anchors; Array.map (passed s) cuts; [| own.Times.Length |] ]
            |> Array.filter ((<) 0)
            |> Array.distinct
            |> Array.sort)

    /// The last time that differs from this one by rounding alone.
    static member Beyond(time: float) : float = time + 1e-9 * time + 1e-12

    member _.IsEfron: bool = isEfron
    member _.Jumps: Jumps option = jumps

    /// How many of a stratum's jumps lie at or before a time.
    member _.Passed(stratum: int, time: float) : int = passed stratum time

    /// The last jump of each of a stratum's cells.
    member _.Cells: int[][] = cells

    /// Where each stratum's anchors and cells start among all of them, and then their number.
    member val FirstAnchors: int[] = strata |> Array.scan (fun at own -> at + own.Anchors.Length) 0
    member val FirstCells: int[] = cells |> Array.scan (fun at own -> at + own.Length) 0
