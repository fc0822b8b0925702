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

/// The place of an item. The loops over a block count from one with a native index, which the processor adds for nothing.
let inline address (values: float[]) (at: int) : byref<float> = &Unsafe.Add(&MemoryMarshal.GetArrayDataReference values, at)

let inline vectors (count: int) : unativeint = unativeint (count * Lanes.Count)

let inline lanesAt (start: byref<float>) (i: unativeint) (further: unativeint) : Lanes = Vector.LoadUnsafe(&start, i + further)

/// Σ x·y over one block, in four sums that do not wait for each other.
let dot (x: float[]) (xAt: int) (y: float[]) (yAt: int) : float =
    let p = &address x xAt
    let q = &address y yAt
    let mutable a = Lanes.Zero
    let mutable b = Lanes.Zero
    let mutable c = Lanes.Zero
    let mutable d = Lanes.Zero
    let mutable i = 0un

    while i < unativeint Block do
        a <- fma (lanesAt &p i 0un) (lanesAt &q i 0un) a
        b <- fma (lanesAt &p i (vectors 1)) (lanesAt &q i (vectors 1)) b
        c <- fma (lanesAt &p i (vectors 2)) (lanesAt &q i (vectors 2)) c
        d <- fma (lanesAt &p i (vectors 3)) (lanesAt &q i (vectors 3)) d
        i <- i + vectors 4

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
    let p = &address x xAt
    let mutable k = 0

    while k + 4 <= count do
        let q = &address y (yAt + k * Block)
        let mutable a = Lanes.Zero
        let mutable b = Lanes.Zero
        let mutable c = Lanes.Zero
        let mutable d = Lanes.Zero
        let mutable i = 0un

        while i < unativeint Block do
            let shared = lanesAt &p i 0un
            a <- fma shared (lanesAt &q i 0un) a
            b <- fma shared (lanesAt &q i (unativeint Block)) b
            c <- fma shared (lanesAt &q i (unativeint (2 * Block))) c
            d <- fma shared (lanesAt &q i (unativeint (3 * Block))) d
            i <- i + vectors 1

        let first, second, third, fourth = Vector.Sum a, Vector.Sum b, Vector.Sum c, Vector.Sum d
        take k first
        take (k + 1) second
        take (k + 2) third
        take (k + 3) fourth
        k <- k + 4

    while k < count do
        take k (dot x xAt y (yAt + k * Block))
        k <- k + 1

/// result = f(result, x, y) over one block.
let inline private update
    (result: float[])
    (at: int)
    (x: float[])
    (xAt: int)
    (y: float[])
    (yAt: int)
    ([<InlineIfLambda>] f: Lanes -> Lanes -> Lanes -> Lanes)
    =
    let r = &address result at
    let p = &address x xAt
    let q = &address y yAt
    let mutable i = 0un

    while i < unativeint Block do
        Vector.StoreUnsafe(f (lanesAt &r i 0un) (lanesAt &p i 0un) (lanesAt &q i 0un), &r, i)
        Vector.StoreUnsafe(f (lanesAt &r i (vectors 1)) (lanesAt &p i (vectors 1)) (lanesAt &q i (vectors 1)), &r, i + vectors 1)
        i <- i + vectors 2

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
    update result at x xAt y yAt (fun _ a b -> a * b)

/// result += x·y over one block.
let multiplyAdd (result: float[]) (at: int) (x: float[]) (xAt: int) (y: float[]) (yAt: int) : unit =
    update result at x xAt y yAt (fun sum a b -> fma a b sum)

/// result += factor·x over one block.
let addScaled (result: float[]) (factor: float) (x: float[]) (xAt: int) : unit =
    let scale = Lanes factor
    update result 0 x xAt x xAt (fun sum a _ -> fma scale a sum)

/// Sets one block to a value.
let inline fill (x: float[]) (at: int) (value: float) : unit =
    let lanes = Lanes value
    each Block (fun i -> store x (at + i) lanes)

/// Gives each lane its row of a table with eight columns, as eight blocks. The rows' numbers are checked.
let rowsOfEight (table: float[]) (rows: float[]) (into: float[]) : unit =
    for lane in 0 .. Block - 1 do
        let row = System.ReadOnlySpan(table, 8 * System.Double.ConvertToIntegerNative<int> rows[lane], 8)
        let target = &address into lane
        target <- row[0]
        Unsafe.Add(&target, Block) <- row[1]
        Unsafe.Add(&target, 2 * Block) <- row[2]
        Unsafe.Add(&target, 3 * Block) <- row[3]
        Unsafe.Add(&target, 4 * Block) <- row[4]
        Unsafe.Add(&target, 5 * Block) <- row[5]
        Unsafe.Add(&target, 6 * Block) <- row[6]
        Unsafe.Add(&target, 7 * Block) <- row[7]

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

/// Σ (x - a)·(y - b) over two whole columns.
let centredInner (x: float[]) (a: float) (y: float[]) (b: float) : float =
    let whole, fromX, fromY = min x.Length y.Length / Lanes.Count * Lanes.Count, Lanes a, Lanes b
    let mutable lanes = Lanes.Zero

    for i in 0 .. whole / Lanes.Count - 1 do
        lanes <- fma (load x (i * Lanes.Count) - fromX) (load y (i * Lanes.Count) - fromY) lanes

    let mutable total = Vector.Sum lanes

    for i in whole .. x.Length - 1 do
        total <- total + (x[i] - a) * (y[i] - b)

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
