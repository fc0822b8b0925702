/// The hazard of a regression at each row's time, with its derivatives in the coordinates.
module internal Frailty.Core.HazardSources

open System
open Frailty.Core.Simd

/// Repeats the last item, so that unused lanes hold nothing that could be NaN.
let inline private pad (lanes: 'T[]) (count: int) =
    for lane in count .. Block - 1 do
        lanes[lane] <- lanes[count - 1]

/// Copies a block's items into lanes.
let inline private gather (lanes: 'T[]) (items: 'T[]) (first: int) (count: int) =
    Array.Copy(items, first, lanes, 0, count)
    pad lanes count

let private standardise (covariate: Covariate) (column: float[]) (rows: int[]) (lanes: float[]) (at: int) =
    let centre, perScale = covariate.Centre, 1.0 / covariate.Scale
    let block = Span(lanes, at, rows.Length)

    for lane in 0 .. block.Length - 1 do
        block[lane] <- (column[rows[lane]] - centre) * perScale

/// Proportional hazards: every patient's integral is a multiple of the baseline's.
[<Sealed>]
type private Proportional(r: Regression, design: float[][], rows: int[], times: float[], point: float[], baseline: IBaselineBlock)
    =
    let size, effects = r.Size, r.BaselineSize
    let logHazard, cumulative = Local(r.First, size), Local(r.First, size)
    let rowOf, timeOf = Array.zeroCreate<int> Block, Array.zeroCreate<float> Block
    let relative, scratch = Array.zeroCreate<float> Block, Array.zeroCreate<float> Block

    interface IHazardBlock with
        member _.LogHazard = logHazard
        member _.Cumulative = cumulative

        member _.Load(first, count) =
            gather rowOf rows first count
            gather timeOf times first count
            baseline.Load(timeOf, logHazard, cumulative)
            Array.Clear relative

            for j in effects .. size - 1 do
                standardise r.Covariates[j - effects] design[j - effects] rowOf logHazard.Slopes (j * Block)
                addScaled relative point[r.First + j] logHazard.Slopes (j * Block)

            addScaled logHazard.Value 1.0 relative 0
            exponentiate relative
            multiply cumulative.Value 0 cumulative.Value 0 relative 0

            for j in 0 .. effects - 1 do
                multiply cumulative.Slopes (j * Block) cumulative.Slopes (j * Block) relative 0

            for j in effects .. size - 1 do
                multiply cumulative.Slopes (j * Block) logHazard.Slopes (j * Block) cumulative.Value 0

        member _.AddCurvature totals =
            for j in effects .. size - 1 do
                multiply scratch 0 cumulative.Weight 0 logHazard.Slopes (j * Block)
                dots scratch 0 cumulative.Slopes 0 (j + 1) (fun i sum -> totals.AddCurvature(r.First + j, r.First + i, sum))

            multiply scratch 0 cumulative.Weight 0 relative 0
            baseline.AddCurvature(logHazard.Weight, scratch, totals)

/// Effects that change with time: each patient has an integral of their own, with its nodes on the lanes.
/// With histories, the previous tumour's hazard is a further covariate, whose coordinate follows the regression's.
[<Sealed>]
type private Varying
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

    let rowOf, timeOf, divisions =
        Array.zeroCreate<int> Block, Array.zeroCreate<float> Block, Array.zeroCreate<int> Block

    let nodeRows, nodeTimes = Array.zeroCreate<int> Block, Array.zeroCreate<float> Block

    let masses, scratch, none =
        Array.zeroCreate<float> Block, Array.zeroCreate<float> Block, Array.zeroCreate<float> Block

    let breaks, nodes, weights = ResizeArray<float>(), ResizeArray<float>(), ResizeArray<float>()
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

    /// Where the row's hazard dies away within a span, even panels would miss it. These are the ends of panels that follow it.
    let steepBreaks (spline: BSpline) (row: int) (addBreak: float -> unit) =
        let coefficient k =
            let mutable total = point[r.First + k]

            for c in 0 .. r.Covariates.Length - 1 do
                let covariate = r.Covariates[c]
                let effect = point[r.First + offsets[c] + (if covariate.Varies then k else 0)]
                total <- total + effect * (design[c][row] - covariate.Centre) / covariate.Scale

            total

        for span in 0 .. spline.Starts.Length - 2 do
            let piece = spline.Piece(span, coefficient)

            if Cubic.steepness piece > 30.0 && Cubic.steepness piece < 1e100 then
                let ends = ResizeArray()
                Cubic.cut 3.0 (r.LogRate - 60.0) piece 0.0 1.0 ends
                ends.ForEach(fun s -> addBreak (spline.Starts[span] + s * spline.Widths[span]))

    /// Lays panels of 16 nodes between the kinks of the row's hazard, so many to each stretch.
    let layNodes (row: int) (time: float) (division: int) =
        let addBreak (t: float) =
            if t > 0.0 && t < time then
                breaks.Add t

        breaks.Clear()
        nodes.Clear()
        weights.Clear()
        breaks.Add time

        match r.Form with
        | LogSpline spline ->
            Array.iter addBreak spline.Starts
            steepBreaks spline row addBreak
        | _ -> ()

        match histories with
        | Some h -> h.Curves[row].Times |> Array.iter (fun t -> addBreak (t - h.Intervals[row]))
        | None -> ()

        breaks.Sort()
        let mutable start = 0.0

        // The Weibull hazard is singular at 0. A power of the variable smooths the first panel, and the next ones grow from it.
        if r.Form.IsWeibull && time > 0.0 then
            let power = ceil (8.0 / exp point[r.First]) |> min 100.0
            start <- breaks[0] / 256.0

            for k in 0..15 do
                nodes.Add(start * rule.Nodes[k] ** power)
                weights.Add(start * power * rule.Nodes[k] ** (power - 1.0) * rule.Weights[k])

        for stop in breaks do
            while start < stop do
                let next = if r.Form.IsWeibull then min stop (4.0 * start) else stop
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

        for panel in (if first = 0 && r.Form.IsWeibull then 1 else 0) .. count / 16 - 1 do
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

/// The weighted sum of the cumulative hazards of each group of consecutive rows.
[<Sealed>]
type private Summed(rows: IHazardBlock, starts: int[], weights: float[]) =
    let part = rows.Cumulative
    let total = Local(part.First, part.Size)
    let groupOf = Array.zeroCreate<int> Block
    let mutable firstGroup = 0
    let mutable groups = 0

    /// Loads the rows of the loaded groups a block at a time, and notes the group of each.
    let eachBlock (visit: int -> int -> unit) =
        let stop = starts[firstGroup + groups]
        let mutable group = 0

        for first in starts[firstGroup] .. Block .. stop - 1 do
            let count = min Block (stop - first)
            rows.Load(first, count)

            for lane in 0 .. count - 1 do
                while starts[firstGroup + group + 1] <= first + lane do
                    group <- group + 1

                groupOf[lane] <- group

            visit first count

    interface IHazardBlock with
        member _.LogHazard = rows.LogHazard
        member _.Cumulative = total

        member _.Load(first, count) =
            firstGroup <- first
            groups <- count
            Array.Clear total.Value
            Array.Clear total.Slopes

            eachBlock (fun first count ->
                for lane in 0 .. count - 1 do
                    let group, weight = groupOf[lane], weights[first + lane]
                    total.Value[group] <- total.Value[group] + weight * part.Value[lane]

                    for j in 0 .. part.Size - 1 do
                        total.Slopes[j * Block + group] <-
                            total.Slopes[j * Block + group] + weight * part.Slopes[j * Block + lane])

        member _.AddCurvature totals =
            eachBlock (fun first count ->
                for lane in 0 .. Block - 1 do
                    part.Weight[lane] <- if lane < count then weights[first + lane] * total.Weight[groupOf[lane]] else 0.0

                rows.AddCurvature totals)

/// The regression's hazard for the given rows of the design, each at its own time, and times exp(γ·u) if there are histories.
let withHistories
    (r: Regression)
    (design: float[][])
    (histories: Histories option)
    (rows: int[])
    (times: float[])
    : HazardSource =
    fun point ->
        let baseline = Regression.baseline r point

        if histories.IsSome || r.Covariates |> Array.exists _.Varies then
            Func<IHazardBlock>(fun () -> Varying(r, design, histories, rows, times, point, baseline.Invoke()))
        else
            Func<IHazardBlock>(fun () -> Proportional(r, design, rows, times, point, baseline.Invoke()))

let at (r: Regression) (design: float[][]) (rows: int[]) (times: float[]) : HazardSource = withHistories r design None rows times

/// Group k is the source's rows from starts[k] up to starts[k + 1].
let summed (starts: int[]) (weights: float[]) (source: HazardSource) : HazardSource =
    fun point ->
        let rows = source point
        Func<IHazardBlock>(fun () -> Summed(rows.Invoke(), starts, weights))

/// A combination of the coordinates, as a log hazard that is the same for every row.
let linear (form: (int * float) list) : HazardSource =
    fun point ->
        Func<IHazardBlock>(fun () ->
            let local = Local(0, 1 + List.fold (fun last (i, _) -> max last i) 0 form)

            for i, weight in form do
                Array.Fill(local.Slopes, weight, i * Block, Block)
                addScaled local.Value point[i] local.Slopes (i * Block)

            { new IHazardBlock with
                member _.LogHazard = local
                member _.Cumulative = local
                member _.Load(_, _) = ()
                member _.AddCurvature _ = () })
