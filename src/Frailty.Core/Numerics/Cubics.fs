namespace Frailty.Core

open System.Numerics
open Frailty.Core.Simd

/// Functions that are cubics on each span (start, next start], in the position s = (x - start)/width.
/// The first and last spans' cubics go on for ever. A span's coefficient of s^m in function k is at 4k + m.
[<Sealed>]
type internal Cubics(starts: float[], widths: float[], polynomials: float[][]) =
    let size = polynomials[0].Length / 4

    let later =
        Array.init (padded (starts.Length - 1)) (fun k -> if k + 1 < starts.Length then starts[k + 1] else infinity)

    /// The cubics on a stretch that lies within one span, in that stretch's own position.
    let restricted (span: int) (start: float) (width: float) =
        let s, h = (start - starts[span]) / widths[span], width / widths[span]

        polynomials[span]
        |> Array.chunkBySize 4
        |> Array.collect (fun p ->
            [| Cubic.at p s
               h * (p[1] + s * (2.0 * p[2] + 3.0 * s * p[3]))
               h * h * (p[2] + 3.0 * s * p[3])
               h * h * h * p[3] |])

    static member WidthsOf(starts: float[]) : float[] =
        Array.init starts.Length (fun span -> if span = starts.Length - 1 then 1.0 else starts[span + 1] - starts[span])

    member _.Size: int = size
    member _.Starts: float[] = starts
    member _.Widths: float[] = widths
    member _.Polynomials: float[][] = polynomials

    /// For each span, the functions that are not 0 on it.
    member val Living: int[][] =
        polynomials
        |> Array.map (fun p -> Array.init size id |> Array.filter (fun k -> p[4 * k .. 4 * k + 3] |> Array.exists ((<>) 0.0)))

    member _.SpanOf(x: float) : int =
        // Counted on vectors, since a branch would be guessed wrong for every other patient.
        let mutable passed = Vector<int64>.Zero
        let mutable at = 0

        while at < later.Length do
            passed <- passed - Vector.GreaterThan(Lanes x, load later at)
            at <- at + Lanes.Count

        int (Vector.Sum passed)

    /// A column for each function, with its values at the points.
    member this.Columns(points: float[]) : float[][] =
        let columns = Array.init size (fun _ -> Array.zeroCreate points.Length)

        for row in 0 .. points.Length - 1 do
            let span = this.SpanOf points[row]
            let s, p = (points[row] - starts[span]) / widths[span], polynomials[span]

            for k in 0 .. size - 1 do
                columns[k][row] <- p[4 * k] + s * (p[4 * k + 1] + s * (p[4 * k + 2] + s * p[4 * k + 3]))

        columns

    /// Each function's weighted mean over the points.
    member this.Means(points: float[], weights: float[]) : float[] =
        let moments, total = Array.zeroCreate (4 * starts.Length), Array.sum weights

        for row in 0 .. points.Length - 1 do
            let span = this.SpanOf points[row]
            let s, weight, at = (points[row] - starts[span]) / widths[span], weights[row], 4 * span
            moments[at] <- moments[at] + weight
            moments[at + 1] <- moments[at + 1] + weight * s
            moments[at + 2] <- moments[at + 2] + weight * s * s
            moments[at + 3] <- moments[at + 3] + weight * s * s * s

        Array.init size (fun k ->
            Seq.sum (Seq.init starts.Length (fun span -> inner polynomials[span] (4 * k) moments (4 * span) 4)) / total)

    /// Writes a block for each function, with its values at a block of points. Points in order need only one span's cubics.
    member this.OnLanes(points: float[], values: float[]) : unit =
        let first = this.SpanOf(lowest points)

        for span in first .. this.SpanOf(highest points) do
            let p, start, perWidth = polynomials[span], Lanes starts[span], Lanes(1.0 / widths[span])

            for k in 0 .. size - 1 do
                let b0, b1, b2, b3 = Lanes p[4 * k], Lanes p[4 * k + 1], Lanes p[4 * k + 2], Lanes p[4 * k + 3]

                let inline at (i: int) =
                    let s = (load points i - start) * perWidth
                    fma (fma (fma b3 s b2) s b1) s b0

                if span = first then
                    each Block (fun i -> store values (k * Block + i) (at i))
                else
                    each Block (fun i -> choose values (k * Block + i) (Vector.GreaterThan(load points i, start)) (at i))

    member _.Derivatives() : Cubics =
        let slopes (width: float) (p: float[]) =
            Array.init p.Length (fun at -> if at % 4 = 3 then 0.0 else float (at % 4 + 1) * p[at + 1] / width)

        Cubics(starts, widths, Array.map2 slopes widths polynomials)

    member private this.On(start: float, width: float) : float[] = restricted (this.SpanOf(start + 0.5 * width)) start width

    /// These functions and then the others, on the spans that both make.
    member this.Join(other: Cubics) : Cubics =
        let starts = Array.append starts other.Starts |> Array.distinct |> Array.sort
        let widths = Cubics.WidthsOf starts

        Cubics(
            starts,
            widths,
            Array.map2 (fun start width -> Array.append (this.On(start, width)) (other.On(start, width))) starts widths
        )

    /// The weights by which each of the others is a sum of these functions; None if one of them is no such sum.
    member this.Expressing(other: Cubics) : float[][] option =
        let both = this.Join other

        let columns =
            Array.map2 (fun start width -> [| for s in [ 0.05; 0.35; 0.65; 0.95 ] -> start + s * width |]) both.Starts both.Widths
            |> Array.concat
            |> both.Columns

        let product (x: float[]) (y: float[]) = inner x 0 y 0 x.Length

        let express (factor: Cholesky) (target: float[]) =
            let weights, rest = factor.Solve(columns[.. size - 1] |> Array.map (product target)), Array.copy target
            weights |> Array.iteri (fun k weight -> accumulate rest 0 -weight columns[k] 0 rest.Length)
            if product rest rest < 1e-20 * product target target then Some weights else None

        Cholesky.Of(size, fun i j -> product columns[i] columns[j])
        |> Option.map (fun factor -> columns[size..] |> Array.choose (express factor))
        |> Option.filter (fun found -> found.Length = other.Size)
