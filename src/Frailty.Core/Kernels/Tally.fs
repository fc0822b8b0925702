/// Sums and orders by group, in one pass over the rows.
module internal Frailty.Core.Tally

/// Zeros to add to. They are written, since a fresh page that is first read costs the system twice.
let zeros<'T> (count: int) : 'T[] =
    let values = System.GC.AllocateUninitializedArray<'T> count
    System.Array.Clear values
    values

/// The sum of the items' values in each of so many groups.
let inline sums
    (groups: int)
    (items: int[])
    ([<InlineIfLambda>] groupOf: int -> int)
    ([<InlineIfLambda>] value: int -> 'T)
    : 'T[] =
    let totals = Array.zeroCreate groups

    for item in items do
        totals[groupOf item] <- totals[groupOf item] + value item

    totals

/// The items in order of group, and where each group starts.
let group (groups: int) (groupOf: int[]) (items: int[]) : int[] * int[] =
    let starts = sums groups items (Array.get groupOf) (fun _ -> 1) |> Array.scan (+) 0
    let next, ordered = Array.copy starts, Array.zeroCreate items.Length

    for item in items do
        ordered[next[groupOf[item]]] <- item
        next[groupOf[item]] <- next[groupOf[item]] + 1

    ordered, starts

/// The keys in rising order, and the values in the same.
let sortedWith (keys: float[]) (values: float[]) : float[] * float[] =
    let keys, values = Array.copy keys, Array.copy values
    System.Array.Sort(keys, values)
    keys, values

/// The state after each of some rising steps, counted from 0, without keeping those between.
let inline statesAt (stops: int[]) (start: 'State) ([<InlineIfLambda>] step: 'State -> int -> 'State) : 'State[] =
    let states = Array.zeroCreate stops.Length
    let mutable state = start

    for stop in 0 .. stops.Length - 1 do
        for k in (if stop = 0 then 0 else stops[stop - 1] + 1) .. stops[stop] do
            state <- step state k

        states[stop] <- state

    states

let isZero (values: float[]) : bool = not (System.MemoryExtensions.ContainsAnyExcept(System.ReadOnlySpan values, 0.0))

let private largestUpTo (limit: float) (least: float) (values: float[]) =
    let mutable most = least

    for x in values do
        if x > most && x <= limit then
            most <- x

    most

/// 0 and the distinct values up to a limit, in rising order. Sorting within buckets keeps a registry's times in the cache.
let distinctUpTo (limit: float) (given: float[] list) : float[] =
    let parts = given |> List.filter (isZero >> not)
    let buckets, most = 1 + (parts |> List.sumBy _.Length) / 8, parts |> List.fold (largestUpTo limit) 0.0
    let perValue, starts = (if most > 1e-290 then float (buckets - 1) / most else 0.0), zeros (buckets + 1)

    for part in parts do
        for x in part do
            if x > 0.0 && x < most then
                starts[int (x * perValue) + 1] <- starts[int (x * perValue) + 1] + 1

    starts[0] <- 1

    for bucket in 1..buckets do
        starts[bucket] <- starts[bucket] + starts[bucket - 1]

    let all, next = Array.zeroCreate (starts[buckets] + 1), Array.copy starts

    for part in parts do
        for x in part do
            if x > 0.0 && x < most then
                all[next[int (x * perValue)]] <- x
                next[int (x * perValue)] <- next[int (x * perValue)] + 1

    all[all.Length - 1] <- most
    let mutable kept = 1

    for bucket in 0 .. buckets - 1 do
        if starts[bucket + 1] - starts[bucket] > 24 then
            System.Array.Sort(all, starts[bucket], starts[bucket + 1] - starts[bucket])
        else
            for k in starts[bucket] + 1 .. starts[bucket + 1] - 1 do
                let x = all[k]
                let mutable place = k

                while all[place - 1] > x do
                    all[place] <- all[place - 1]
                    place <- place - 1

                all[place] <- x

    for k in 1 .. all.Length - 1 do
        if all[k] > all[kept - 1] then
            all[kept] <- all[k]
            kept <- kept + 1

    if kept = all.Length then all else Array.sub all 0 kept

/// The distinct values, in rising order.
let distinct (values: float[]) : float[] =
    let all = Array.copy values
    System.Array.Sort all

    [| for k in 0 .. all.Length - 1 do
           if k = 0 || all[k] > all[k - 1] then
               all[k] |]

/// Σ term(k) for k from 0 to count - 1.
let inline over (count: int) ([<InlineIfLambda>] term: int -> float) : float =
    let mutable total = 0.0

    for k in 0 .. count - 1 do
        total <- total + term k

    total

/// The numbers below a count that meet a condition.
let inline rowsWhere (count: int) ([<InlineIfLambda>] condition: int -> bool) : int[] =
    let mutable found = 0

    for row in 0 .. count - 1 do
        found <- found + (if condition row then 1 else 0)

    // Written without a branch, which would be mispredicted for every other patient.
    let rows = System.GC.AllocateUninitializedArray<int> found
    let mutable place = 0
    let mutable row = 0

    while place < rows.Length do
        rows[place] <- row
        place <- place + (if condition row then 1 else 0)
        row <- row + 1

    rows

/// The least and the greatest of some numbers.
let range (values: float[]) : struct (float * float) =
    let whole = values.Length - values.Length % Simd.Lanes.Count
    let mutable low = Simd.Lanes values[0]
    let mutable high = low

    for i in 0 .. Simd.Lanes.Count .. whole - 1 do
        low <- System.Numerics.Vector.MinNative(low, Simd.load values i)
        high <- System.Numerics.Vector.MaxNative(high, Simd.load values i)

    let rest = values[whole..]
    struct (Array.fold min -(Simd.largest -low) rest, Array.fold max (Simd.largest high) rest)

/// The same for some rows of a column. Without any, it runs from infinity down to minus infinity.
let rangeOf (rows: int[]) (values: float[]) : struct (float * float) =
    let mutable low = infinity
    let mutable high = -infinity

    for row in rows do
        low <- System.Double.MinNative(low, values[row])
        high <- System.Double.MaxNative(high, values[row])

    struct (low, high)

/// The value at each rank: the first at which the weights, summed in rising order of the values, reach it.
/// The values are counted into buckets, and only those of a rank's own bucket are sorted.
let ranked (values: float[]) (weights: float[]) (ranks: float[]) : float[] =
    let struct (least, most), buckets = range values, min 4096 values.Length
    let perValue = float (buckets - 1) / max 1e-300 (most - least)
    let bucketOf = Array.init values.Length (fun k -> int ((values[k] - least) * perValue))

    let before =
        sums buckets (Array.init values.Length id) (Array.get bucketOf) (Array.get weights) |> Array.scan (+) 0.0

    let wanted =
        ranks
        |> Array.map (fun rank -> (before |> Array.findIndex (fun sum -> sum > 0.0 && sum >= min rank before[buckets])) - 1)

    let isWanted = Array.zeroCreate buckets
    wanted |> Array.iter (fun bucket -> isWanted[bucket] <- true)
    let near = rowsWhere values.Length (fun k -> isWanted[bucketOf[k]])

    let find (rank: float) (bucket: int) =
        let own = near |> Array.filter (fun k -> bucketOf[k] = bucket)
        let sorted, counts = sortedWith (own |> Array.map (Array.get values)) (own |> Array.map (Array.get weights))

        sorted[Array.scan (+) before[bucket] counts
               |> Array.tail
               |> Array.tryFindIndex (fun sum -> sum >= rank)
               |> Option.defaultValue (own.Length - 1)]

    Array.map2 find ranks wanted
