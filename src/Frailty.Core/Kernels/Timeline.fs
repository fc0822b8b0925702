namespace Frailty.Core

open System

/// Rising, distinct times from 0, with an index of even buckets: a search among a million then touches only a few.
[<Sealed>]
type internal Timeline(times: float[]) =
    let perTime = if Array.last times > 0.0 then float times.Length / Array.last times else 0.0
    let bucketOf (x: float) = Math.Clamp(int (x * perTime), 0, times.Length)

    /// How many times lie in the buckets before each.
    let starts =
        let counts = Array.zeroCreate (times.Length + 2)

        for time in times do
            counts[bucketOf time + 1] <- counts[bucketOf time + 1] + 1

        for bucket in 1 .. counts.Length - 1 do
            counts[bucket] <- counts[bucket] + counts[bucket - 1]

        counts

    /// The number of times that are at most x.
    member _.UpTo(x: float) : int =
        let bucket = bucketOf (Double.MinNative(x, Double.MaxValue))
        let mutable low = starts[bucket]
        let mutable high = starts[bucket + 1]

        while low < high do
            let middle = (low + high) >>> 1
            if times[middle] <= x then low <- middle + 1 else high <- middle

        low

    /// The place of x, or -1 if it is not among the times.
    member this.IndexOf(x: float) : int =
        let place = this.UpTo x - 1
        if place >= 0 && times[place] = x then place else -1

    /// Gives the visitor each row whose item of a column is among the times, with its place.
    member inline this.Visit(stage: string, rows: int[], column: float[], [<InlineIfLambda>] visit: int -> int -> unit) : unit =
        // The places of many rows are found at once, so that their waits for memory overlap.
        let places = Array.zeroCreate 256

        for first in 0 .. places.Length .. rows.Length - 1 do
            let count = min places.Length (rows.Length - first)
            Stage.Reach(stage, first + places.Length - 1, rows.Length)
            this.Find(rows, first, count, column, places)

            for k in 0 .. count - 1 do
                if places[k] >= 0 then
                    visit rows[first + k] places[k]

    member this.Find(rows: int[], first: int, count: int, column: float[], places: int[]) : unit =
        for k in 0 .. count - 1 do
            places[k] <- min (times.Length - 1) starts[bucketOf (Double.MinNative(column[rows[first + k]], Double.MaxValue))]

        // The first of its bucket is often the time itself.
        for k in 0 .. count - 1 do
            places[k] <- places[k] ||| -(if times[places[k]] = column[rows[first + k]] then 0 else 1)

        for k in 0 .. count - 1 do
            if places[k] < 0 then
                places[k] <- this.IndexOf column[rows[first + k]]
