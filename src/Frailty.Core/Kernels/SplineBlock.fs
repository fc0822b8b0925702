namespace Frailty.Core

open System
open System.Numerics
open Frailty.Core.Simd
open Frailty.Core.Elementary

/// The piecewise constant and spline baselines, whose log hazard is linear in the coordinates.
/// Each span that the block has is applied to all lanes, and kept in its own. Rows in order of time have few.
[<Sealed>]
type internal SplineBlock(spline: BSpline, tables: SplineTables, first: int) =
    let degree = spline.Degree
    let block (rows: int) = Scratch.Floats(rows * Block)
    let spanOf, position, spanWidth, tableRow, masked = block 1, block 1, block 1, block 1, block 1

    /// Each lane's cubic, and its row of the table.
    let polynomial, moments, weighted = block 4, block 8, Scratch.Floats 7

    let mutable low = 0
    let mutable high = 0

    let loadLogHazard (times: float[]) (logHazard: Local) =
        let spanOf, position, spanWidth, polynomial = spanOf, position, spanWidth, polynomial
        let values, slopes = logHazard.Value, logHazard.Slopes
        Array.Clear(slopes, 0, spline.Size * Block)
        low <- spline.SpanOf(lowest times)
        high <- spline.SpanOf(highest times)

        for span in low..high do
            let p, start, width = tables.Polynomials[span], Lanes spline.Starts[span], Lanes spline.Widths[span]
            let p0, p1, p2, p3 = Lanes p[0], Lanes p[1], Lanes p[2], Lanes p[3]
            let from, here, perWidth = (if span = low then Lanes -1.0 else start), Lanes(float span), Lanes.One / width

            each Block (fun k ->
                let t = load times k
                let inside, s = Vector.GreaterThan(t, from), (t - start) * perWidth
                choose spanOf k inside here
                choose position k inside s
                choose spanWidth k inside width
                choose polynomial k inside p0
                choose polynomial (Block + k) inside p1
                choose polynomial (2 * Block + k) inside p2
                choose polynomial (3 * Block + k) inside p3
                choose values k inside (fma (fma (fma p3 s p2) s p1) s p0))

        for span in low..high do
            let basis, here = spline.Polynomials[span], Lanes(float span)

            for i in 0..degree do
                let at = (spline.FirstOn span + i) * Block
                let b0, b1, b2, b3 = Lanes basis[4 * i], Lanes basis[4 * i + 1], Lanes basis[4 * i + 2], Lanes basis[4 * i + 3]

                each Block (fun k ->
                    let s = load position k
                    choose slopes (at + k) (Vector.Equals(load spanOf k, here)) (fma (fma (fma b3 s b2) s b1) s b0))

    let findPanels () =
        let spanOf, position, tableRow = spanOf, position, tableRow

        for span in low..high do
            match tables.EvenPanels span with
            | 0 ->
                for lane in 0 .. Block - 1 do
                    if spanOf[lane] = float span then
                        tableRow[lane] <- float (tables.Firsts[span] + tables.PanelOf(span, position[lane]))
            | even ->
                let here, count, firstRow = Lanes(float span), Lanes(float even), Lanes(float tables.Firsts[span])

                each Block (fun k ->
                    let panel = Vector.ClampNative(Vector.Floor(load position k * count), Lanes.Zero, count - Lanes.One)
                    choose tableRow k (Vector.Equals(load spanOf k, here)) (firstRow + panel))

    /// Each lane's moments from the start of its span: the table's, and those of the rest of its panel.
    let loadMoments () =
        let position, spanWidth, polynomial, moments = position, spanWidth, polynomial, moments
        findPanels ()
        rowsOfEight tables.Table tableRow moments

        for node in 0 .. tables.Rule.Nodes.Length - 1 do
            let at, weight = Lanes tables.Rule.Nodes[node], Lanes tables.Rule.Weights[node]

            each Block (fun k ->
                let inline add (m: int) (power: Lanes) (term: Lanes) =
                    store moments (m * Block + k) (fma power term (load moments (m * Block + k)))

                let start = load moments (7 * Block + k)
                let length = load position k - start
                let s = fma at length start
                let term = weight * length * load spanWidth k * OnLanes.quickExp (cubicAt polynomial k s)
                let square = s * s
                let cube = square * s
                let later = term * cube
                store moments k (load moments k + term)
                add 1 s term
                add 2 square term
                add 3 cube term
                add 4 s later
                add 5 square later
                add 6 cube later)

    interface IBaselineBlock with
        member _.LoadLogHazard(times, logHazard) = loadLogHazard times logHazard

        member _.Load(times, logHazard, cumulative) =
            loadLogHazard times logHazard
            loadMoments ()
            let spanOf, moments, values, slopes = spanOf, moments, cumulative.Value, cumulative.Slopes

            for j in 0 .. spline.Size - 1 do
                fill slopes (j * Block) tables.Before[low].[j]

            for span in low..high do
                let basis, before, here = spline.Polynomials[span], tables.Before[span], Lanes(float span)
                let total = Lanes before[spline.Size]
                each Block (fun k -> choose values k (Vector.Equals(load spanOf k, here)) (total + load moments k))

                // The lanes that get this far have passed the whole of the span before.
                if span > low then
                    for j in spline.FirstOn(span - 1) .. spline.FirstOn span - 1 do
                        let whole = Lanes before[j]
                        each Block (fun k -> choose slopes (j * Block + k) (Vector.GreaterThanOrEqual(load spanOf k, here)) whole)

                for i in 0..degree do
                    let at, earlier = (spline.FirstOn span + i) * Block, Lanes before[spline.FirstOn span + i]

                    let b0, b1, b2, b3 =
                        Lanes basis[4 * i], Lanes basis[4 * i + 1], Lanes basis[4 * i + 2], Lanes basis[4 * i + 3]

                    each Block (fun k ->
                        let inline add (m: int) (b: Lanes) (sum: Lanes) = fma b (load moments (m * Block + k)) sum

                        choose
                            slopes
                            (at + k)
                            (Vector.Equals(load spanOf k, here))
                            (add 0 b0 earlier |> add 1 b1 |> add 2 b2 |> add 3 b3))

        member _.AddCurvature(_, weights, totals) =
            let spanOf, masked, weighted = spanOf, masked, weighted

            // Whoever is in a later span has passed through the whole of this one.
            let mutable later = 0.0

            for span in (if isZero weights 0 then -1 else high) .. -1 .. 0 do
                let origin, whole, here = first + spline.FirstOn span, tables.Wholes[span], Lanes(float span)

                for m in 0..6 do
                    weighted[m] <- if later = 0.0 then 0.0 else later * whole[m]

                if span >= low then
                    each Block (fun k ->
                        store masked k (Vector.ConditionalSelect(Vector.Equals(load spanOf k, here), load weights k, Lanes.Zero)))

                    dots masked 0 moments 0 (2 * degree + 1) (fun m sum -> weighted[m] <- weighted[m] + sum)
                    later <- later + sum masked 0 Block

                for i in 0..degree do
                    for j in 0..i do
                        totals.AddCurvature(origin + i, origin + j, Spectrum.dot weighted (spline.Products[span][4 * i + j]))
