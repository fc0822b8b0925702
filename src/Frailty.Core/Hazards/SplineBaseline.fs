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
            Array.init 4 (fun m ->
                let mutable total = 0.0

                for k in 0..degree do
                    total <- total + point[first + spline.FirstOn span + k] * spline.Polynomials[span][4 * k + m]

                total))

    // A panel is so short that the log hazard moves by at most 1/2 on it, which leaves an error near 1e-12.
    let steepness = polynomials |> Array.map (fun p -> abs p[1] + 2.0 * abs p[2] + 3.0 * abs p[3])
    let panels = Array.init spans (fun span -> if degree = 0 || span = spans - 1 then 1 else max 16 (int (min 2e4 (2.0 * steepness[span]))))

    let tabulate span =
        let table, p = Array.zeroCreate ((panels[span] + 1) * moments), polynomials[span]
        let width = if steepness[span] <= 1e4 then 1.0 / float panels[span] else nan

        for panel in 0 .. panels[span] - 1 do
            let at = (panel + 1) * moments
            Array.Copy(table, at - moments, table, at, moments)

            for node in 0 .. rule.Nodes.Length - 1 do
                let s = (float panel + rule.Nodes[node]) * width
                let mutable term = rule.Weights[node] * width * spline.Widths[span] * exp (p[0] + s * (p[1] + s * (p[2] + s * p[3])))

                for m in 0 .. moments - 1 do
                    table[at + m] <- table[at + m] + term
                    term <- term * s

        table

    let tables = Array.init spans tabulate

    /// The cumulative hazard's gradient at the start of each span, and then the cumulative hazard itself.
    let atStarts =
        let next (before: float[]) span =
            let after, whole = Array.copy before, panels[span] * moments
            after[spline.Size] <- after[spline.Size] + tables[span][whole]

            for k in 0..degree do
                for m in 0..degree do
                    let i = spline.FirstOn span + k
                    after[i] <- after[i] + spline.Polynomials[span][4 * k + m] * tables[span][whole + m]

            after

        Array.scan next (Array.zeroCreate (spline.Size + 1)) [| 0 .. spans - 2 |]

    member _.Rule: Quadrature.Rule = rule
    member _.Polynomials: float[][] = polynomials
    member _.Panels: int[] = panels
    member _.Moments: float[][] = tables
    member _.AtStarts: float[][] = atStarts

/// The piecewise constant and spline baselines, whose log hazard is linear in the coordinates.
[<Sealed>]
type internal SplineBaseline(spline: BSpline, tables: SplineTables, first: int) =
    let degree, spans = spline.Degree, spline.Starts.Length
    let moments = 2 * degree + 1
    let spanOf = Array.zeroCreate<int> Block
    let position, panelStart, spanWidth = Array.zeroCreate Block, Array.zeroCreate Block, Array.zeroCreate Block
    let polynomial = Array.zeroCreate<float> (4 * Block)
    let rowMoments = Array.zeroCreate<float> (moments * Block)
    let weighted = Array.zeroCreate<float> (spans * moments)
    let spanWeights = Array.zeroCreate<float> spans

    let loadLogHazard (times: float[]) (logHazard: Local) =
        let slopes = logHazard.Slopes
        Array.Clear(slopes, 0, spline.Size * Block)

        for lane in 0 .. Block - 1 do
            let span = spline.SpanOf times[lane]
            let s = (times[lane] - spline.Starts[span]) / spline.Widths[span]
            let basis, p, at = spline.Polynomials[span], tables.Polynomials[span], spline.FirstOn span * Block + lane
            spanOf[lane] <- span
            position[lane] <- s
            logHazard.Value[lane] <- p[0] + s * (p[1] + s * (p[2] + s * p[3]))

            for k in 0..degree do
                slopes[at + k * Block] <- basis[4 * k] + s * (basis[4 * k + 1] + s * (basis[4 * k + 2] + s * basis[4 * k + 3]))

    /// Each lane's moments from the start of its span: the table's, and those of the rest of its panel.
    let loadMoments () =
        for lane in 0 .. Block - 1 do
            let span = spanOf[lane]
            let panels, table, p = tables.Panels[span], tables.Moments[span], tables.Polynomials[span]
            let panel = min (panels - 1) (int (position[lane] * float panels))
            panelStart[lane] <- float panel / float panels
            spanWidth[lane] <- spline.Widths[span]

            for m in 0..3 do
                polynomial[m * Block + lane] <- p[m]

            for m in 0 .. moments - 1 do
                rowMoments[m * Block + lane] <- table[panel * moments + m]

        for node in 0 .. tables.Rule.Nodes.Length - 1 do
            let at, weight = Lanes tables.Rule.Nodes[node], Lanes tables.Rule.Weights[node]

            each Block (fun k ->
                let length = load position k - load panelStart k
                let s = fma at length (load panelStart k)
                let inner = fma (load polynomial (3 * Block + k)) s (load polynomial (2 * Block + k))
                let logHazard = fma (fma inner s (load polynomial (Block + k))) s (load polynomial k)
                let mutable term = weight * length * load spanWidth k * Vector.Exp logHazard

                for m in 0 .. moments - 1 do
                    store rowMoments (m * Block + k) (load rowMoments (m * Block + k) + term)
                    term <- term * s)

    interface IBaselineBlock with
        member _.LoadLogHazard(times, logHazard) =
            loadLogHazard times logHazard
            Array.Clear rowMoments

        member _.Load(times, logHazard, cumulative) =
            loadLogHazard times logHazard
            loadMoments ()
            let slopes = cumulative.Slopes

            for lane in 0 .. Block - 1 do
                let span = spanOf[lane]
                let before, basis, at = tables.AtStarts[span], spline.Polynomials[span], spline.FirstOn span * Block + lane
                cumulative.Value[lane] <- before[spline.Size] + rowMoments[lane]

                for i in 0 .. spline.Size - 1 do
                    slopes[i * Block + lane] <- before[i]

                for k in 0..degree do
                    let mutable total = 0.0

                    for m in 0..degree do
                        total <- total + basis[4 * k + m] * rowMoments[m * Block + lane]

                    slopes[at + k * Block] <- slopes[at + k * Block] + total

        member _.AddCurvature(_, weights, totals) =
            Array.Clear weighted
            Array.Clear spanWeights

            for lane in 0 .. Block - 1 do
                let span = spanOf[lane]
                spanWeights[span] <- spanWeights[span] + weights[lane]

                for m in 0 .. moments - 1 do
                    weighted[span * moments + m] <- weighted[span * moments + m] + weights[lane] * rowMoments[m * Block + lane]

            // Whoever is in a later span has passed through the whole of this one.
            let mutable later = 0.0

            for span in spans - 1 .. -1 .. 0 do
                let basis, at, origin = spline.Polynomials[span], span * moments, first + spline.FirstOn span

                if later <> 0.0 then
                    for m in 0 .. moments - 1 do
                        weighted[at + m] <- weighted[at + m] + later * tables.Moments[span][tables.Panels[span] * moments + m]

                later <- later + spanWeights[span]

                if weighted[at] <> 0.0 then
                    for i in 0..degree do
                        for j in 0..i do
                            let mutable total = 0.0

                            for m in 0..degree do
                                for n in 0..degree do
                                    total <- total + basis[4 * i + m] * basis[4 * j + n] * weighted[at + m + n]

                            totals.AddCurvature(origin + i, origin + j, total)
