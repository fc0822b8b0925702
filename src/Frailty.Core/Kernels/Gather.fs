/// Copies rows' values into the lanes of a block.
module internal Frailty.Core.Gather

open System
open Frailty.Core.Simd

/// Repeats the last item, so that unused lanes hold nothing that could be NaN.
let inline pad (lanes: 'T[]) (count: int) =
    for lane in count .. Block - 1 do
        lanes[lane] <- lanes[count - 1]

/// Copies a block's items into lanes.
let inline gather (lanes: 'T[]) (items: 'T[]) (first: int) (count: int) =
    Array.Copy(items, first, lanes, 0, count)
    pad lanes count

let standardise (covariate: Covariate) (design: float[][]) (rows: int[]) (lanes: float[]) (at: int) : unit =
    let column, centre, perScale = design[covariate.Column], Lanes covariate.Centre, Lanes(1.0 / covariate.Scale)
    let block = Span(lanes, at, Block)
    let own = ReadOnlySpan(rows, 0, Block)

    for lane in 0..4 .. Block - 4 do
        block[lane] <- column[own[lane]]
        block[lane + 1] <- column[own[lane + 1]]
        block[lane + 2] <- column[own[lane + 2]]
        block[lane + 3] <- column[own[lane + 3]]

    each Block (fun i -> store lanes (at + i) ((load lanes (at + i) - centre) * perScale))

/// Writes each row's sum of random effects, which is 0 without any.
let offsets (r: Regression) (design: float[][]) (rows: int[]) (lanes: float[]) : unit =
    if r.Random.Length = 0 then
        Array.Clear lanes
    else
        for lane in 0 .. Block - 1 do
            lanes[lane] <- design[r.OffsetColumn][rows[lane]]

/// Writes 1 for the rows of a stratum, and 0 for the others.
let indicate (r: Regression) (design: float[][]) (stratum: int) (rows: int[]) (lanes: float[]) (at: int) : unit =
    if r.Strata.Length = 1 then
        Array.Fill(lanes, 1.0, at, Block)
    else
        for lane in 0 .. Block - 1 do
            lanes[at + lane] <- if design[r.StratumColumn][rows[lane]] = float stratum then 1.0 else 0.0

/// The rows in order of a key below a limit. Each stays near its place, and so in the cache.
let inline private nearlyOrdered (limit: int) ([<InlineIfLambda>] keyOf: int -> int) (rows: int[]) =
    let ordered, keys, next =
        GC.AllocateUninitializedArray rows.Length, Array.zeroCreate (min 4096 rows.Length), Array.zeroCreate (limit + 1)

    for first in 0..4096 .. rows.Length - 1 do
        let count = min 4096 (rows.Length - first)
        Array.Clear next

        for k in 0 .. count - 1 do
            keys[k] <- keyOf rows[first + k]
            next[keys[k] + 1] <- next[keys[k] + 1] + 1

        for key in 1 .. next.Length - 1 do
            next[key] <- next[key] + next[key - 1]

        for k in 0 .. count - 1 do
            ordered[first + next[keys[k]]] <- rows[first + k]
            next[keys[k]] <- next[keys[k]] + 1

    ordered

/// The rows in rough order of their times, so that a block's times are alike.
let inTimeOrder (times: float[]) (rows: int[]) : int[] =
    // A number's first 16 bits tell 16 steps in each doubling.
    let inline rough (time: float) = int (BitConverter.DoubleToInt64Bits time >>> 48)
    let struct (_, last) = if rows.Length = 0 then struct (0.0, 0.0) else Tally.range times
    nearlyOrdered 256 (fun row -> max 0 (rough times[row] - rough last + 255)) rows

/// The rows in order of their times' spans. Within one they keep their order, in which their covariates are read fastest.
let inSpanOrder (functions: Cubics) (times: float[]) (rows: int[]) : int[] =
    nearlyOrdered functions.Starts.Length (fun row -> functions.SpanOf times[row]) rows
