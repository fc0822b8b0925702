namespace Frailty.Core

open System
open System.Numerics
open Frailty.Core.Simd
open Frailty.Core.Gather

/// A log hazard that is each patient's own cubic on each span, as it is with effects that change with time.
///
/// The integral and all its derivatives are sums of the cubic's seven moments. For the curvature, those are summed over the
/// patients for each pair of factors, and only the sums are turned into coordinates.
[<Sealed>]
type internal VaryingBlock(r: Regression, design: float[][], rows: int[], times: float[], point: float[]) =
    let predictor, size = Predictor(r, design, point), r.HazardSize
    let functions, runs, pairs = predictor.Layout.Functions, predictor.Layout.All, predictor.Layout.Pairs
    let spans, rule = functions.Starts.Length, CubicMoments(r.LogRate - 60.0)
    let logHazard, cumulative = Local(r.First, size), Local(r.First, size)
    let block (count: int) = Scratch.Floats(count * Block)
    let rowOf, timeOf, reach, weighted, scratch = Scratch.Ints Block, block 1, block 1, block 1, block 1
    let cubic, values, moments = block 4, block functions.Size, block (7 * spans)
    let constants, isConstant = predictor.Layout.Constants, predictor.Layout.IsConstant
    let sums, halfway = Scratch.Floats(pairs.Length * 7 * spans), Scratch.Floats 4

    /// The last span that the block reaches.
    let mutable reached = 0

    let loadRows (first: int) (count: int) =
        gather rowOf rows first count
        gather timeOf times first count
        predictor.Load(rowOf, logHazard.Slopes)
        functions.OnLanes(timeOf, values)
        predictor.Sum(values, true, logHazard.Value)
        predictor.Chain(values, logHazard.Slopes)

    let addSpan (span: int) =
        let start, width, p, at =
            functions.Starts[span], functions.Widths[span], functions.Polynomials[span], 7 * span * Block

        let most, values, moments = Lanes(if span = spans - 1 then infinity else 1.0), values, moments

        each Block (fun i ->
            store
                reach
                i
                (Vector.MinNative(most, Vector.MaxNative(Lanes.Zero, (load timeOf i - Lanes start) * Lanes(1.0 / width)))))

        predictor.Cubic(span, cubic)
        rule.Integrate(cubic, reach, width, moments, at)
        addScaled cumulative.Value 1.0 moments at

        for k in functions.Living[span] do
            let b0, b1, b2, b3 = Lanes p[4 * k], Lanes p[4 * k + 1], Lanes p[4 * k + 2], Lanes p[4 * k + 3]

            each Block (fun i ->
                let inline moment (m: int) = load moments (at + m * Block + i)

                store
                    values
                    (k * Block + i)
                    (fma b3 (moment 3) (fma b2 (moment 2) (fma b1 (moment 1) (fma b0 (moment 0) (load values (k * Block + i)))))))

    /// Turns one pair's moments on a span into the curvature in their coordinates.
    let addPair (a: Run) (b: Run) (span: int) (at: int) (totals: Totals) =
        let p, living, h = functions.Polynomials[span], functions.Living[span], halfway

        for k in living do
            if k >= a.Function && k < a.Function + a.Count then
                let i = a.Coordinate + k - a.Function

                for m in 0..3 do
                    h[m] <-
                        p[4 * k] * sums[at + m]
                        + p[4 * k + 1] * sums[at + m + 1]
                        + p[4 * k + 2] * sums[at + m + 2]
                        + p[4 * k + 3] * sums[at + m + 3]

                for l in living do
                    let j = b.Coordinate + l - b.Function

                    if l >= b.Function && l < b.Function + b.Count && j <= i then
                        totals.AddCurvature(
                            r.First + i,
                            r.First + j,
                            p[4 * l] * h[0] + p[4 * l + 1] * h[1] + p[4 * l + 2] * h[2] + p[4 * l + 3] * h[3]
                        )

    interface IHazardBlock with
        member _.LogHazard = logHazard
        member _.Cumulative = cumulative
        member _.LoadLogHazard(first, count) = loadRows first count

        member _.Load(first, count) =
            loadRows first count
            reached <- functions.SpanOf(highest timeOf)
            Array.Clear values
            Array.Clear cumulative.Value

            for span in 0..reached do
                addSpan span

            predictor.Chain(values, cumulative.Slopes)

            for _, j in constants do
                multiply cumulative.Slopes (j * Block) logHazard.Slopes (j * Block) cumulative.Value 0

        member _.AddCurvature totals =
            if not (isZero cumulative.Weight 0) then
                for _, j in constants do
                    multiply scratch 0 cumulative.Weight 0 logHazard.Slopes (j * Block)

                    dots scratch 0 cumulative.Slopes 0 size (fun i sum ->
                        if i <= j || not isConstant[i] then
                            totals.AddCurvature(r.First + max i j, r.First + min i j, sum))

                for pair in 0 .. pairs.Length - 1 do
                    let struct (a, b) = pairs[pair]
                    multiply weighted 0 cumulative.Weight 0 predictor.Factors (a * Block)
                    multiply scratch 0 weighted 0 predictor.Factors (b * Block)

                    // Two levels of one factor share no patient.
                    if not (isZero scratch 0) then
                        let at = pair * 7 * spans
                        dots scratch 0 moments 0 (7 * (reached + 1)) (fun m sum -> sums[at + m] <- sums[at + m] + sum)

        member _.Finish totals =
            for pair in 0 .. pairs.Length - 1 do
                let struct (a, b) = pairs[pair]

                for span in 0 .. spans - 1 do
                    let at = 7 * (pair * spans + span)

                    if sums[at] <> 0.0 || sums[at + 1] <> 0.0 then
                        addPair runs[a] runs[b] span at totals

            Array.Clear sums
