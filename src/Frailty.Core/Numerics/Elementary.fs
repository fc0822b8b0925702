/// Elementary functions that keep their digits near 0. The runtime's LogP1 and ExpM1 are the naive forms.
module internal Frailty.Core.Elementary

open System.Numerics
open Frailty.Core.Simd

/// A function's value and its first two derivatives.
[<Struct; NoComparison>]
type Expansion = { F: Lanes; F1: Lanes; F2: Lanes }

let private horner (coefficients: float[]) (x: Lanes) =
    let mutable f = Lanes.Zero
    let mutable f1 = Lanes.Zero
    let mutable half = Lanes.Zero

    for k in coefficients.Length - 1 .. -1 .. 0 do
        half <- fma half x f1
        f1 <- fma f1 x f
        f <- fma f x (Lanes coefficients[k])

    { F = f; F1 = f1; F2 = half + half }

/// (f(x) - f(0))/x from f, away from 0.
let inline private overX (f: Expansion) (atZero: float) (x: Lanes) =
    let inverse = Lanes.One / x
    let q = (f.F - Lanes atZero) * inverse
    let q1 = (f.F1 - q) * inverse
    { F = q; F1 = q1; F2 = (f.F2 - q1 - q1) * inverse }

/// A quotient's second derivative cancels like 1/x², so within the radius its series takes over.
/// A constant at x = 0 would have the right value and the wrong slope, just where a variance is tested.
let inline private throughZero (series: float[]) (radius: float) (x: Lanes) ([<InlineIfLambda>] quotient: unit -> Expansion) =
    let size = Vector.Abs x

    if Vector.LessThanAll(size, Lanes radius) then
        horner series x
    else
        let far = quotient ()

        if Vector.LessThanAny(size, Lanes radius) then
            let near = horner series x
            let inside = Vector.LessThan(size, Lanes radius)

            { F = Vector.ConditionalSelect(inside, near.F, far.F)
              F1 = Vector.ConditionalSelect(inside, near.F1, far.F1)
              F2 = Vector.ConditionalSelect(inside, near.F2, far.F2) }
        else
            far

let private logSeries = Array.init 20 (fun k -> (if k % 2 = 0 then 1.0 else -1.0) / float (k + 1))
let private expSeries = Array.scan (fun term k -> term / float k) 1.0 [| 2..21 |]
let private expRemainderSeries = Array.tail expSeries

/// The same functions on vector lanes, with their derivatives.
module OnLanes =
    let inline exp (x: Lanes) : Expansion =
        let e = Vector.Exp x
        { F = e; F1 = e; F2 = e }

    /// exp x for quadrature: the runtime's is a call, and leaves its vector code below -708. That range is 0 here.
    let inline quickExp (x: Lanes) : Lanes =
        // Adding 1.5·2^52 leaves the nearest whole number in the last bits.
        let shifted = fma x (Lanes 1.4426950408889634) (Lanes 6755399441055744.0)
        let whole = shifted - Lanes 6755399441055744.0
        let r = fma whole (Lanes -1.9082149292705877e-10) (fma whole (Lanes -0.6931471803691238) x)
        let inline pair (low: float) (high: float) = fma (Lanes(1.0 / high)) r (Lanes(1.0 / low))
        let square = r * r

        let late =
            fma (fma (pair 479001600.0 6227020800.0) square (pair 3628800.0 39916800.0)) square (pair 40320.0 362880.0)

        let middle, early = fma (pair 720.0 5040.0) square (pair 24.0 120.0), fma (pair 2.0 6.0) square (r + Lanes.One)
        let series = fma (fma late (square * square) middle) (square * square) early

        let value =
            Vector.AsVectorDouble(Vector.AsVectorInt64 series + Vector.ShiftLeft(Vector.AsVectorInt64 shifted, 52))

        let beyond = Vector.ConditionalSelect(Vector.LessThan(x, Lanes.Zero), Lanes.Zero, x * Lanes infinity)
        Vector.ConditionalSelect(Vector.LessThan(Vector.Abs x, Lanes 700.0), value, beyond)

    /// Kahan's form: the rounding of 1 + x cancels between the logarithm and the quotient.
    let log1p (x: Lanes) : Expansion =
        let u = Lanes.One + x
        let slope = Lanes.One / u

        { F = Vector.ConditionalSelect(Vector.Equals(u, Lanes.One), x, Vector.Log u * (x / (u - Lanes.One)))
          F1 = slope
          F2 = -(slope * slope) }

    let log1pOverX (x: Lanes) : Expansion = throughZero logSeries 0.1 x (fun () -> overX (log1p x) 0.0 x)

    let expm1OverX (x: Lanes) : Expansion = throughZero expSeries 1.0 x (fun () -> overX (exp x) 1.0 x)

    /// (exp x - 1 - x)/x².
    let expRemainder (x: Lanes) : Expansion = throughZero expRemainderSeries 1.0 x (fun () -> overX (overX (exp x) 1.0 x) 1.0 x)

let log1p (x: float) : float = if x = infinity then x else (OnLanes.log1p (Lanes x)).F[0]

let expm1OverX (x: float) : float = (OnLanes.expm1OverX (Lanes x)).F[0]

let expm1 (x: float) : float = if abs x < 1.0 then x * expm1OverX x else exp x - 1.0

let expRemainder (x: float) : float = (OnLanes.expRemainder (Lanes x)).F[0]
