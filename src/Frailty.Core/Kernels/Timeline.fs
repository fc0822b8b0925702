namespace Frailty.Core

open System
open System.Runtime.CompilerServices

/// Rising, distinct times from 0, with an index of even buckets: a search among a million then touches only a few.
[<Sealed>]
type internal Timeline(times: float[]) =
    // While they fit in the cache, there are so many buckets that few hold two times.
    let buckets = max times.Length (8 * min times.Length 8192)
    let perTime = if Array.last times > 0.0 then float buckets / Array.last times else 0.0
    let bucketOf (x: float) = Math.Clamp(int (x * perTime), 0, buckets)

    /// How many times lie in the buckets before each.
    let starts =
        let counts = Tally.zeros (buckets + 2)

        for time in times do
            counts[bucketOf time + 1] <- counts[bucketOf time + 1] + 1

        for bucket in 1 .. counts.Length - 1 do
            counts[bucket] <- counts[bucket] + counts[bucket - 1]

        counts

    /// The number of times that are at most x.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member _.UpTo(x: float) : int =
        let bucket = bucketOf (Double.MinNative(x, Double.MaxValue))
        let mutable low = starts[bucket]
        let mutable high = starts[bucket + 1]

        while low + 1 < high do
            let middle = (low + high) >>> 1
            if times[middle] <= x then low <- middle + 1 else high <- middle

        // Written without a branch, which would be mispredicted for every other search.
        low + ((if times[min low (times.Length - 1)] <= x then 1 else 0) &&& (high - low))

    /// The place of x, or -1 if it is not among the times.
    member this.IndexOf(x: float) : int =
        let place = this.UpTo x - 1
        if place >= 0 && times[place] = x then place else -1

    /// The place of each row's item of a column, or -1.
    member this.IndexOf(control: Control, rows: int[], column: float[]) : int[] =
        let places = Array.zeroCreate rows.Length

        // Each step is taken for many rows at once, so that their waits for memory overlap.
        let find (first: int) (stop: int) =
            for k in first .. stop - 1 do
                places[k] <- min (times.Length - 1) starts[bucketOf (Double.MinNative(column[rows[k]], Double.MaxValue))]

            // The first of its bucket is often the time itself.
            for k in first .. stop - 1 do
                places[k] <- places[k] ||| -(if times[places[k]] = column[rows[k]] then 0 else 1)

            for k in first .. stop - 1 do
                if places[k] < 0 then
                    places[k] <- this.IndexOf column[rows[k]]

        if not (Tally.isZero column) then
            Summation.inParts control "finding who is at risk" rows.Length (fun first stop ->
                for from in first..256 .. stop - 1 do
                    find from (min stop (from + 256)))
            |> ignore

        places
