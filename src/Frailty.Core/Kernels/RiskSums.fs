/// Sums over the patients at risk at many times, at a cost that grows with the rows and not with rows times times.
module internal Frailty.Core.RiskSums

/// What is summed: ΛP itself, or exp(power·ΛP).
type Summand =
    | Expected
    | Exponential of power: float

let inline private apply (summand: Summand) (cumulative: float) =
    match summand with
    | Expected -> cumulative
    | Exponential power -> exp (power * cumulative)

/// The sums at each of the rising times over those with entry < time <= exit, and over those with entry <= time < exit.
/// The times include every entry and exit that is within their range.
///
/// While a patient stays in one cell of the life table, the summand is an exponential in time, and within a short window that is
/// a polynomial to rounding error. So a stay adds its coefficients at its first time and removes them after its last.
let atRisk
    (summand: Summand)
    (lines: Lifelines)
    (rows: int[])
    (entry: float[])
    (exit: float[])
    (weight: float[])
    (times: float[])
    : float[] * float[] =
    let power, terms =
        match summand with
        | Expected -> 0.0, 2
        | Exponential power -> power, 13

    let window =
        min 1.0 (0.8 / (abs power * (lines.Grids |> Array.map (fun grid -> Array.max grid.Rates) |> Array.max)))

    let before, change = Array.zeroCreate times.Length, Array.zeroCreate times.Length
    let timeline = Timeline times
    let walks = rows |> Array.map lines.Start
    let active = Array.init rows.Length id
    let mutable living = rows.Length
    let mutable first = 0

    let mark (time: float) (value: float) =
        let index = timeline.IndexOf time

        if index >= 0 then
            change[index] <- change[index] + value

    while first < times.Length do
        let stop = timeline.UpTo(times[first] + window)
        let finish, centre = times[stop - 1], 0.5 * (times[first] + times[stop - 1])
        let steps = Array.zeroCreate<float>((stop - first + 1) * terms)
        let mutable kept = 0

        for place in 0 .. living - 1 do
            let k = active[place]
            let row = rows[k]
            let walk = &walks[k]
            let until = min finish exit[row]

            if entry[row] <= finish then
                if walk.Time <= entry[row] && (first = 0 || entry[row] > times[first - 1]) then
                    walk.Advance entry[row]
                    mark entry[row] (weight[row] * apply summand walk.Cumulative)

                let mutable from = timeline.UpTo walk.Time

                while walk.Time < until do
                    let rate = walk.Rate
                    walk.Step until
                    let upto = timeline.UpTo walk.Time

                    if upto > from then
                        let mutable coefficient = weight[row] * apply summand (walk.Cumulative + rate * (centre - walk.Time))
                        let joins, leaves, growth = (from - first) * terms, (upto - first) * terms, power * rate

                        for m in 0 .. terms - 1 do
                            steps[joins + m] <- steps[joins + m] + coefficient
                            steps[leaves + m] <- steps[leaves + m] - coefficient
                            coefficient <- if terms = 2 then weight[row] * rate else coefficient * growth

                    from <- upto

            if exit[row] <= finish then
                mark exit[row] (-weight[row] * apply summand walk.Cumulative)
            else
                active[kept] <- k
                kept <- kept + 1

        living <- kept

        for index in first .. stop - 1 do
            let at = (index - first) * terms

            for m in terms - 1 .. -1 .. 0 do
                steps[at + terms + m] <- steps[at + terms + m] + steps[at + m]
                before[index] <- steps[at + m] + before[index] * (times[index] - centre) / float (m + 1)

        first <- stop

    before, Array.map2 (+) before change
