/// Loops over vector lanes. Nothing here checks bounds: every offset comes from an allocation of whole vectors.
module internal Frailty.Core.Simd

open System.Numerics
open System.Runtime.InteropServices

type Lanes = Vector<float>

/// Rows taken at a time: enough to hide the cost of a call, few enough to stay in the first-level cache.
[<Literal>]
let Block = 64

let inline load (values: float[]) (at: int) : Lanes = Vector.LoadUnsafe(&MemoryMarshal.GetArrayDataReference values, unativeint at)

let inline store (values: float[]) (at: int) (lanes: Lanes) : unit =
    Vector.StoreUnsafe(lanes, &MemoryMarshal.GetArrayDataReference values, unativeint at)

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

let dot (x: float[]) (xAt: int) (y: float[]) (yAt: int) : float =
    let mutable even = Lanes.Zero
    let mutable odd = Lanes.Zero
    let mutable i = 0

    while i < Block do
        even <- fma (load x (xAt + i)) (load y (yAt + i)) even
        odd <- fma (load x (xAt + i + Lanes.Count)) (load y (yAt + i + Lanes.Count)) odd
        i <- i + 2 * Lanes.Count

    Vector.Sum(even + odd)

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
