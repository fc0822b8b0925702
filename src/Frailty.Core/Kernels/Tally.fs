/// Sums and orders by group, in one pass over the rows.
module internal Frailty.Core.Tally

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
    let rows = System.Buffers.ArrayPool<int>.Shared.Rent count
    let mutable found = 0

    for row in 0 .. count - 1 do
        rows[found] <- row
        found <- found + (if condition row then 1 else 0)

    let chosen = Array.sub rows 0 found
    System.Buffers.ArrayPool<int>.Shared.Return rows
    chosen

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
