namespace Frailty.Core

open System
open Frailty.Core.Simd
open Frailty.Core.Gather

/// Effects that change with time: each patient has an integral of their own, with its nodes on the lanes.
/// With histories, the previous tumour's hazard is a further covariate, whose coordinate follows the regression's.
[<Sealed>]
type internal VaryingBlock
    (
        r: Regression,
        design: float[][],
        histories: Histories option,
        rows: int[],
        times: float[],
        point: float[],
        baseline: IBaselineBlock
    ) =
    let offsets, basisSize = r.Offsets, r.BaselineSize
    let size = r.Size + (if histories.IsSome then 1 else 0)
    let logHazard, cumulative, atNodes = Local(r.First, size), Local(r.First, size), Local(r.First, size)

    let rowOf, timeOf, divisions = Scratch.Ints Block, Scratch.Floats Block, Scratch.Ints Block

    let nodeRows, nodeTimes = Scratch.Ints Block, Scratch.Floats Block

    let masses, scratch, none = Scratch.Floats Block, Scratch.Floats Block, Scratch.Floats Block

    let breaks, nodes, weights = Scratch.List(), Scratch.List(), Scratch.List()
    let rule = Quadrature.sixteen
    let mutable loaded = 0

    let evaluate (rows: int[]) (times: float[]) (local: Local) =
        baseline.LoadLogHazard(times, local)

        for c in 0 .. r.Covariates.Length - 1 do
            if r.Covariates[c].Varies then
                standardise r.Covariates[c] design[c] rows scratch 0

                for k in 0 .. basisSize - 1 do
                    multiply local.Slopes ((offsets[c] + k) * Block) scratch 0 local.Slopes (k * Block)
            else
                standardise r.Covariates[c] design[c] rows local.Slopes (offsets[c] * Block)

        match histories with
        | Some h ->
            for lane in 0 .. Block - 1 do
                local.Slopes[(size - 1) * Block + lane] <- h.Survived(rows[lane], times[lane])
        | None -> ()

        for j in basisSize .. size - 1 do
            addScaled local.Value point[r.First + j] local.Slopes (j * Block)

    let piece, coefficients, ends = Scratch.Floats 4, Scratch.Floats basisSize, Scratch.List()

    let addBreak (time: float) (t: float) =
        if t > 0.0 && t < time then
            breaks.Add t

    /// Where the row's hazard dies away within a span, even panels would miss it. These are the ends of panels that follow it.
    let steepBreaks (spline: BSpline) (row: int) (time: float) =
        for k in 0 .. basisSize - 1 do
            coefficients[k] <- point[r.First + k]

            for c in 0 .. r.Covariates.Length - 1 do
                let covariate = r.Covariates[c]
                let effect = point[r.First + offsets[c] + (if covariate.Varies then k else 0)]
                coefficients[k] <- coefficients[k] + effect * (design[c][row] - covariate.Centre) / covariate.Scale

        for span in 0 .. spline.Starts.Length - 2 do
            spline.Piece(span, coefficients, 0, piece)

            if Cubic.steepness piece > 30.0 && Cubic.steepness piece < 1e100 then
                ends.Clear()
                Cubic.cut 3.0 (r.LogRate - 60.0) piece 0.0 1.0 ends

                for s in ends do
                    addBreak time (spline.Starts[span] + s * spline.Widths[span])

    /// Lays panels of 16 nodes between the kinks of the row's hazard, so many to each stretch.
    let layNodes (row: int) (time: float) (division: int) =
        breaks.Clear()
        nodes.Clear()
        weights.Clear()
        breaks.Add time

        match r.Form.Evaluation with
        | OnBasis spline ->
            for start in spline.Starts do
                addBreak time start

            steepBreaks spline row time
        | Closed _ -> ()

        match histories with
        | Some h ->
            for t in h.Curves[row].Times do
                addBreak time (t - h.Intervals[row])
        | None -> ()

        breaks.Sort()
        let mutable start = 0.0

        // A power of time is singular at 0. A power of the variable smooths the first panel, and the next ones grow from it.
        if r.Form.Power.IsSome && time > 0.0 then
            let power = ceil (8.0 / r.Form.Power.Value.Exponent point[r.First]) |> min 100.0
            start <- breaks[0] / 256.0

            for k in 0..15 do
                nodes.Add(start * rule.Nodes[k] ** power)
                weights.Add(start * power * rule.Nodes[k] ** (power - 1.0) * rule.Weights[k])

        for stop in breaks do
            while start < stop do
                let next = if r.Form.Power.IsSome then min stop (4.0 * start) else stop
                let width = (next - start) / float division

                for panel in 0 .. division - 1 do
                    for k in 0..15 do
                        nodes.Add(start + width * (float panel + rule.Nodes[k]))
                        weights.Add(width * rule.Weights[k])

                start <- next

    /// Loads a block of the nodes, and their shares of the integral. Tells whether each panel's hazard is even enough.
    let loadNodes (row: int) (first: int) =
        let count = min Block (nodes.Count - first)
        Array.Fill(nodeRows, row)
        nodes.CopyTo(first, nodeTimes, 0, count)
        pad nodeTimes count
        evaluate nodeRows nodeTimes atNodes
        Array.Copy(atNodes.Value, masses, Block)
        exponentiate masses
        let mutable even = true

        for lane in 0 .. Block - 1 do
            masses[lane] <- if lane < count then masses[lane] * weights[first + lane] else 0.0

        for panel in (if first = 0 && r.Form.Power.IsSome then 1 else 0) .. count / 16 - 1 do
            let mutable low = infinity
            let mutable high = -infinity

            for lane in 16 * panel .. 16 * panel + 15 do
                low <- min low atNodes.Value[lane]
                high <- max high atNodes.Value[lane]

            even <- even && (high - low < 3.0 || high < r.LogRate - 40.0)

        even

    let rec integrate (lane: int) (division: int) =
        layNodes rowOf[lane] timeOf[lane] division
        divisions[lane] <- division
        cumulative.Value[lane] <- 0.0
        let mutable even = true

        for j in 0 .. size - 1 do
            cumulative.Slopes[j * Block + lane] <- 0.0

        for first in 0..Block .. nodes.Count - 1 do
            even <- loadNodes rowOf[lane] first && even
            cumulative.Value[lane] <- cumulative.Value[lane] + sum masses 0 Block

            for j in 0 .. size - 1 do
                cumulative.Slopes[j * Block + lane] <-
                    cumulative.Slopes[j * Block + lane] + dot masses 0 atNodes.Slopes (j * Block)

        if not even then
            if division < 256 && Double.IsFinite cumulative.Value[lane] then
                integrate lane (2 * division)
            else
                cumulative.Value[lane] <- nan

    interface IHazardBlock with
        member _.LogHazard = logHazard
        member _.Cumulative = cumulative

        member _.Load(first, count) =
            loaded <- count
            gather rowOf rows first count
            gather timeOf times first count
            evaluate rowOf timeOf logHazard

            for lane in 0 .. count - 1 do
                integrate lane 1

        member _.AddCurvature totals =
            baseline.LoadLogHazard(timeOf, atNodes)
            baseline.AddCurvature(logHazard.Weight, none, totals)

            for lane in 0 .. loaded - 1 do
                layNodes rowOf[lane] timeOf[lane] divisions[lane]

                for first in 0..Block .. (if cumulative.Weight[lane] = 0.0 then 0 else nodes.Count) - 1 do
                    loadNodes rowOf[lane] first |> ignore
                    Array.Fill(scratch, cumulative.Weight[lane])
                    multiply masses 0 masses 0 scratch 0
                    baseline.AddCurvature(masses, none, totals)

                    for j in 0 .. size - 1 do
                        multiply scratch 0 masses 0 atNodes.Slopes (j * Block)
                        dots scratch 0 atNodes.Slopes 0 (j + 1) (fun i sum -> totals.AddCurvature(r.First + j, r.First + i, sum))
