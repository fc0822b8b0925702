namespace Frailty.Core

open System
open Frailty.Core.Simd

/// A Taylor series cut off after so many terms. Those past Length are 0, which makes a polynomial as cheap as it is short.
[<Sealed>]
type internal Series(capacity: int) =
    let terms = Array.zeroCreate<float>(capacity + 2 * Lanes.Count)

    /// target[at + j] += weight·source[j] for j < count. What is written past the count lies past every use.
    static let addScaled (target: float[]) (at: int) (weight: float) (source: float[]) (count: int) =
        if weight <> 0.0 then
            each count (fun j -> store target (at + j) (fma (Lanes weight) (load source j) (load target (at + j))))

    member _.Terms: float[] = terms
    member val Length: int = 0 with get, set

    member this.Clear() : unit =
        Array.Clear(terms, 0, min terms.Length (this.Length + Lanes.Count))
        this.Length <- 0

    /// Becomes first + second·t.
    member this.Set(first: float, second: float) : unit =
        this.Clear()
        terms[0] <- first
        terms[1] <- second
        this.Length <- if second = 0.0 then 1 else 2

    member this.Add(weight: float, x: Series) : unit =
        addScaled terms 0 weight x.Terms x.Length
        this.Length <- max this.Length x.Length

    /// Adds x·y, to n terms.
    member this.AddProduct(x: Series, y: Series, n: int) : unit =
        if x.Length > y.Length then
            this.AddProduct(y, x, n)
        elif x.Length > 0 then
            for k in 0 .. x.Length - 1 do
                addScaled terms k x.Terms[k] y.Terms (min y.Length (n - k))

            this.Length <- max this.Length (min n (x.Length + y.Length - 1))

    /// Becomes the derivative of x.
    member this.SetSlope(x: Series) : unit =
        this.Clear()
        this.Length <- max 0 (x.Length - 1)

        for k in 0 .. this.Length - 1 do
            terms[k] <- float (k + 1) * x.Terms[k + 1]

    /// Becomes the y with y' = slope·y, from its first term.
    member this.SetExponential(first: float, slope: Series, n: int) : unit =
        this.Set(first, 0.0)

        if slope.Length > 0 then
            this.Length <- n

            for k in 0 .. n - 2 do
                addScaled terms (k + 1) terms[k] slope.Terms (min slope.Length (n - k - 1))
                terms[k + 1] <- terms[k + 1] / float (k + 1)

    /// Becomes x^p, which solves x·y' = p·x'·y.
    member this.SetPower(x: Series, p: float, n: int) : unit =
        this.Set(x.Terms[0] ** p, 0.0)

        if x.Length > 1 then
            this.Length <- n

            for k in 1 .. n - 1 do
                let mutable total = 0.0

                for j in 1 .. min k (x.Length - 1) do
                    total <- total + (p * float j - float (k - j)) * x.Terms[j] * terms[k - j]

                terms[k] <- total / (float k * x.Terms[0])

