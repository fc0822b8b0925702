namespace Frailty.Core

open System
open System.Numerics
open System.Runtime.CompilerServices
open Frailty.Core.Simd
open Frailty.Core.Elementary

/// A function of two numbers x and y with its derivatives, for recurrences that run one step at a time.
[<Struct; NoComparison>]
type internal Bivariate =
    { F: float
      X: float
      Y: float
      XX: float
      XY: float
      YY: float }

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member Linear(f: float, x: float, y: float) : Bivariate = { F = f; X = x; Y = y; XX = 0.0; XY = 0.0; YY = 0.0 }

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member a.Plus(b: Bivariate) : Bivariate =
        { F = a.F + b.F
          X = a.X + b.X
          Y = a.Y + b.Y
          XX = a.XX + b.XX
          XY = a.XY + b.XY
          YY = a.YY + b.YY }

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member a.Times(b: Bivariate) : Bivariate =
        { F = a.F * b.F
          X = a.X * b.F + a.F * b.X
          Y = a.Y * b.F + a.F * b.Y
          XX = a.XX * b.F + 2.0 * a.X * b.X + a.F * b.XX
          XY = a.XY * b.F + a.X * b.Y + a.Y * b.X + a.F * b.XY
          YY = a.YY * b.F + 2.0 * a.Y * b.Y + a.F * b.YY }

    /// f of this, given f and its two derivatives here.
    member a.Chain(f: float, f1: float, f2: float) : Bivariate =
        { F = f
          X = f1 * a.X
          Y = f1 * a.Y
          XX = f1 * a.XX + f2 * a.X * a.X
          XY = f1 * a.XY + f2 * a.X * a.Y
          YY = f1 * a.YY + f2 * a.Y * a.Y }

