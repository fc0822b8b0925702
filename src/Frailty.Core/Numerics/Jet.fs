namespace Frailty.Core

open System
open System.Numerics
open Frailty.Core.Simd
open Frailty.Core.Elementary

/// The memory that the jets of one calculation share: a stack of rows, each with a number for every lane.
/// Row 0 is zero, and stands in for every derivative that a jet does not have.
[<Sealed>]
type internal JetSpace(lanes: int) =
    let mutable rows: float[] = Scratch.Floats(16 * padded lanes)
    let mutable stride = padded lanes
    let mutable top = padded lanes

    member _.Rows: float[] = rows
    member _.Stride: int = stride

    /// How many lanes matter. The others repeat the last of these.
    member val Count: int = lanes with get, set

    /// Set only while a user's function is being recorded.
    member val Recorder: Recorder voption = ValueNone with get, set

    /// Lowering the top frees every jet made since it was read.
    member _.Top
        with get (): int = top
        and set (value: int) = top <- value

    member _.Allocate(count: int) : int =
        let at = top
        top <- top + count * stride

        if top > rows.Length then
            let larger = Scratch.Floats(max top (2 * rows.Length))
            rows.CopyTo(larger, 0)
            rows <- larger

        at

    /// Frees every jet, and changes the number of lanes.
    member this.Reset(count: int) : unit =
        this.Count <- count
        stride <- padded count
        top <- 0
        this.Allocate 1 |> ignore
        Array.Clear(rows, 0, stride)