/// Runs a tape on the series in t of its value at s - step·t, with the first and second derivatives of each term in the
/// parameters. A value's parts are its series, then that of each slope, and then that of each second derivative in i >= j.
[<Sealed>]
type internal SeriesMachine(tape: Tape, parameters: int, capacity: int) =
    let parts = (parameters + 1) * (parameters + 2) / 2
    let values = Array.init tape.Steps.Length (fun _ -> Array.init parts (fun _ -> Series capacity))
    let first, second, spare, shifted = Series capacity, Series capacity, Series capacity, Series capacity
    let rise = Array.init parts (fun _ -> Series capacity)
    let pair (i: int) (j: int) = 1 + parameters + i * (i + 1) / 2 + j

    let multiply (y: Series[]) (a: Series[]) (b: Series[]) (free: int) (n: int) =
        y[0].AddProduct(a[0], b[0], n)

        for i in 0 .. free - 1 do
            y[1 + i].AddProduct(a[1 + i], b[0], n)
            y[1 + i].AddProduct(a[0], b[1 + i], n)

            for j in 0..i do
                let own = y[pair i j]
                own.AddProduct(a[pair i j], b[0], n)
                own.AddProduct(a[0], b[pair i j], n)
                own.AddProduct(a[1 + i], b[1 + j], n)
                own.AddProduct(a[1 + j], b[1 + i], n)

    /// The chain rule, from the series of f'(x) and f''(x).
    let chain (y: Series[]) (x: Series[]) (f1: Series) (f2: Series) (free: int) (n: int) =
        for i in 0 .. free - 1 do
            y[1 + i].AddProduct(f1, x[1 + i], n)
            let isExponential = obj.ReferenceEquals(f1, f2)
            spare.Clear()

            if not isExponential then
                spare.AddProduct(f2, x[1 + i], n)

            for j in 0..i do
                y[pair i j].AddProduct(f1, x[pair i j], n)
                y[pair i j].AddProduct((if isExponential then y[1 + i] else spare), x[1 + j], n)

    let scaledPower (y: Series) (factor: float) (x: Series) (p: float) (n: int) =
        spare.SetPower(x, p, n)
        y.Clear()
        y.Add(factor, spare)

    let power (y: Series[]) (x: Series[]) (p: float) (free: int) (n: int) =
        y[0].SetPower(x[0], p, n)

        if free > 0 then
            scaledPower first p x[0] (p - 1.0) n
            scaledPower second (p * (p - 1.0)) x[0] (p - 2.0) n
            chain y x first second free n

    let exponential (y: Series[]) (x: Series[]) (start: float) (free: int) (n: int) =
        spare.SetSlope x[0]
        y[0].SetExponential(start, spare, n)
        chain y x y[0] y[0] free n

    /// log(shift + x), given its first term.
    let logarithm (y: Series[]) (x: Series[]) (shift: float) (start: float) (free: int) (n: int) =
        shifted.Set(shift, 0.0)
        shifted.Add(1.0, x[0])
        first.SetPower(shifted, -1.0, n)
        spare.SetSlope shifted
        second.Clear()
        second.AddProduct(spare, first, n - 1)
        y[0].Set(start, 0.0)
        y[0].Length <- second.Length + 1

        for k in 1 .. second.Length do
            y[0].Terms[ k ] <- second.Terms[k - 1] / float k

        if free > 0 then
            scaledPower second -1.0 shifted -2.0 n
            chain y x first second free n

    member _.Capacity: int = capacity
    member _.Pair(i: int, j: int) : int = pair i j

    /// The parts of the tape's value, to n >= 3 terms, and with derivatives if asked. They hold until the next run.
    member _.Run(s: float, step: float, given: float[], differentiates: bool, n: int) : Series[] =
        let free = if differentiates then parameters else 0

        for k in 0 .. values.Length - 1 do
            let y, a, b = values[k], values[tape.Steps[k].Left], values[tape.Steps[k].Right]

            for part in y do
                part.Clear()

            match tape.Steps[k].Node with
            | Expr.Argument -> y[0].Set(s, -step)
            | Expr.Constant x -> y[0].Set(x, 0.0)
            | Expr.Parameter index ->
                y[0].Set(given[index], 0.0)

                if differentiates then
                    y[1 + index].Set(1.0, 0.0)
            | Expr.Sum _ ->
                for part in 0 .. parts - 1 do
                    y[part].Add(1.0, a[part])
                    y[part].Add(1.0, b[part])
            | Expr.Product _ -> multiply y a b free n
            | Expr.Power(_, p) -> power y a p free n
            | Expr.Apply(Reciprocal, _) -> power y a -1.0 free n
            | Expr.Apply(Exponential, _) -> exponential y a (exp a[0].Terms[0]) free n
            | Expr.Apply(ExpMinusOne, _) ->
                exponential y a (exp a[0].Terms[0]) free n
                y[0].Terms[ 0 ] <- Elementary.expm1 a[0].Terms[0]
            | Expr.Apply(Logarithm, _) -> logarithm y a 0.0 (log a[0].Terms[0]) free n
            | Expr.Apply(LogOnePlus, _) -> logarithm y a 1.0 (Elementary.log1p a[0].Terms[0]) free n
            | Expr.Growth _ ->
                // The operand's first terms are the factor that is left out.
                for part in 0 .. parts - 1 do
                    rise[part].Clear()
                    rise[part].Add(1.0, a[part])
                    rise[part].Terms[ 0 ] <- 0.0

                exponential y rise 1.0 free n

        Array.last values
