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

let standardise (covariate: Covariate) (column: float[]) (rows: int[]) (lanes: float[]) (at: int) =
    let centre, perScale = covariate.Centre, 1.0 / covariate.Scale
    let block = Span(lanes, at, rows.Length)

    for lane in 0 .. block.Length - 1 do
        block[lane] <- (column[rows[lane]] - centre) * perScale