/// Functions of jets, beyond the operators and `exp`, `log` and `sqrt`.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Jet =
    /// log(1 + x), exact near 0.
    let log1p (x: Jet) : Jet = Jet.Apply(x, fun v -> OnLanes.log1p v).Noted(LogOnePlus, x)

    /// log(1 + x)/x, continued through 0.
    let internal log1pOverX (x: Jet) : Jet = Jet.Apply(x, fun v -> OnLanes.log1pOverX v)

    /// (exp x - 1)/x, continued through 0.
    let internal expm1OverX (x: Jet) : Jet = Jet.Apply(x, fun v -> OnLanes.expm1OverX v)

    /// (exp x - 1 - x)/x², continued through 0.
    let internal expRemainder (x: Jet) : Jet = Jet.Apply(x, fun v -> OnLanes.expRemainder v)

    /// exp x - 1, exact near 0.
    let expm1 (x: Jet) : Jet =
        Jet
            .Apply(
                x,
                fun v ->
                    let e = Vector.Exp v
                    let near = v * (OnLanes.expm1OverX v).F

                    { F = Vector.ConditionalSelect(Vector.LessThan(Vector.Abs v, Lanes.One), near, e - Lanes.One)
                      F1 = e
                      F2 = e }
            )
            .Noted(ExpMinusOne, x)

    /// A positive x to a power that is itself a jet.
    let power (x: Jet) (exponent: Jet) : Jet = exp (exponent * log x)

    let internal cos (x: Jet) : Jet = Jet.Apply(x, fun v -> { F = Vector.Cos v; F1 = -Vector.Sin v; F2 = -Vector.Cos v })

    let internal sin (x: Jet) : Jet = Jet.Apply(x, fun v -> { F = Vector.Sin v; F1 = Vector.Cos v; F2 = -Vector.Sin v })

    let private fill (space: JetSpace) (at: int) (value: float) = space.Rows.AsSpan(at, space.Stride).Fill value

    let internal constant (space: JetSpace) (value: float) : Jet =
        let x = Jet(space, 0)
        fill space x.At value
        x

    /// A constant with a value of its own in each lane.
    let inline internal init (space: JetSpace) ([<InlineIfLambda>] value: int -> float) : Jet =
        let x = Jet(space, 0)
        let rows = space.Rows

        for lane in 0 .. space.Count - 1 do
            rows[x.At + lane] <- value lane

        for lane in space.Count .. space.Stride - 1 do
            rows[x.At + lane] <- rows[x.At + space.Count - 1]

        x

    /// A constant whose lanes are the values from the first on.
    let internal copy (space: JetSpace) (values: float[]) (first: int) : Jet =
        let x = Jet(space, 0)
        Array.Copy(values, first, space.Rows, x.At, space.Count)
        space.Rows.AsSpan(x.At + space.Count, space.Stride - space.Count).Fill values[first + space.Count - 1]
        x

    /// The values of x as the independent variable of that number.
    let internal variable (number: int) (x: Jet) : Jet =
        let space = x.Space
        let result = Jet(space, 1 <<< number)
        Array.Copy(space.Rows, x.At, space.Rows, result.At, space.Stride)
        fill space (result.SlopeAt number) 1.0
        fill space (result.CurvatureAt(number, number)) 0.0
        result

    /// One lane of a jet, derivatives and all, in every lane of another space.
    let internal broadcast (space: JetSpace) (x: Jet) (lane: int) : Jet =
        let result = Jet(space, x.Variables)

        for row in 0 .. (space.Top - result.At) / space.Stride - 1 do
            fill space (result.At + row * space.Stride) x.Space.Rows[x.At + row * x.Space.Stride + lane]

        result

    /// A function of one number, with its slope and curvature.
    let internal differentiate (f: Jet -> Jet) (x: float) : float * float * float =
        let y = f (variable 0 (constant (JetSpace 1) x))
        y.Value, y.Slope(0, 0), y.Curvature(0, 0, 0)

    /// What a function does to s and to its parameters, when it is run at these values; None if it looks at a value.
    let internal record (f: Jet -> Jet[] -> Jet) (parameters: float[]) : Expr option =
        let recorder = Recorder()
        let space = JetSpace(1, Recorder = ValueSome recorder)
        let given (e: Expr) (value: float) = (constant space value).Noted(fun _ -> e)
        let result = f (given Expr.Argument 1.0) (parameters |> Array.mapi (Expr.Parameter >> given))

        if recorder.HasLooked || not (obj.ReferenceEquals(result.Space, space)) then
            None
        else
            Some recorder[result.At]

    /// a where the condition is positive, b elsewhere. Nothing leaks from the other, not even NaN.
    let internal wherePositive (condition: Jet) (a: Jet) (b: Jet) : Jet =
        let result = Jet.Over(a, b)
        let m = a.Space.Rows

        let inline choose r x y =
            each a.Space.Stride (fun k ->
                let positive = Vector.GreaterThan(load m (condition.At + k), Lanes.Zero)
                store m (r + k) (Vector.ConditionalSelect(positive, load m (x + k), load m (y + k))))

        choose result.At a.At b.At

        result.Visit(
            (fun i -> choose (result.SlopeAt i) (a.SlopeAt i) (b.SlopeAt i)),
            fun i j -> choose (result.CurvatureAt(i, j)) (a.CurvatureAt(i, j)) (b.CurvatureAt(i, j))
        )

        result

    /// log(exp x + c) for a constant c >= 0, which stays exact when exp x is far below the smallest number.
    /// With a constant sign it is log(sign·exp x + c).
    let internal logExpPlus (sign: Jet voption) (x: Jet) (c: Jet) : Jet =
        let space = x.Space
        let result = Jet(space, x.Variables)
        let f1 = space.Allocate 2
        let f2 = f1 + space.Stride
        let m = space.Rows

        each space.Stride (fun k ->
            let v, other = load m (x.At + k), load m (c.At + k)
            let factor = if sign.IsSome then load m (sign.Value.At + k) else Lanes.One
            let e = factor * Vector.Exp v
            let alone = Vector.Equals(other, Lanes.Zero) &&& Vector.GreaterThan(factor, Lanes.Zero)
            let share = Vector.ConditionalSelect(alone, Lanes.One, e / (e + other))
            store m (result.At + k) (Vector.ConditionalSelect(alone, v, Vector.Log(e + other)))
            store m (f1 + k) share
            store m (f2 + k) (share * (Lanes.One - share)))

        Jet.Chain(result, x, f1, f2)
        space.Top <- f1
        result

    /// A function of two jets whose own derivatives are worked out lane by lane.
    let inline internal ofBivariate (x: Jet) (y: Jet) ([<InlineIfLambda>] f: int -> Bivariate) : Jet =
        let space = x.Space
        let result = Jet.Over(x, y)
        let n = space.Stride
        let d = space.Allocate 5
        let m = space.Rows
        let mutable e = Bivariate.Linear(0.0, 0.0, 0.0)

        for lane in 0 .. n - 1 do
            if lane < space.Count then
                e <- f lane

            m[result.At + lane] <- e.F
            m[d + lane] <- e.X
            m[d + n + lane] <- e.Y
            m[d + 2 * n + lane] <- e.XX
            m[d + 3 * n + lane] <- e.XY
            m[d + 4 * n + lane] <- e.YY

        let inline along (row: int) xAt yAt k =
            fma (load m (d + row * n + k)) (load m (xAt + k)) (load m (d + (row + 1) * n + k) * load m (yAt + k))

        result.Visit(
            (fun i ->
                let r, xi, yi = result.SlopeAt i, x.SlopeAt i, y.SlopeAt i
                each n (fun k -> store m (r + k) (along 0 xi yi k))),
            fun i j ->
                let r, xij, yij = result.CurvatureAt(i, j), x.CurvatureAt(i, j), y.CurvatureAt(i, j)
                let xi, yi, xj, yj = x.SlopeAt i, y.SlopeAt i, x.SlopeAt j, y.SlopeAt j

                each n (fun k ->
                    let outer = fma (along 2 xi yi k) (load m (xj + k)) (along 3 xi yi k * load m (yj + k))
                    store m (r + k) (outer + along 0 xij yij k))
        )

        space.Top <- d
        result

