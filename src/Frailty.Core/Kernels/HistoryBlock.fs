namespace Frailty.Core

open System
open Frailty.Core.Simd
open Frailty.Core.Gather

/// A regression's hazard times exp(γ·u), where u is the previous tumour's hazard survived and γ's coordinate follows the
/// regression's. Each patient's u has kinks of its own, so each has an integral of their own, with its nodes on the lanes.
[<Sealed>]
type internal HistoryBlock
    (
        r: Regression,
        design: float[][],
        histories: Histories,
        rows: int[],
        times: float[],
        point: float[],
        make: Func<int[], float[], IHazardBlock>
    ) =
    let size, gamma, isOnLogTime = r.HazardSize, r.Size, r.Form.Evaluation.IsOnLogTime
    let logHazard, cumulative = Local(r.First, gamma + 1, isOnLogTime), Local(r.First, gamma + 1)

    let rowOf, timeOf, divisions, powers =
        Scratch.Ints Block, Scratch.Floats Block, Scratch.Ints Block, Scratch.Floats Block

    let nodeRows, nodeTimes = Scratch.Ints Block, Scratch.Floats Block
    let own = make.Invoke(nodeRows, nodeTimes)
    let atNodes, survived, logSize = own.LogHazard, Scratch.Floats Block, Scratch.Floats Block
    let masses, scratch = Scratch.Floats Block, Scratch.Floats Block
    let breaks, nodes, weights, ends = Scratch.List(), Scratch.List(), Scratch.List(), Scratch.List()
    let rule, kinks = Quadrature.sixteen, r.Breaks
    let predictor = if r.Functions.IsSome && not isOnLogTime then Some(Predictor(r, design, point)) else None
    let cubics, piece = kinks |> Array.map (fun _ -> Scratch.Floats(4 * Block)), Scratch.Floats 4
    let mutable loaded = 0

    let evaluate () =
        own.LoadLogHazard(0, Block)

        for lane in 0 .. Block - 1 do
            survived[lane] <- histories.Survived(nodeRows[lane], nodeTimes[lane])
            logSize[lane] <- atNodes.Value[lane] + point[r.First + gamma] * survived[lane]

    let atExits () =
        rowOf.CopyTo(nodeRows, 0)
        timeOf.CopyTo(nodeTimes, 0)
        evaluate ()

    let addBreak (time: float) (t: float) =
        if t > 0.0 && t < time then
            breaks.Add t

    /// Where the row's hazard dies away within a span, even panels would miss it. These are the ends of panels that follow it.
    let steepBreaks (lane: int) =
        for span in 0 .. kinks.Length - 2 do
            for m in 0..3 do
                piece[m] <- cubics[span][m * Block + lane]

            if Cubic.steepness piece > 30.0 && Cubic.steepness piece < 1e100 then
                ends.Clear()
                Cubic.cut 3.0 (r.LogRate - 60.0) piece 0.0 1.0 ends

                for s in ends do
                    addBreak timeOf[lane] (kinks[span] + s * (kinks[span + 1] - kinks[span]))

    /// Lays panels of 16 nodes between the kinks of the row's hazard, so many to each stretch.
    let layNodes (lane: int) (division: int) =
        let row, time = rowOf[lane], timeOf[lane]
        breaks.Clear()
        nodes.Clear()
        weights.Clear()
        breaks.Add time

        for t in kinks do
            addBreak time t

        for k in 0 .. histories.Curves.Length - 1 do
            for t in (histories.Curves[k][row]).Times do
                addBreak time (t - histories.Intervals[k][row])

        if predictor.IsSome then
            steepBreaks lane

        breaks.Sort()
        let mutable start = 0.0

        // A power of time is singular at 0. A power of the variable smooths the first panel, and the next ones grow from it.
        if r.Form.Power.IsSome && time > 0.0 then
            let power = powers[lane]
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
        evaluate ()
        Array.Copy(logSize, masses, Block)
        exponentiate masses
        let mutable even = true

        for lane in 0 .. Block - 1 do
            masses[lane] <- if lane < count then masses[lane] * weights[first + lane] else 0.0

        // Such a hazard passes smoothly through 0, and is as even as its integral.
        if isOnLogTime then
            multiply masses 0 masses 0 atNodes.Signs 0

            for lane in 0 .. count - 1 do
                logSize[lane] <- log own.Cumulative.Value[lane] + point[r.First + gamma] * survived[lane]

        for panel in (if first = 0 && r.Form.Power.IsSome then 1 else 0) .. count / 16 - 1 do
            let mutable low = infinity
            let mutable high = -infinity

            for lane in 16 * panel .. 16 * panel + 15 do
                low <- min low logSize[lane]
                high <- max high logSize[lane]

            even <- even && (high - low < 3.0 || high < r.LogRate - 40.0)

        even

    let rec integrate (lane: int) (division: int) =
        let inline add (j: int) (part: float) = cumulative.Slopes[j * Block + lane] <- cumulative.Slopes[j * Block + lane] + part
        layNodes lane division
        divisions[lane] <- division
        cumulative.Value[lane] <- 0.0
        let mutable even = true

        for j in 0..gamma do
            cumulative.Slopes[j * Block + lane] <- 0.0

        for first in 0..Block .. nodes.Count - 1 do
            even <- loadNodes rowOf[lane] first && even
            cumulative.Value[lane] <- cumulative.Value[lane] + sum masses 0 Block
            dots masses 0 atNodes.Slopes 0 size add
            add gamma (dot masses 0 survived 0)

        if not even then
            if division < 256 && Double.IsFinite cumulative.Value[lane] then
                integrate lane (2 * division)
            else
                cumulative.Value[lane] <- nan

    /// The power of the first panel's variable, from each row's exponent t·μ/M just after 0.
    let findPowers () =
        Array.Fill(nodeTimes, 1e-9 * r.Strata[0].TimeScale)
        own.Load(0, Block)

        for lane in 0 .. Block - 1 do
            let exponent = nodeTimes[lane] * exp atNodes.Value[lane] / own.Cumulative.Value[lane]
            powers[lane] <- if exponent > 0.0 then Math.Clamp(ceil (8.0 / exponent - 1e-6), 1.0, 100.0) else 1.0

    let loadRows (first: int) (count: int) =
        gather rowOf rows first count
        gather timeOf times first count
        atExits ()
        logSize.CopyTo(logHazard.Value, 0)
        atNodes.Slopes.CopyTo(logHazard.Slopes, 0)
        survived.CopyTo(logHazard.Slopes, gamma * Block)
        atNodes.Signs.CopyTo(logHazard.Signs, 0)
        loaded <- 0

    interface IHazardBlock with
        member _.LogHazard = logHazard
        member _.Cumulative = cumulative
        member _.LoadLogHazard(first, count) = loadRows first count
        member _.Finish totals = own.Finish totals

        member _.Load(first, count) =
            loadRows first count
            loaded <- count

            if r.Form.Power.IsSome then
                findPowers ()

            for found in Option.toList predictor do
                found.Load(rowOf, atNodes.Slopes)
                cubics |> Array.iteri (fun span cubic -> found.Cubic(span, cubic))

            for lane in 0 .. count - 1 do
                integrate lane 1

        member _.AddCurvature totals =
            atExits ()
            logHazard.Weight.CopyTo(atNodes.Weight, 0)
            own.AddCurvature totals

            for lane in 0 .. loaded - 1 do
                layNodes lane divisions[lane]

                for first in 0..Block .. (if cumulative.Weight[lane] = 0.0 then 0 else nodes.Count) - 1 do
                    loadNodes rowOf[lane] first |> ignore
                    Array.Clear atNodes.Weight
                    addScaled atNodes.Weight cumulative.Weight[lane] masses 0
                    own.AddCurvature totals

                    for j in 0 .. size - 1 do
                        multiply scratch 0 atNodes.Weight 0 atNodes.Slopes (j * Block)
                        dots scratch 0 atNodes.Slopes 0 (j + 1) (fun i sum -> totals.AddCurvature(r.First + j, r.First + i, sum))

                    multiply scratch 0 atNodes.Weight 0 survived 0
                    dots scratch 0 atNodes.Slopes 0 size (fun i sum -> totals.AddCurvature(r.First + gamma, r.First + i, sum))
                    totals.AddCurvature(r.First + gamma, r.First + gamma, dot scratch 0 survived 0)
