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
