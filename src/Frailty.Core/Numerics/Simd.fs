/// Loops over vector lanes. Nothing here checks bounds: every offset comes from an allocation of whole vectors.
module internal Frailty.Core.Simd

open System.Numerics
open System.Runtime.CompilerServices
open System.Runtime.InteropServices

type Lanes = Vector<float>

/// Rows taken at a time: enough to hide the cost of a call, few enough to stay in the first-level cache.
[<Literal>]
let Block = 64

let inline load (values: float[]) (at: int) : Lanes =
    Vector.LoadUnsafe(&MemoryMarshal.GetArrayDataReference values, unativeint at)

let inline store (values: float[]) (at: int) (lanes: Lanes) : unit =
    Vector.StoreUnsafe(lanes, &MemoryMarshal.GetArrayDataReference values, unativeint at)

/// One item in every lane.
let inline spread (values: float[]) (at: int) : Lanes = Lanes(Unsafe.Add(&MemoryMarshal.GetArrayDataReference values, at))

/// a·b + c.
let inline fma (a: Lanes) (b: Lanes) (c: Lanes) : Lanes = Vector.MultiplyAddEstimate(a, b, c)

/// Runs the body at the start of each vector in 0 .. length - 1.
let inline each (length: int) ([<InlineIfLambda>] body: int -> unit) : unit =
    let mutable i = 0

    while i < length do
        body i
        i <- i + Lanes.Count

/// The count, rounded up to whole vectors.
let padded (count: int) : int = (count + Lanes.Count - 1) / Lanes.Count * Lanes.Count

/// Σ x·y over one block, in four sums that do not wait for each other.
let dot (x: float[]) (xAt: int) (y: float[]) (yAt: int) : float =
    let inline add (i: int) (total: Lanes) = fma (load x (xAt + i)) (load y (yAt + i)) total
    let mutable a = Lanes.Zero
    let mutable b = Lanes.Zero
    let mutable c = Lanes.Zero
    let mutable d = Lanes.Zero
    let mutable i = 0

    while i < Block do
        a <- add i a
        b <- add (i + Lanes.Count) b
        c <- add (i + 2 * Lanes.Count) c
        d <- add (i + 3 * Lanes.Count) d
        i <- i + 4 * Lanes.Count

    Vector.Sum(a + b + (c + d))

/// Hands over Σ x·y for each of so many consecutive blocks of y. Taken four at a time, they share the loads of x.
let inline dots
    (x: float[])
    (xAt: int)
    (y: float[])
    (yAt: int)
    (count: int)
    ([<InlineIfLambda>] take: int -> float -> unit)
    : unit =
    let mutable k = 0

    while k + 4 <= count do
        let at = yAt + k * Block
        let mutable a = Lanes.Zero
        let mutable b = Lanes.Zero
        let mutable c = Lanes.Zero
        let mutable d = Lanes.Zero
        let mutable i = 0

        while i < Block do
            let shared = load x (xAt + i)
            a <- fma shared (load y (at + i)) a
            b <- fma shared (load y (at + Block + i)) b
            c <- fma shared (load y (at + 2 * Block + i)) c
            d <- fma shared (load y (at + 3 * Block + i)) d
            i <- i + Lanes.Count

        take k (Vector.Sum a)
        take (k + 1) (Vector.Sum b)
        take (k + 2) (Vector.Sum c)
        take (k + 3) (Vector.Sum d)
        k <- k + 4

    while k < count do
        take k (dot x xAt y (yAt + k * Block))
        k <- k + 1

/// Whether a whole block is 0.
let isZero (x: float[]) (at: int) : bool =
    let mutable i = 0

    while i < Block && Vector.EqualsAll(load x (at + i), Lanes.Zero) do
        i <- i + Lanes.Count

    i = Block

let sum (x: float[]) (at: int) (length: int) : float =
    let mutable total = Lanes.Zero
    let mutable i = 0

    while i < length do
        total <- total + load x (at + i)
        i <- i + Lanes.Count

    Vector.Sum total

/// result = x·y over one block.
let multiply (result: float[]) (at: int) (x: float[]) (xAt: int) (y: float[]) (yAt: int) : unit =
    each Block (fun i -> store result (at + i) (load x (xAt + i) * load y (yAt + i)))

/// result += x·y over one block.
let multiplyAdd (result: float[]) (at: int) (x: float[]) (xAt: int) (y: float[]) (yAt: int) : unit =
    each Block (fun i -> store result (at + i) (fma (load x (xAt + i)) (load y (yAt + i)) (load result (at + i))))

/// result += factor·x over one block.
let addScaled (result: float[]) (factor: float) (x: float[]) (xAt: int) : unit =
    each Block (fun i -> store result i (fma (Lanes factor) (load x (xAt + i)) (load result i)))

/// Replaces one block by its exponential.
let exponentiate (x: float[]) : unit = each Block (fun i -> store x i (Vector.Exp(load x i)))

/// The sum of weight·value over the lanes.
let inline weightedSum (weights: float[]) (at: int) (length: int) ([<InlineIfLambda>] value: int -> Lanes) : float =
    let mutable total = Lanes.Zero
    let mutable i = 0

    while i < length do
        total <- fma (load weights (at + i)) (value i) total
        i <- i + Lanes.Count

    Vector.Sum total

/// Replaces the lanes that the mask selects.
let inline choose (values: float[]) (at: int) (mask: Vector<int64>) (chosen: Lanes) : unit =
    store values at (Vector.ConditionalSelect(mask, chosen, load values at))

/// Each lane's own cubic at s. The coefficients are four blocks, from the constant up.
let inline cubicAt (coefficients: float[]) (at: int) (s: Lanes) : Lanes =
    let inline coefficient (m: int) = load coefficients (m * Block + at)
    fma (fma (fma (coefficient 3) s (coefficient 2)) s (coefficient 1)) s (coefficient 0)

/// The largest lane.
let inline largest (lanes: Lanes) : float =
    let mutable found = lanes[0]

    for lane in 1 .. Lanes.Count - 1 do
        if lanes[lane] > found then
            found <- lanes[lane]

    found

let inline private extreme ([<InlineIfLambda>] value: int -> Lanes) =
    let mutable lanes = value 0
    let mutable i = Lanes.Count

    while i < Block do
        lanes <- Vector.MaxNative(lanes, value i)
        i <- i + Lanes.Count

    largest lanes

/// The largest value of one block.
let highest (x: float[]) : float = extreme (fun i -> load x i)

/// The smallest value of one block.
let lowest (x: float[]) : float = -extreme (fun i -> -load x i)

/// Σ x·y over any number of items.
let inner (x: float[]) (xAt: int) (y: float[]) (yAt: int) (count: int) : float =
    let whole = count - count % Lanes.Count
    let mutable total = weightedSum x xAt whole (fun i -> load y (yAt + i))

    for i in whole .. count - 1 do
        total <- total + x[xAt + i] * y[yAt + i]

    total

/// result += factor·x over any number of items.
let accumulate (result: float[]) (at: int) (factor: float) (x: float[]) (xAt: int) (count: int) : unit =
    let whole = count - count % Lanes.Count
    each whole (fun i -> store result (at + i) (fma (Lanes factor) (load x (xAt + i)) (load result (at + i))))

    for i in whole .. count - 1 do
        result[at + i] <- result[at + i] + factor * x[xAt + i]

let logarithms (values: float[]) : float[] =
    let whole, logs = values.Length - values.Length % Lanes.Count, Array.zeroCreate values.Length
    each whole (fun i -> store logs i (Vector.Log(load values i)))

    for i in whole .. values.Length - 1 do
        logs[i] <- log values[i]

    logs