/// log Σ exp(f) over the lanes of one or more jets, with its derivatives: a quadrature rule's sum.
/// The gradient is the mean of f's under the weights exp(f); the Hessian is the mean of f's plus the gradient's covariance.
[<Sealed>]
type internal LogSum(variables: int) =
    let first = Scratch.Floats variables
    let second = Scratch.Floats(variables * variables)
    let mutable total = 0.0
    let mutable level = -infinity

    member _.Clear() : unit =
        Array.Clear first
        Array.Clear second
        total <- 0.0
        level <- -infinity

    member _.Add(f: Jet) : unit =
        let space = f.Space
        let weight = space.Allocate 1
        let m, n = space.Rows, space.Stride
        let mutable highest = level

        for lane in 0 .. space.Count - 1 do
            highest <- Double.MaxNative(highest, m[f.At + lane])

        if highest <> level then
            let shrink = exp (level - highest)
            total <- total * shrink

            for i in 0 .. first.Length - 1 do
                first[i] <- first[i] * shrink

            for i in 0 .. second.Length - 1 do
                second[i] <- second[i] * shrink

            level <- highest

        if level <> -infinity then
            each n (fun k -> store m (weight + k) (OnLanes.quickExp (load m (f.At + k) - Lanes level)))
            Array.Clear(m, weight + space.Count, n - space.Count)
            total <- total + sum m weight n

            f.Visit(
                (fun i ->
                    let fi = f.SlopeAt i
                    first[i] <- first[i] + weightedSum m weight n (fun k -> load m (fi + k))),
                fun i j ->
                    let fi, fj, fij, at = f.SlopeAt i, f.SlopeAt j, f.CurvatureAt(i, j), i * variables + j

                    second[at] <-
                        second[at] + weightedSum m weight n (fun k -> fma (load m (fi + k)) (load m (fj + k)) (load m (fij + k)))
            )

    /// Makes the sum that of f + factor·g alone, and frees the rows that this takes.
    member this.Set(f: Jet, factor: float, g: Jet) : unit =
        let kept = f.Space.Top
        this.Clear()
        this.Add(Jet.Combine(f, factor, g))
        f.Space.Top <- kept

    member _.Value: float = level + log total
    member _.Slope(i: int) : float = first[i] / total

    /// The second derivative in variables i >= j.
    member _.Curvature(i: int, j: int) : float = (second[i * variables + j] - first[i] * first[j] / total) / total

    /// Writes the sum into one lane of a jet of the same variables.
    member this.CopyTo(target: Jet, lane: int) : unit =
        let m = target.Space.Rows
        m[target.At + lane] <- this.Value

        target.Visit(
            (fun i -> m[target.SlopeAt i + lane] <- this.Slope i),
            fun i j -> m[target.CurvatureAt(i, j) + lane] <- this.Curvature(i, j)
        )
