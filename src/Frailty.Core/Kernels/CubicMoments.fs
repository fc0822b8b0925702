namespace Frailty.Core

open System
open System.Numerics
open Frailty.Core.Simd

/// The moments ∫ s^m·exp(cubic) ds for m up to 6, from 0 to a reach, with a cubic and a reach for each lane.
///
/// The lanes share Gauss-Legendre panels in s/reach. Each panel takes as few nodes as a bound on its error allows: a function
/// that is at most exp A on the Bernstein ellipse of size ρ has an error of about exp A/ρ^(2n) with n nodes (Trefethen 2008).
[<Sealed>]
type internal CubicMoments(floor: float) =
    [<Literal>]
    static let MostNodes = 32

    /// Minus the logarithm of the relative error.
    [<Literal>]
    static let Digits = 25.0

    static let rules = Array.init (MostNodes + 1) (fun nodes -> lazy (Quadrature.gauss nodes))

    static let ellipses =
        [| 2.0; 3.0; 4.5; 7.0; 12.0; 25.0; 80.0; 1000.0 |]
        |> Array.map (fun rho -> struct (0.5 * (rho + 1.0 / rho), 0.5 / log rho))

    let masses, powers = Scratch.Floats(MostNodes * Block), Scratch.Floats(7 * MostNodes)
    let mutable panels = 0

    let nodesFor (cubic: float[]) (low: float) (high: float) =
        let middle, half = Lanes(0.5 * (low + high)), Lanes(0.5 * (high - low))
        let mutable first = Lanes.Zero
        let mutable second = Lanes.Zero
        let mutable third = Lanes.Zero
        let mutable i = 0

        while i < Block do
            let p2, p3 = load cubic (2 * Block + i), load cubic (3 * Block + i)
            let bend = fma (Lanes 3.0 * p3) middle p2

            let a1, a2, a3 =
                Vector.Abs(fma (bend + p2) middle (load cubic (Block + i))) * half,
                Vector.Abs bend * half * half,
                Vector.Abs p3 * half * half * half

            let centre, swing = cubicAt cubic i middle, a1 + a2 + a3

            // Any rule will do for a hazard that is negligible, that overflows, or that has been set to 0.
            let matters =
                Vector.GreaterThan(centre + swing, Lanes floor)
                &&& Vector.LessThan(centre - swing, Lanes 710.0)
                &&& Vector.LessThan(swing, Lanes 1e100)

            first <- Vector.MaxNative(first, Vector.ConditionalSelect(matters, a1, Lanes.Zero))
            second <- Vector.MaxNative(second, Vector.ConditionalSelect(matters, a2, Lanes.Zero))
            third <- Vector.MaxNative(third, Vector.ConditionalSelect(matters, a3, Lanes.Zero))
            i <- i + Lanes.Count

        let a1, a2, a3 = largest first, largest second, largest third
        let mutable least = 1e3

        for struct (axis, perDigit) in ellipses do
            least <- min least ((Digits + axis * (a1 + axis * (a2 + axis * a3))) * perDigit)

        // Four nodes are exact for the powers alone.
        max 4 (int least + 1)

    let addPanel (cubic: float[]) (low: float) (high: float) (rule: Quadrature.Rule) (moments: float[]) (at: int) =
        let masses, powers, nodes = masses, powers, rule.Nodes.Length

        for node in 0 .. nodes - 1 do
            let u = low + (high - low) * rule.Nodes[node]
            powers[7 * node] <- (high - low) * rule.Weights[node]

            for m in 1..6 do
                powers[7 * node + m] <- powers[7 * node + m - 1] * u

            each Block (fun i -> store masses (node * Block + i) (Elementary.OnLanes.quickExp (cubicAt cubic i (Lanes u))))

        each Block (fun i ->
            let mutable m0 = load moments (at + i)
            let mutable m1 = load moments (at + Block + i)
            let mutable m2 = load moments (at + 2 * Block + i)
            let mutable m3 = load moments (at + 3 * Block + i)
            let mutable m4 = load moments (at + 4 * Block + i)
            let mutable m5 = load moments (at + 5 * Block + i)
            let mutable m6 = load moments (at + 6 * Block + i)

            for node in 0 .. nodes - 1 do
                let mass = load masses (node * Block + i)
                m0 <- fma mass (spread powers (7 * node)) m0
                m1 <- fma mass (spread powers (7 * node + 1)) m1
                m2 <- fma mass (spread powers (7 * node + 2)) m2
                m3 <- fma mass (spread powers (7 * node + 3)) m3
                m4 <- fma mass (spread powers (7 * node + 4)) m4
                m5 <- fma mass (spread powers (7 * node + 5)) m5
                m6 <- fma mass (spread powers (7 * node + 6)) m6

            store moments (at + i) m0
            store moments (at + Block + i) m1
            store moments (at + 2 * Block + i) m2
            store moments (at + 3 * Block + i) m3
            store moments (at + 4 * Block + i) m4
            store moments (at + 5 * Block + i) m5
            store moments (at + 6 * Block + i) m6)

    let rec integrate (cubic: float[]) (low: float) (high: float) (moments: float[]) (at: int) =
        let nodes = nodesFor cubic low high
        panels <- panels + 1

        if nodes <= MostNodes then
            addPanel cubic low high rules[nodes].Value moments at
        elif panels < 20000 && high - low > 1e-14 then
            integrate cubic low (0.5 * (low + high)) moments at
            integrate cubic (0.5 * (low + high)) high moments at
        else
            Array.Fill(moments, nan, at, Block)

    /// Writes seven blocks of moments, times a width. The four blocks of the cubic are used up.
    member _.Integrate(cubic: float[], reach: float[], width: float, moments: float[], at: int) : unit =
        each Block (fun i ->
            let s = load reach i
            // Where a patient never came, their hazard may be anything.
            store cubic i (Vector.ConditionalSelect(Vector.GreaterThan(s, Lanes.Zero), load cubic i, Lanes.Zero))
            store cubic (Block + i) (load cubic (Block + i) * s)
            store cubic (2 * Block + i) (load cubic (2 * Block + i) * s * s)
            store cubic (3 * Block + i) (load cubic (3 * Block + i) * s * s * s))

        Array.Clear(moments, at, 7 * Block)
        panels <- 0
        integrate cubic 0.0 1.0 moments at

        each Block (fun i ->
            let mutable scale = Lanes width

            for m in 0..6 do
                scale <- scale * load reach i
                store moments (at + m * Block + i) (scale * load moments (at + m * Block + i)))
