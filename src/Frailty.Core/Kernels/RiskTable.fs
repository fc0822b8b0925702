namespace Frailty.Core

/// A group's risk set and deaths at each of some rising times, each patient weighted by exp(ΛP) or by 1,
/// times any sampling weight.
[<Sealed>]
type internal RiskTable(control: Control, patients: Patients, rows: int[], times: float[], inverseWeights: bool) =
    let sampling = patients.Sampling
    let zeros () = Array.zeroCreate<float> times.Length
    let deaths, squares = zeros (), zeros ()

    /// The patients at risk at each time, and then those left after the last. Until it is added up, who comes and goes before
    /// each.
    let counts = Array.zeroCreate<float>(times.Length + 1)
    let gained = if sampling.Length = 0 then [||] else zeros ()
    let mutable atStart = 0.0

    /// ΛP at each exit, by row.
    let expected =
        lazy
            (let all, lines = Array.zeroCreate patients.Count, patients.Lifelines.Value

             Summation.inParts control "reading the life table" rows.Length (fun first stop ->
                 for place in first .. stop - 1 do
                     all[rows[place]] <- lines.Cumulative(rows[place], patients.Exit[rows[place]]))
             |> ignore

             all)

    do
        let timeline, atExit = Timeline times, (if inverseWeights then expected.Value else [||])
        let inline own (row: int) = if sampling.Length = 0 then 1.0 else sampling[row]

        let inline move (row: int) (index: int) (sign: float) =
            counts[index + 1] <- counts[index + 1] + sign * patients.Weight[row]

            if sampling.Length > 0 then
                gained[index] <- gained[index] + sign * patients.Weight[row] * own row

        timeline.Visit(
            "counting the patients",
            rows,
            patients.Entry,
            fun row entry ->
                move row entry 1.0

                // Everyone diagnosed is at risk at time 0, so that a death at that time counts.
                if entry = 0 then
                    counts[0] <- counts[0] + patients.Weight[row]
                    atStart <- atStart + patients.Weight[row] * own row
        )

        timeline.Visit(
            "counting the deaths",
            rows,
            patients.Exit,
            fun row exit ->
                move row exit -1.0

                if patients.Died[row] then
                    let w = own row * (if inverseWeights then exp atExit[row] else 1.0)
                    deaths[exit] <- deaths[exit] + patients.Weight[row] * w
                    squares[exit] <- squares[exit] + patients.Weight[row] * w * w
        )

        for k in 2 .. times.Length do
            counts[k] <- counts[k] + counts[k - 1]

    let sums summand =
        RiskSums.atRisk
            control
            summand
            patients.Lifelines.Value
            rows
            patients.Entry
            (patients.Exit, Array.get expected.Value)
            (patients.Mass 1)
            times

    let before, after =
        if inverseWeights then
            sums (RiskSums.Exponential 1.0)
        elif sampling.Length = 0 then
            counts, counts[1..]
        else
            let masses = Array.scan (+) 0.0 gained
            masses, Array.tail masses

    member _.Counts: float[] = counts
    member _.Deaths: float[] = deaths
    member _.SquaredDeaths: float[] = squares

    /// The weights of those at risk at a time, and just after it.
    member _.AtRisk(k: int) : float =
        if k = 0 then atStart
        elif counts[k] = 0.0 then 0.0
        else before[k]

    member _.Staying(k: int) : float = if counts[k + 1] = 0.0 then 0.0 else after[k]

    /// The share of the weight at risk that dies at a time.
    member this.Dying(k: int) : float =
        if deaths[k] = 0.0 then 0.0
        elif deaths[k] > (1.0 - 1e-10) * this.AtRisk k then 1.0
        else deaths[k] / this.AtRisk k

    /// The mean background hazard of those at risk, integrated exactly from each time to the next.
    member _.Background() : int -> float =
        let reached, left = if inverseWeights then before, after else sums RiskSums.Expected

        fun k ->
            if k = 0 || counts[k] = 0.0 then 0.0
            // The weights grow at the background rate, so its weighted mean is the growth of their sum's logarithm.
            elif inverseWeights then log (reached[k] / left[k - 1])
            else (reached[k] - left[k - 1]) / before[k]
