namespace Frailty.Core

/// A B-spline basis as polynomials on each span. Degree 0 is a step function, constant on (k1, k2].
/// A last span of width 1 holds the values at the upper end for ever.
[<Sealed>]
type internal BSpline(lower: float, interior: float[], upper: float, degree: int) =
    let starts = Array.concat [ [| lower |]; interior; (if degree = 0 then [||] else [| upper |]) ]
    let last = starts.Length - 1
    let widths = Cubics.WidthsOf starts
    let size = interior.Length + degree + 1

    /// The Cox-de Boor recursion, on polynomials in the position s within the span.
    let polynomials (span: int) =
        let knot i = starts[max 0 (min last i)]

        let times (constant: float) (slope: float) (p: float[]) =
            Array.init 4 (fun m -> constant * p[m] + (if m > 0 then slope * p[m - 1] else 0.0))

        let rec basis i order =
            if order = 0 then
                [| (if i = span then 1.0 else 0.0); 0.0; 0.0; 0.0 |]
            else
                let ramp zero one p =
                    if zero = one then
                        Array.zeroCreate 4
                    else
                        times ((starts[span] - zero) / (one - zero)) (widths[span] / (one - zero)) p

                Array.map2
                    (+)
                    (ramp (knot i) (knot (i + order)) (basis i (order - 1)))
                    (ramp (knot (i + order + 1)) (knot (i + 1)) (basis (i + 1) (order - 1)))

        if span = last then
            Array.init 16 (fun at -> if at = 4 * degree then 1.0 else 0.0)
        else
            Array.init 4 (fun k -> if k <= degree then basis (span - degree + k) degree else Array.zeroCreate 4)
            |> Array.concat

    let coefficients = Array.init starts.Length polynomials

    let products =
        coefficients
        |> Array.map (fun p ->
            Array.init 16 (fun pair ->
                let product = Array.zeroCreate 7

                for m in 0..3 do
                    for n in 0..3 do
                        product[m + n] <- product[m + n] + p[4 * (pair / 4) + m] * p[4 * (pair % 4) + n]

                product))

    let functions =
        let widen span (own: float[]) =
            let before = 4 * min span (size - degree - 1)
            Array.init (4 * size) (fun at -> if at >= before && at < before + 4 * (degree + 1) then own[at - before] else 0.0)

        Cubics(starts, widths, Array.mapi widen coefficients)

    member _.Functions: Cubics = functions
    member _.Degree: int = degree
    member _.Size: int = size
    member _.Starts: float[] = starts
    member _.Widths: float[] = widths

    /// For each span, the coefficient of s^m in its k-th basis function, at 4k + m.
    member _.Polynomials: float[][] = coefficients

    /// For each span, the coefficients of the product of its basis functions i and j, at 4i + j.
    member _.Products: float[][][] = products

    /// The first of the degree + 1 basis functions that live on a span.
    member _.FirstOn(span: int) : int = min span (size - degree - 1)

    member _.SpanOf(x: float) : int = functions.SpanOf x

    /// Writes the cubic that a span shows of the spline whose coefficients are the values from the first on.
    member this.Piece(span: int, values: float[], first: int, cubic: float[]) : unit =
        for m in 0..3 do
            cubic[m] <- 0.0

            for k in 0..degree do
                cubic[m] <- cubic[m] + values[first + this.FirstOn span + k] * coefficients[span][4 * k + m]

    /// Where each basis function is centred. A straight line's coefficients are its values there.
    member _.Centre(index: int) : float = Seq.averageBy (fun k -> starts[max 0 (min last (index - k))]) (seq { 0 .. degree - 1 })
