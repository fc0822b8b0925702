namespace Frailty.Core

open System
open System.Runtime.CompilerServices

/// One sex's or stratum's rates, constant on each cell of age and calendar year. Beyond an edge the nearest cell holds.
[<NoComparison>]
type internal LifeGrid =
    {
        /// Where each cell starts, in rising order.
        Ages: float[]
        Years: float[]
        /// By year, then age.
        Rates: float[]
    }

/// A patient's way through a life table, one cell at a time.
[<Struct; NoComparison; NoEquality>]
type internal Walk =
    val Grid: LifeGrid
    val Age: float
    val Year: float
    val mutable AgeCell: int
    val mutable YearCell: int

    /// The time since diagnosis, and the background hazard accumulated by then.
    val mutable Time: float
    val mutable Cumulative: float

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member CellOf(starts: float[], x: float) : int =
        // Most tables are in single years, where the cell is known at once.
        let guess = Math.Clamp(int (x - starts[0]), 0, starts.Length - 1)

        if starts[guess] <= x && (guess = starts.Length - 1 || x < starts[guess + 1]) then
            guess
        else
            let found = Array.BinarySearch(starts, x)
            if found >= 0 then found else max 0 (~~~found - 1)

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    new(grid: LifeGrid, age: float, year: float) =
        { Grid = grid
          Age = age
          Year = year
          AgeCell = Walk.CellOf(grid.Ages, age)
          YearCell = Walk.CellOf(grid.Years, year)
          Time = 0.0
          Cumulative = 0.0 }

    member inline walk.Rate: float = walk.Grid.Rates[walk.YearCell * walk.Grid.Ages.Length + walk.AgeCell]

    /// Moves to the end of the present cell, or to the given time if that comes first.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member walk.Step(until: float) : unit =
        let birthday =
            if walk.AgeCell + 1 < walk.Grid.Ages.Length then
                walk.Grid.Ages[walk.AgeCell + 1] - walk.Age
            else
                infinity

        let newYear =
            if walk.YearCell + 1 < walk.Grid.Years.Length then
                walk.Grid.Years[walk.YearCell + 1] - walk.Year
            else
                infinity

        let next = Double.MinNative(until, Double.MinNative(birthday, newYear))
        walk.Cumulative <- walk.Cumulative + walk.Rate * (next - walk.Time)
        walk.Time <- next

        walk.AgeCell <- walk.AgeCell + (if birthday <= next then 1 else 0)
        walk.YearCell <- walk.YearCell + (if newYear <= next then 1 else 0)

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member walk.Advance(until: float) : unit =
        while walk.Time < until do
            walk.Step until

/// Each patient's place in a life table at diagnosis.
[<NoComparison>]
type internal Lifelines =
    { Grids: LifeGrid[]
      Grid: int[]
      Age: float[]
      Year: float[] }

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member lines.Start(row: int) : Walk = Walk(lines.Grids[lines.Grid[row]], lines.Age[row], lines.Year[row])

    /// λP at a time since diagnosis.
    member lines.Rate(row: int, time: float) : float =
        Walk(lines.Grids[lines.Grid[row]], lines.Age[row] + time, lines.Year[row] + time).Rate

    /// ΛP from diagnosis to that time.
    member lines.Cumulative(row: int, time: float) : float =
        let mutable walk = lines.Start row
        walk.Advance time
        walk.Cumulative

    /// ΛP between two times.
    member lines.Between(row: int, from: float, until: float) : float =
        let mutable walk = Walk(lines.Grids[lines.Grid[row]], lines.Age[row] + from, lines.Year[row] + from)
        walk.Advance(until - from)
        walk.Cumulative

    /// The time at which ΛP reaches the target, or infinity if it does not by the horizon.
    member lines.TimeAt(row: int, target: float, horizon: float) : float =
        let mutable walk = lines.Start row
        let mutable rate = 0.0

        while walk.Cumulative <= target && walk.Time < horizon do
            rate <- walk.Rate
            walk.Step horizon

        if walk.Cumulative > target then walk.Time - (walk.Cumulative - target) / rate else infinity
