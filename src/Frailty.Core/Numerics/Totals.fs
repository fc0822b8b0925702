namespace Frailty.Core

open System.Runtime.CompilerServices

/// A function's value, gradient and Hessian, to which terms are added. Only the Hessian's lower triangle is kept.
[<Sealed>]
type internal Totals private (size: int, gradient: float[], hessian: float[]) =
    new(size: int) = Totals(size, Array.zeroCreate size, Array.zeroCreate (size * size))

    /// Totals on a thread's working arrays.
    static member Passing(size: int) : Totals = Totals(size, Scratch.Floats size, Scratch.Floats(size * size))

    member val Value: float = 0.0 with get, set
    member _.Size: int = size
    member _.Gradient: float[] = gradient
    member _.Triangle: float[] = hessian
    member _.Hessian(i: int, j: int) : float = hessian[max i j * size + min i j]
    member _.AddSlope(i: int, value: float) : unit = gradient[i] <- gradient[i] + value

    /// Adds to the second derivative in i >= j.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member _.AddCurvature(i: int, j: int, value: float) : unit = hessian[i * size + j] <- hessian[i * size + j] + value

    /// A value with the given slope in each coordinate, and second derivative in each pair i >= j.
    static member Of(size: int, value: float, slope: int -> float, curvature: int -> int -> float) : Totals =
        let totals = Totals(size, Value = value)

        for i in 0 .. size - 1 do
            totals.AddSlope(i, slope i)

            for j in 0..i do
                totals.AddCurvature(i, j, curvature i j)

        totals

    member this.WithValue(value: float) : Totals = Totals.Of(size, value, Array.get gradient, fun i j -> this.Hessian(i, j))

    /// A jet's first lane, where each of its variables is a linear combination of so many coordinates.
    static member OfJet(size: int, jet: Jet, forms: (int * float) list[]) : Totals =
        let totals = Totals(size, Value = jet.Value)

        for u in 0 .. forms.Length - 1 do
            for i, a in forms[u] do
                totals.AddSlope(i, a * jet.Slope(u, 0))

                for v in 0 .. forms.Length - 1 do
                    for j, b in forms[v] do
                        if i >= j then
                            totals.AddCurvature(i, j, a * b * jet.Curvature(u, v, 0))

        totals

    member this.Clear() : unit =
        this.Value <- 0.0
        System.Array.Clear gradient
        System.Array.Clear hessian

    member this.Add(other: Totals) : unit =
        this.Value <- this.Value + other.Value

        for i in 0 .. size - 1 do
            gradient[i] <- gradient[i] + other.Gradient[i]

        Simd.accumulate hessian 0 1.0 other.Triangle 0 hessian.Length
