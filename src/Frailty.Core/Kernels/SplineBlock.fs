namespace Frailty.Core

open System
open System.Numerics
open Frailty.Core.Simd

/// The integral of exp(spline), accumulated once along time and shared by all patients.
/// On a span the basis functions are polynomials in the position s, so the integral, its gradient and its Hessian are all
/// sums of the moments ∫ s^m·exp(spline) ds. These are tabulated at the starts of panels; a patient adds part of one panel.
[<Sealed>]
type internal SplineTables(spline: BSpline, point: float[], first: int) =
    static let rules = [| Quadrature.gauss 1; Quadrature.gauss 4 |]
    let spans, degree = spline.Starts.Length, spline.Degree
    let moments = 2 * degree + 1
    let rule = rules[min 1 degree]

    let polynomials =
        Array.init spans (fun span ->
            let own = point[first + spline.FirstOn span .. first + spline.FirstOn span + degree]

            if Array.contains Parameter.Extinct own && span < spans - 1 || Array.last own = Parameter.Extinct then
                [| Parameter.Extinct; 0.0; 0.0; 0.0 |]
            else
                let cubic = Array.zeroCreate 4
                spline.Piece(span, point, first, cubic)
                cubic)

    /// A hazard this far below the highest, or below 1 if that is lower, adds nothing to any likelihood.
    let floor = max -745.0 (min 0.0 (polynomials |> Array.map Array.head |> Array.max) - 120.0)

    // A panel is so short that the log hazard moves by at most 1/2 on it, which leaves an error near 1e-12.
    // Panels are even unless the span is very steep, as it is where a hazard dies away.
    let isEven = polynomials |> Array.map (fun p -> Cubic.steepness p < 200.0)

    let edges =
        Array.init spans (fun span ->
            if isEven[span] then
                let count = if degree = 0 || span = spans - 1 then 1 else max 16 (int (2.0 * Cubic.steepness polynomials[span]))
                Array.init (count + 1) (fun panel -> float panel / float count)
            else
                let ends = ResizeArray [ 0.0 ]

                for part in 0..15 do
                    Cubic.cut 0.5 floor polynomials[span] (float part / 16.0) (float (part + 1) / 16.0) ends

                ends.ToArray())

    let panels = edges |> Array.map (fun ends -> ends.Length - 1)

    let tabulate span =
        let table, p = Array.zeroCreate ((panels[span] + 1) * moments), polynomials[span]

        for panel in 0 .. panels[span] - 1 do
            let start = edges[span][panel]
            let width = if panels[span] < 20000 then edges[span][panel + 1] - start else nan
            let at = (panel + 1) * moments
            Array.Copy(table, at - moments, table, at, moments)

            for node in 0 .. rule.Nodes.Length - 1 do
                let s = start + rule.Nodes[node] * width

                let mutable term = rule.Weights[node] * width * spline.Widths[span] * exp (Cubic.at p s)

                for m in 0 .. moments - 1 do
                    table[at + m] <- table[at + m] + term
                    term <- term * s

        table

    let tables = Array.init spans tabulate

    /// Over each whole span, the integral of the hazard times each of its basis functions, and then of the hazard itself.
    let wholes =
        Array.init spans (fun span ->
            let whole = tables[span][panels[span] * moments ..]

            Array.init (degree + 2) (fun k ->
                if k > degree then
                    whole[0]
                else
                    Spectrum.dot spline.Polynomials[span].[4 * k .. 4 * k + degree] whole))

    /// A thread's last few tables. Each term of a pass needs the same ones, and so does each prediction from a fit.
    [<ThreadStatic; DefaultValue>]
    static val mutable private recent: (BSpline * float[] * SplineTables)[] | null

    static member At(spline: BSpline, point: float[], first: int) : SplineTables =
        let known = SplineTables.recent |> Option.ofObj |> Option.defaultValue [||]

        let rec find (k: int) =
            if k = known.Length then
                let tables = SplineTables(spline, point, first)

                SplineTables.recent <-
                    Array.append [| spline, Array.sub point first spline.Size, tables |] (Array.truncate 3 known)

                tables
            else
                let basis, coefficients, tables = known[k]

                let isSame =
                    obj.ReferenceEquals(basis, spline)
                    && MemoryExtensions.SequenceEqual(ReadOnlySpan coefficients, ReadOnlySpan(point, first, spline.Size))

                if isSame then tables else find (k + 1)

        find 0

    member _.Rule: Quadrature.Rule = rule
    member _.Polynomials: float[][] = polynomials
    member _.Edges: float[][] = edges

    /// The panel of a span that holds a position.
    member _.PanelOf(span: int, position: float) : int =
        if isEven[span] then
            min (panels[span] - 1) (int (position * float panels[span]))
        else
            let found = Array.BinarySearch(edges[span], position)
            max 0 (min (panels[span] - 1) (if found >= 0 then found else ~~~found - 1))

    member _.Moments: float[][] = tables
    member _.Wholes: float[][] = wholes

