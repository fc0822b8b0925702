namespace Frailty.Core

open System
open System.Numerics
open Frailty.Core.Simd

/// The stretches (Low, High] of places over which rows add to a group's exposure, each as so many members.
[<NoComparison>]
type internal Spans = { Row: int[]; Low: int[]; High: int[]; Group: int[]; Members: float[] }

/// The information in the jumps' logarithms: a diagonal, less a term of rank one for each group.
[<NoComparison>]
type internal JumpInformation =
    {
        Diagonal: float[]
        Jumps: float[]
        /// Each span's risk, and each group's second derivative in its exposure.
        Risks: float[]
        Bends: float[]
    }

/// Solves with that information by conjugate gradients, a right side to each lane. A product with it is two passes over the
/// spans.
[<Sealed>]
type internal JumpSolver(sets: RiskSets, spans: Spans, groups: int) =
    let size, width, firsts = sets.Size, Lanes.Count, sets.Firsts
    let shares = sets.Deaths |> Array.map (fun d -> if d > 0.0 then 1.0 / d else 0.0)

    /// Each thread's vectors are kept, since a million jumps make large ones.
    let spare = Collections.Concurrent.ConcurrentBag<float[][]>()

    /// Writes the product, and gives direction·product.
    let multiply (information: JumpInformation) (direction: float[]) (product: float[]) (exposures: float[]) =
        let low, high, group, risks, jumps = spans.Low, spans.High, spans.Group, information.Risks, information.Jumps

        for stratum in 0 .. firsts.Length - 2 do
            let mutable sum = Lanes.Zero

            for k in firsts[stratum] .. firsts[stratum + 1] - 1 do
                sum <- fma (spread jumps k) (load direction (k * width)) sum
                store product (k * width) sum

        Array.Clear exposures

        for e in 0 .. low.Length - 1 do
            let at = group[e] * width

            store
                exposures
                at
                (fma (spread risks e) (load product (high[e] * width) - load product (low[e] * width)) (load exposures at))

        for c in 0 .. groups - 1 do
            store exposures (c * width) (spread information.Bends c * load exposures (c * width))

        Array.Clear product

        for e in 0 .. low.Length - 1 do
            let own = spread risks e * load exposures (group[e] * width)
            store product (high[e] * width) (load product (high[e] * width) + own)
            store product (low[e] * width) (load product (low[e] * width) - own)

        let mutable total = Lanes.Zero

        for stratum in 0 .. firsts.Length - 2 do
            let mutable sum = Lanes.Zero

            for k in firsts[stratum + 1] - 1 .. -1 .. firsts[stratum] do
                sum <- sum + load product (k * width)
                let own = spread information.Diagonal k * load direction (k * width) - spread jumps k * sum
                store product (k * width) own
                total <- fma own (load direction (k * width)) total

        total

    let solveLanes (control: Control) (information: JumpInformation) (tolerance: float) (rights: float[][]) =
        let vectors =
            match spare.TryTake() with
            | true, kept -> kept
            | _ -> Array.init 5 (fun k -> Array.zeroCreate (width * (if k = 4 then groups else size)))

        let solution, residual, direction, product, shares = vectors[0], vectors[1], vectors[2], vectors[3], shares
        Array.Clear solution
        Array.Clear residual

        for lane in 0 .. rights.Length - 1 do
            for k in 0 .. size - 1 do
                residual[k * width + lane] <- rights[lane][k]

        let mutable left = Lanes.Zero

        for k in 0 .. size - 1 do
            store direction (k * width) (spread shares k * load residual (k * width))
            left <- fma (load direction (k * width)) (load residual (k * width)) left

        let goal = Lanes tolerance * left
        let mutable steps = 0

        while steps < 500 && Vector.GreaterThanAny(left, goal) && not control.Cancellation.IsCancellationRequested do
            let isOpen, bend = Vector.GreaterThan(left, goal), multiply information direction product vectors[4]
            let length = Vector.ConditionalSelect(isOpen, left / bend, Lanes.Zero)
            let mutable next = Lanes.Zero

            for k in 0 .. size - 1 do
                let rest = fma -length (load product (k * width)) (load residual (k * width))
                store solution (k * width) (fma length (load direction (k * width)) (load solution (k * width)))
                store residual (k * width) rest
                next <- fma (spread shares k * rest) rest next

            let carried = Vector.ConditionalSelect(isOpen, next / left, Lanes.Zero)

            for k in 0 .. size - 1 do
                store
                    direction
                    (k * width)
                    (fma carried (load direction (k * width)) (spread shares k * load residual (k * width)))

            left <- next
            // A direction without curvature shows that the information is not positive definite.
            steps <- if Vector.GreaterThanOrEqualAll(length, Lanes.Zero) then steps + 1 else 500

        let found =
            if steps < 500 then
                Some(Array.init rights.Length (fun lane -> Array.init size (fun k -> solution[k * width + lane])))
            else
                None

        spare.Add vectors
        found

    /// The solutions, once each squared residual has fallen by the tolerance; None unless the information is positive definite.
    member _.Solve(control: Control, information: JumpInformation, tolerance: float, rights: float[][]) : float[][] option =
        // With many jumps the work waits on memory, and each thread's vectors would add much to that.
        let batches = Array.chunkBySize width rights

        let found =
            Summation.map (if size > 200_000 then { control with Threads = 1 } else control) batches.Length (fun batch ->
                solveLanes control information tolerance batches[batch])

        if Array.forall Option.isSome found then Some(Array.collect Option.get found) else None
