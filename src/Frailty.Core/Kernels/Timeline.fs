namespace Frailty.Core

open System

/// Rising, distinct times from 0, with an index of even buckets: a search among a million then touches only a few.
[<Sealed>]
type internal Timeline(times: float[]) =
    let perTime = if Array.last times > 0.0 then float times.Length / Array.last times else 0.0
    let bucketOf (x: float) = int (min (float times.Length) (x * perTime))

    /// How many times lie in the buckets before each.
    let starts =
        let counts = Array.zeroCreate (times.Length + 1)

        for time in times do
            counts[bucketOf time] <- counts[bucketOf time] + 1

        Array.scan (+) 0 counts

    /// The number of times that are at most x.
    member _.UpTo(x: float) : int =
        let bucket = bucketOf (min x Double.MaxValue)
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