/// A number that carries its first and second derivatives, so that a formula written once gives all three.
/// For example x·x at x = 3 with slope 1 is 9 with slope 6 and curvature 2.
[<Struct; NoEquality; NoComparison>]
type Jet =
    // A jet is a handle on rows of its space: the value, then the gradient and the Hessian's lower triangle in only
    // those variables that it depends on (the bits of Variables). Each operation is one loop over many patients.
    val internal Space: JetSpace
    val internal At: int
    val internal Variables: int

    internal new(space: JetSpace, variables: int) =
        let count = BitOperations.PopCount(uint32 variables)

        { Space = space; At = space.Allocate((count + 1) * (count + 2) / 2); Variables = variables }

    member inline internal x.Has(variable: int) : bool = (x.Variables >>> variable) &&& 1 = 1
    member inline internal x.Rank(variable: int) : int = BitOperations.PopCount(uint32 (x.Variables &&& ((1 <<< variable) - 1)))

    /// The row of the derivative in a variable.
    member inline internal x.SlopeAt(i: int) : int = if x.Has i then x.At + (1 + x.Rank i) * x.Space.Stride else 0

    /// The row of the second derivative in variables i >= j.
    member inline internal x.CurvatureAt(i: int, j: int) : int =
        if x.Has i && x.Has j then
            let rank = x.Rank i
            x.At + (1 + BitOperations.PopCount(uint32 x.Variables) + rank * (rank + 1) / 2 + x.Rank j) * x.Space.Stride
        else
            0

    /// Visits each of the jet's variables i, and each pair i >= j.
    member inline internal x.Visit([<InlineIfLambda>] single: int -> unit, [<InlineIfLambda>] pair: int -> int -> unit) : unit =
        for i in 0 .. BitOperations.Log2(uint32 x.Variables) do
            if x.Has i then
                single i

                for j in 0..i do
                    if x.Has j then
                        pair i j

    member internal x.Lane(lane: int) : float = x.Space.Rows[x.At + lane]
    member internal x.Slope(i: int, lane: int) : float = x.Space.Rows[x.SlopeAt i + lane]
    member internal x.Curvature(i: int, j: int, lane: int) : float = x.Space.Rows[x.CurvatureAt(max i j, min i j) + lane]

    /// The number itself, without its derivatives.
    member x.Value: float =
        if x.Space.Recorder.IsSome then
            x.Space.Recorder.Value.HasLooked <- true

        x.Lane 0

    /// The jet itself, after a recorder has been told how it was made.
    member inline internal x.Noted([<InlineIfLambda>] make: Recorder -> Expr) : Jet =
        if x.Space.Recorder.IsSome then
            x.Space.Recorder.Value[x.At] <- make x.Space.Recorder.Value

        x

    member internal x.Noted(f: Unary, argument: Jet) : Jet =
        let at = argument.At
        x.Noted(fun known -> Expr.apply f known[at])

    member internal x.NotedPower(argument: Jet, exponent: float) : Jet =
        let at = argument.At
        x.Noted(fun known -> Expr.power known[at] (Expr.Constant exponent))

    static member internal Over(a: Jet, b: Jet) : Jet =
        if not (obj.ReferenceEquals(a.Space, b.Space)) then
            invalidOp "A jet was kept from an earlier call. Compute only with the argument of the present one."

        Jet(a.Space, a.Variables ||| b.Variables)

    /// Fills in the derivatives of f(x) from the rows of f' and f'': the chain rule of every unary function.
    static member internal Chain(result: Jet, x: Jet, f1: int, f2: int) : unit =
        let m, n = x.Space.Rows, x.Space.Stride

        result.Visit(
            (fun i ->
                let r, xi = result.SlopeAt i, x.SlopeAt i
                each n (fun k -> store m (r + k) (load m (f1 + k) * load m (xi + k)))),
            fun i j ->
                let r, xi, xj, xij = result.CurvatureAt(i, j), x.SlopeAt i, x.SlopeAt j, x.CurvatureAt(i, j)

                each n (fun k ->
                    store
                        m
                        (r + k)
                        (fma (load m (f2 + k) * load m (xi + k)) (load m (xj + k)) (load m (f1 + k) * load m (xij + k))))
        )

    static member inline internal Apply(x: Jet, [<InlineIfLambda>] f: Lanes -> Expansion) : Jet =
        let space = x.Space
        let result = Jet(space, x.Variables)
        let f1 = space.Allocate 2
        let f2 = f1 + space.Stride
        let m = space.Rows

        each space.Stride (fun k ->
            let e = f (load m (x.At + k))
            store m (result.At + k) e.F
            store m (f1 + k) e.F1
            store m (f2 + k) e.F2)

        Jet.Chain(result, x, f1, f2)
        space.Top <- f1
        result

    /// a + factor·b.
    static member internal Combine(a: Jet, factor: float, b: Jet) : Jet =
        let result = Jet.Over(a, b)
        let m, n = a.Space.Rows, a.Space.Stride

        let inline add r x y = each n (fun k -> store m (r + k) (fma (Lanes factor) (load m (y + k)) (load m (x + k))))

        add result.At a.At b.At

        result.Visit(
            (fun i -> add (result.SlopeAt i) (a.SlopeAt i) (b.SlopeAt i)),
            fun i j -> add (result.CurvatureAt(i, j)) (a.CurvatureAt(i, j)) (b.CurvatureAt(i, j))
        )

        result.Noted(fun known -> Expr.sum known[a.At] (Expr.product (Expr.Constant factor) known[b.At]))

    /// factor·x + shift.
    static member internal Affine(factor: float, x: Jet, shift: float) : Jet =
        let result = Jet(x.Space, x.Variables)
        let m = x.Space.Rows
        each (x.Space.Top - result.At) (fun k -> store m (result.At + k) (Lanes factor * load m (x.At + k)))
        each x.Space.Stride (fun k -> store m (result.At + k) (load m (result.At + k) + Lanes shift))
        result.Noted(fun known -> Expr.sum (Expr.Constant shift) (Expr.product (Expr.Constant factor) known[x.At]))

    static member internal Reciprocal(x: Jet) : Jet =
        Jet
            .Apply(
                x,
                fun v ->
                    let r = Lanes.One / v
                    { F = r; F1 = -(r * r); F2 = (r + r) * r * r }
            )
            .Noted(Reciprocal, x)

    static member (*)(a: Jet, b: Jet) : Jet =
        let result = Jet.Over(a, b)
        let m, n, a0, b0 = a.Space.Rows, a.Space.Stride, a.At, b.At
        each n (fun k -> store m (result.At + k) (load m (a0 + k) * load m (b0 + k)))

        result.Visit(
            (fun i ->
                let r, ai, bi = result.SlopeAt i, a.SlopeAt i, b.SlopeAt i
                each n (fun k -> store m (r + k) (fma (load m (ai + k)) (load m (b0 + k)) (load m (a0 + k) * load m (bi + k))))),
            fun i j ->
                let r, aij, bij = result.CurvatureAt(i, j), a.CurvatureAt(i, j), b.CurvatureAt(i, j)
                let ai, aj, bi, bj = a.SlopeAt i, a.SlopeAt j, b.SlopeAt i, b.SlopeAt j

                each n (fun k ->
                    let own = fma (load m (aij + k)) (load m (b0 + k)) (load m (a0 + k) * load m (bij + k))
                    store m (r + k) (fma (load m (ai + k)) (load m (bj + k)) (fma (load m (aj + k)) (load m (bi + k)) own)))
        )

        result.Noted(fun known -> Expr.product known[a.At] known[b.At])

    static member (+)(a: Jet, b: Jet) : Jet = Jet.Combine(a, 1.0, b)
    static member (-)(a: Jet, b: Jet) : Jet = Jet.Combine(a, -1.0, b)
    static member (/)(a: Jet, b: Jet) : Jet = a * Jet.Reciprocal b
    static member (~-)(a: Jet) : Jet = Jet.Affine(-1.0, a, 0.0)
    static member (+)(a: Jet, b: float) : Jet = Jet.Affine(1.0, a, b)
    static member (+)(a: float, b: Jet) : Jet = Jet.Affine(1.0, b, a)
    static member (-)(a: Jet, b: float) : Jet = Jet.Affine(1.0, a, -b)
    static member (-)(a: float, b: Jet) : Jet = Jet.Affine(-1.0, b, a)
    static member (*)(a: Jet, b: float) : Jet = Jet.Affine(b, a, 0.0)
    static member (*)(a: float, b: Jet) : Jet = Jet.Affine(a, b, 0.0)
    static member (/)(a: Jet, b: float) : Jet = Jet.Affine(1.0 / b, a, 0.0)
    static member (/)(a: float, b: Jet) : Jet = Jet.Affine(a, Jet.Reciprocal b, 0.0)

    /// Makes `exp` work on jets.
    static member Exp(x: Jet) : Jet = Jet.Apply(x, fun v -> OnLanes.exp v).Noted(Exponential, x)

    /// Makes `log` work on jets.
    static member Log(x: Jet) : Jet =
        Jet
            .Apply(
                x,
                fun v ->
                    let r = Lanes.One / v
                    { F = Vector.Log v; F1 = r; F2 = -(r * r) }
            )
            .Noted(Logarithm, x)

    /// Makes `sqrt` work on jets.
    static member Sqrt(x: Jet) : Jet =
        Jet
            .Apply(
                x,
                fun v ->
                    let root = Vector.SquareRoot v
                    let slope = Lanes 0.5 / root
                    { F = root; F1 = slope; F2 = Lanes -0.5 * slope / v }
            )
            .NotedPower(x, 0.5)

    /// Makes `x ** p` work on jets.
    static member Pow(x: Jet, p: float) : Jet =
        // A zero factor wins over the infinite power that it meets at x = 0.
        let term (factor: float) (exponent: float) (v: Lanes) =
            if factor = 0.0 then
                Lanes.Zero
            else
                Lanes(Array.init Lanes.Count (fun lane -> factor * v[lane] ** exponent))

        Jet
            .Apply(x, fun v -> { F = term 1.0 p v; F1 = term p (p - 1.0) v; F2 = term (p * (p - 1.0)) (p - 2.0) v })
            .NotedPower(x, p)