/// The piecewise constant and spline baselines, whose log hazard is linear in the coordinates.
/// Each span's polynomials are applied to all lanes, and kept in those that lie in it.
[<Sealed>]
type internal SplineBlock(spline: BSpline, tables: SplineTables, first: int) =
    let degree, moments = spline.Degree, 2 * spline.Degree + 1
    let block (rows: int) = Scratch.Floats(rows * Block)
    let spanOf, position, panelStart, spanWidth, masked = block 1, block 1, block 1, block 1, block 1
    let polynomial, rowMoments, weighted = block 4, block moments, Scratch.Floats moments

    /// The last span that the block reaches.
    let mutable reached = 0

    let loadLogHazard (times: float[]) (logHazard: Local) =
        let slopes = logHazard.Slopes
        Array.Clear(slopes, 0, spline.Size * Block)
        reached <- spline.SpanOf(highest times)

        for span in 0..reached do
            let p, start, width = tables.Polynomials[span], spline.Starts[span], spline.Widths[span]
            let from = if span = 0 then -1.0 else start

            each Block (fun k ->
                let t = load times k
                let inside = Vector.GreaterThan(t, Lanes from)
                choose spanOf k inside (Lanes(float span))
                choose position k inside ((t - Lanes start) * Lanes(1.0 / width))
                choose spanWidth k inside (Lanes width)
                choose polynomial k inside (Lanes p[0])
                choose polynomial (Block + k) inside (Lanes p[1])
                choose polynomial (2 * Block + k) inside (Lanes p[2])
                choose polynomial (3 * Block + k) inside (Lanes p[3]))

        each Block (fun k -> store logHazard.Value k (cubicAt polynomial k (load position k)))

        for span in 0..reached do
            for i in 0..degree do
                let basis, at = spline.Polynomials[span], (spline.FirstOn span + i) * Block
                let b0, b1, b2, b3 = Lanes basis[4 * i], Lanes basis[4 * i + 1], Lanes basis[4 * i + 2], Lanes basis[4 * i + 3]

                each Block (fun k ->
                    let s = load position k
                    choose slopes (at + k) (Vector.Equals(load spanOf k, Lanes(float span))) (fma (fma (fma b3 s b2) s b1) s b0))

    /// Each lane's moments from the start of its span: the table's, and those of the rest of its panel.
    let loadMoments () =
        let into, count = rowMoments, moments

        for lane in 0 .. Block - 1 do
            let span = int spanOf[lane]
            let panel, table = tables.PanelOf(span, position[lane]), tables.Moments[span]
            panelStart[lane] <- tables.Edges[span][panel]

            let tabulated = ReadOnlySpan(table, panel * count, count)

            for m in 0 .. tabulated.Length - 1 do
                into[m * Block + lane] <- tabulated[m]

        for node in 0 .. tables.Rule.Nodes.Length - 1 do
            let at, weight = Lanes tables.Rule.Nodes[node], Lanes tables.Rule.Weights[node]

            each Block (fun k ->
                let length = load position k - load panelStart k
                let s = fma at length (load panelStart k)
                let mutable term = weight * length * load spanWidth k * Vector.Exp(cubicAt polynomial k s)

                for m in 0 .. count - 1 do
                    store into (m * Block + k) (load into (m * Block + k) + term)
                    term <- term * s)

    interface IBaselineBlock with
        member _.LoadLogHazard(times, logHazard) =
            loadLogHazard times logHazard
            Array.Clear rowMoments

        member _.Load(times, logHazard, cumulative) =
            loadLogHazard times logHazard
            loadMoments ()
            let slopes, own = cumulative.Slopes, rowMoments
            Array.Clear(slopes, 0, spline.Size * Block)
            Array.Copy(own, cumulative.Value, Block)

            for span in 0..reached do
                let whole, here = tables.Wholes[span], Lanes(float span)

                each Block (fun k ->
                    choose
                        cumulative.Value
                        k
                        (Vector.GreaterThan(load spanOf k, here))
                        (load cumulative.Value k + Lanes whole[degree + 1]))

                for i in 0..degree do
                    let basis, at = spline.Polynomials[span], (spline.FirstOn span + i) * Block
                    Array.Clear masked

                    for m in 0..degree do
                        addScaled masked basis[4 * i + m] own (m * Block)

                    each Block (fun k ->
                        let gain = Vector.ConditionalSelect(Vector.Equals(load spanOf k, here), load masked k, Lanes whole[i])
                        choose slopes (at + k) (Vector.GreaterThanOrEqual(load spanOf k, here)) (load slopes (at + k) + gain))

        member _.AddCurvature(_, weights, totals) =
            // Whoever is in a later span has passed through the whole of this one.
            let mutable later = 0.0

            for span in reached .. -1 .. 0 do
                let origin, table = first + spline.FirstOn span, tables.Moments[span]

                each Block (fun k ->
                    store
                        masked
                        k
                        (Vector.ConditionalSelect(Vector.Equals(load spanOf k, Lanes(float span)), load weights k, Lanes.Zero)))

                for m in 0 .. moments - 1 do
                    weighted[m] <-
                        dot masked 0 rowMoments (m * Block)
                        + (if later = 0.0 then 0.0 else later * table[table.Length - moments + m])

                later <- later + sum masked 0 Block

                if weighted[0] <> 0.0 then
                    for i in 0..degree do
                        for j in 0..i do
                            totals.AddCurvature(origin + i, origin + j, Spectrum.dot weighted (spline.Products[span][4 * i + j]))
