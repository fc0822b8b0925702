namespace Frailty.Core

open System

/// The moments E[Z^k] among the survivors of s, for a frailty known only by a tape of its Laplace transform. For one thread.
///
/// The kth term of L(s - h·t) is L(s)·E[Z^k]·h^k/k!, and h is chosen to keep all the terms within the range of a float.
/// The series is run twice, with steps that round differently. A moment on which the runs disagree has lost its digits.
[<Sealed>]
type internal SeriesMoments(tape: Tape, parameters: int) =
    let mutable machine = SeriesMachine(tape, parameters, 8)
    let mutable check: float[] = Array.zeroCreate 8
    let mutable result: Series[] = [||]
    let mutable step = 1.0

    /// The step, from a guess, at which the last term is about as large as the first.
    let rec settle (s: float) (given: float[]) (n: int) (h: float) (tries: int) =
        let terms = (machine.Run(s, h, given, false, n)).[0].Terms
        let mutable last = 0

        while last + 1 < n && abs (terms[last + 1] / terms[0]) > 1e-280 && abs (terms[last + 1] / terms[0]) < 1e280 do
            last <- last + 1

        if last = n - 1 || last = 0 || tries = 0 then
            Array.Copy(terms, check, n)
            h
        else
            let final = log (abs (terms[last] / terms[0])) + float (n - 1 - last) * log (abs (terms[last] / terms[last - 1]))
            settle s given n (h * exp (-final / float (n - 1))) (tries - 1)

    /// The second run's step over the first's. It is so near 1 that the terms stay in range.
    static let ratio = 1.000123456789

    /// Works out the moments up to an order. Given the survivors' mean and variance, the first step is right for a gamma frailty.
    member _.Run(s: float, given: float[], highest: int, mean: float, variance: float) : unit =
        let n = max 3 (highest + 1)

        if machine.Capacity < n then
            machine <- SeriesMachine(tape, parameters, n + n / 2)
            check <- Array.zeroCreate machine.Capacity

        let guess = float n / (mean + float n * max 0.0 (variance / mean))
        step <- ratio * settle s given n (if guess > 1e-100 && guess < 1e100 then guess else 1.0) 12
        result <- machine.Run(s, step, given, true, n)

    member private _.IsSure(k: int) : bool =
        let term = result[0].Terms[k] / result[0].Terms[0]
        abs term > 1e-290 && abs (check[k] / check[0] * ratio ** float k - term) < 1e-9 * abs term

    /// Whether the moment is surely negative, as that of no distribution is.
    member this.IsNegative(k: int) : bool = this.IsSure k && result[0].Terms[k] / result[0].Terms[0] < 0.0

    /// log E[Z^k]; NaN if it is negative, or has lost its digits.
    member this.Log(k: int) : float =
        if k = 0 then
            0.0
        elif this.IsSure k then
            log (result[0].Terms[k] / result[0].Terms[0]) + MathNet.Numerics.SpecialFunctions.FactorialLn k
            - float k * log step
        else
            nan

    member private _.Share(part: int, k: int) : float = result[part].Terms[k] / result[0].Terms[k]

    /// The derivatives of log E[Z^k] in the parameters.
    member this.Slope(k: int, i: int) : float = this.Share(1 + i, k) - this.Share(1 + i, 0)

    member this.Curvature(k: int, i: int, j: int) : float =
        let pair = machine.Pair(i, j)

        (this.Share(pair, k) - this.Share(1 + i, k) * this.Share(1 + j, k))
        - (this.Share(pair, 0) - this.Share(1 + i, 0) * this.Share(1 + j, 0))

    /// log E[Z^k] with an order k for each lane, as a jet of s and the parameters. The guide is g'(s), with its slope in s as
    /// variable 0. Its derivatives in s are the next two moments.
    member this.OnLanes(s: Jet, given: Jet[], values: float[], orders: int[], guide: Jet) : Jet =
        let space, size = s.Space, parameters + 1
        let inline input u = if u = 0 then s else given[u - 1]
        let mutable variables = s.Variables

        for jet in given do
            variables <- variables ||| jet.Variables

        let result = Jet(space, variables)
        let own = space.Allocate(size + size * size)
        let m, n = space.Rows, space.Stride
        let mutable until = 0

        // Neighbouring lanes with the same s share one run.
        for lane in 0 .. n - 1 do
            if lane = until && lane < space.Count then
                let mutable highest = 0

                while until < space.Count && (until = lane || s.Lane until = s.Lane lane) do
                    highest <- max highest orders[until]
                    until <- until + 1

                if highest > 0 then
                    this.Run(s.Lane lane, values, highest + 2, guide.Lane lane, -guide.Slope(0, lane))

            let k = if lane < space.Count then orders[lane] else 0

            if k = 0 then
                m[result.At + lane] <- 0.0

                for row in 0 .. size + size * size - 1 do
                    m[own + row * n + lane] <- 0.0
            else
                let here, next, one = this.Log k, this.Log(k + 1), this.Log 1
                let mean, plain = exp (next - here), exp one
                let spread = mean * (exp (this.Log(k + 2) - next) - mean) - plain * (exp (this.Log 2 - one) - plain)
                m[result.At + lane] <- if Double.IsNaN spread then nan else here
                m[own + lane] <- plain - mean
                m[own + size * n + lane] <- spread

                for i in 0 .. parameters - 1 do
                    let cross = plain * this.Slope(1, i) - mean * (this.Slope(k + 1, i) - this.Slope(k, i))
                    m[own + (1 + i) * n + lane] <- this.Slope(k, i)
                    m[own + (size + 1 + i) * n + lane] <- cross
                    m[own + (size + (1 + i) * size) * n + lane] <- cross

                    for j in 0 .. parameters - 1 do
                        m[own + (size + (1 + i) * size + 1 + j) * n + lane] <- this.Curvature(k, max i j, min i j)

        let inline total (row: int) (term: int -> int -> Simd.Lanes) =
            Simd.each n (fun k ->
                let mutable sum = Simd.Lanes.Zero

                for u in 0 .. size - 1 do
                    sum <- sum + term u k

                Simd.store m (row + k) sum)

        result.Visit(
            (fun i -> total (result.SlopeAt i) (fun u k -> Simd.load m (own + u * n + k) * Simd.load m ((input u).SlopeAt i + k))),
            fun i j ->
                total (result.CurvatureAt(i, j)) (fun u k ->
                    let mutable sum = Simd.load m (own + u * n + k) * Simd.load m ((input u).CurvatureAt(i, j) + k)

                    for v in 0 .. size - 1 do
                        sum <-
                            sum
                            + Simd.load m (own + (size + u * size + v) * n + k)
                              * Simd.load m ((input u).SlopeAt i + k)
                              * Simd.load m ((input v).SlopeAt j + k)

                    sum)
        )

        space.Top <- own
        result
