/// Sums over the patients at risk at many times, at a cost that grows with the rows and not with rows times times.
module internal Frailty.Core.RiskSums

open System
open System.Runtime.Intrinsics

/// What is summed: ΛP itself, or exp(power·ΛP).
type Summand =
    | Expected
    | Exponential of power: float

let private powerOf (summand: Summand) =
    match summand with
    | Expected -> 0.0
    | Exponential power -> power

let inline apply (summand: Summand) (cumulative: float) =
    match summand with
    | Expected -> cumulative
    | Exponential power -> exp (power * cumulative)

/// How long a stretch of time one polynomial serves.
let private widthOf (summand: Summand) (lines: Lifelines) =
    min 1.0 (0.6 / (abs (powerOf summand) * (lines.Grids |> Array.map (fun grid -> Array.max grid.Rates) |> Array.max)))

/// At a few times, each patient's summand is worked out.
let private oneByOne (control: Control) (summand: Summand) (patients: Patients) (weight: float[]) (rows: int[]) (times: float[]) =
    let lines = patients.Lifelines.Value

    let sumsOf (first: int) (stop: int) =
        let sums = Array.zeroCreate times.Length

        for place in first .. stop - 1 do
            let row = rows[place]
            let mutable walk = lines.Start row

            for k in 0 .. times.Length - 1 do
                if patients.Entry[row] < times[k] && times[k] <= patients.Exit[row] then
                    walk.Advance times[k]
                    sums[k] <- sums[k] + weight[row] * apply summand walk.Cumulative

        sums

    Summation.inParts control "adding up those at risk" rows.Length sumsOf |> Array.reduce (Array.map2 (+))

/// While a patient stays in one cell of the life table, the summand is an exponential in time, and within a short window that is
/// a polynomial to rounding error. So a stay adds its coefficients at its first time and removes them after its last.
let private byPolynomials
    (control: Control)
    (summand: Summand)
    (patients: Patients)
    (weight: float[])
    (rows: int[])
    (times: float[])
    =
    let lines, entry, exit = patients.Lifelines.Value, patients.Entry, patients.Exit
    let window = widthOf summand lines
    let timeline, last = Timeline times, Array.last times

    let firsts =
        Array.append
            (0
             |> Array.unfold (fun first ->
                 if first < times.Length then Some(first, timeline.UpTo(times[first] + window)) else None))
            [| times.Length |]

    let centres = Array.pairwise firsts |> Array.map (fun (first, stop) -> 0.5 * (times[first] + times[stop - 1]))

    let windowOf =
        Array.pairwise firsts |> Array.mapi (fun w (first, stop) -> Array.create (stop - first) w) |> Array.concat

    let power = powerOf summand

    // Twelve coefficients for each time, in three vectors, and a spare place after each window.
    let stepsOf (first: int) (stop: int) =
        let steps = Tally.zeros<Vector256<float>>(3 * (times.Length + centres.Length))

        for place in first .. stop - 1 do
            let row = rows[place]
            let until = min last exit[row]
            let mutable walk = lines.Start row
            walk.Advance(min until entry[row])
            let mutable from = timeline.UpTo walk.Time

            while walk.Time < until do
                let rate = walk.Rate
                walk.Step until
                let upto = if times[from] > walk.Time then from else timeline.UpTo walk.Time

                while from < upto do
                    let w = windowOf[from]
                    let stop, growth = min upto firsts[w + 1], power * rate
                    let middle, square = walk.Cumulative + rate * (centres[w] - walk.Time), growth * growth

                    let coefficients =
                        if power = 0.0 then
                            Vector256.Create(middle, rate, 0.0, 0.0) * weight[row]
                        else
                            let value = weight[row] * exp (power * middle)
                            Vector256.Create(1.0, growth, square, square * growth) * value

                    let joins = Span(steps, 3 * (from + w), 3)
                    let leaves = Span(steps, 3 * (stop + w), 3)
                    let second = coefficients * (square * square)
                    let third = second * (square * square)
                    joins[0] <- joins[0] + coefficients
                    joins[1] <- joins[1] + second
                    joins[2] <- joins[2] + third
                    leaves[0] <- leaves[0] - coefficients
                    leaves[1] <- leaves[1] - second
                    leaves[2] <- leaves[2] - third

                    from <- stop

        steps

    let steps =
        Summation.inParts control "adding up those at risk" rows.Length stepsOf |> Array.reduce (Array.map2 (+))

    times
    |> Array.mapi (fun k time ->
        let at = 3 * (k + windowOf[k])
        let mutable sum = 0.0

        for m in 0..2 do
            steps[at + 3 + m] <- steps[at + 3 + m] + steps[at + m]

        for m in 11..-1..0 do
            sum <- steps[at + m / 4].GetElement(m % 4) + sum * (time - centres[windowOf[k]]) / float (m + 1)

        sum)

/// The times at which the sums are worked out in full. Between two of them at most 1 in 4,000 of those at risk comes or goes,
/// so in a smaller risk set every time is one.
let private nodesOf (window: float) (times: float[]) (gained: float[]) (change: float[]) =
    let nodes = ResizeArray [ 0 ]
    let mutable mass = gained[0]
    let mutable turnover = 0.0

    for k in 1 .. times.Length - 1 do
        turnover <- turnover + max (abs gained[k]) (abs change[k])
        mass <- mass + gained[k]

        if
            k = times.Length - 1
            || turnover = 0.0
            || 4000.0 * turnover >= mass
            || times[k + 1] - times[nodes[nodes.Count - 1]] > window / 400.0
        then
            nodes.Add k
            turnover <- 0.0

    nodes.ToArray()

/// The sums at each of the rising times over those with entry < time <= exit.
let before (control: Control) (summand: Summand) (patients: Patients) (weight: float[]) (rows: int[]) (times: float[]) : float[] =
    (if times.Length <= 12 then oneByOne else byPolynomials) control summand patients weight rows times

/// The same, and the sums over those with entry <= time < exit. The times include every entry and exit within their range.
/// It is given what comes and goes at each time, as the patients' weights and as their summands, and overwrites those with the
/// sums.
///
/// Between two nodes each patient comes and goes exactly, and the sum's growth from node to node is spread evenly in time.
let atRisk
    (control: Control)
    (summand: Summand)
    (patients: Patients)
    (rows: int[])
    (times: float[])
    (before: float[], after: float[])
    : float[] * float[] =
    let nodes = nodesOf (widthOf summand patients.Lifelines.Value) times before after
    let sums = nodes |> Array.map (Array.get times) |> byPolynomials control summand patients (patients.Mass 1) rows

    for n in 0 .. nodes.Length - 1 do
        let node = nodes[n]
        before[node] <- sums[n]
        after[node] <- sums[n] + after[node]

        if n + 1 < nodes.Length && nodes[n + 1] > node + 1 then
            let next = nodes[n + 1]

            let slope =
                (sums[n + 1] - after[node] - Tally.over (next - node - 1) (fun k -> after[node + 1 + k]))
                / (times[next] - times[node])

            for k in node + 1 .. next - 1 do
                before[k] <- after[k - 1] + slope * (times[k] - times[k - 1])
                after[k] <- before[k] + after[k]

    before, after
