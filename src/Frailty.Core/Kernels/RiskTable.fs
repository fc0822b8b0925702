namespace Frailty.Core

/// A group's risk set and deaths at each of some rising times, each patient weighted by exp(ΛP) or by 1.
[<Sealed>]
type internal RiskTable(patients: Patients, rows: int[], times: float[], inverseWeights: bool) =
    let zeros () = Array.zeroCreate<float> times.Length
    let deaths, squares, entering, leaving = zeros (), zeros (), zeros (), zeros ()

    do
        let timeline = Timeline times

        for row in rows do
            let weight, entry, exit =
                patients.Weight[row], timeline.IndexOf patients.Entry[row], timeline.IndexOf patients.Exit[row]

            if entry >= 0 then
                entering[entry] <- entering[entry] + weight

            if exit >= 0 then
                leaving[exit] <- leaving[exit] + weight

                if patients.Died[row] then
                    let w = if inverseWeights then exp (patients.Lifelines.Value.Cumulative(row, patients.Exit[row])) else 1.0
                    deaths[exit] <- deaths[exit] + weight * w
                    squares[exit] <- squares[exit] + weight * w * w

    let staying = Array.map2 (-) entering leaving |> Array.scan (+) 0.0 |> Array.tail

    // Everyone diagnosed is at risk at time 0, so that a death at that time counts.
    let counts = Array.init times.Length (fun k -> if k = 0 then entering[0] else staying[k - 1])

    let sums summand =
        RiskSums.atRisk summand patients.Lifelines.Value rows patients.Entry patients.Exit patients.Weight times

    let before, after = if inverseWeights then sums (RiskSums.Exponential 1.0) else counts, staying

    member _.Counts: float[] = counts
    member _.Deaths: float[] = deaths
    member _.SquaredDeaths: float[] = squares

    /// The weights of those at risk at a time, and just after it.
    member _.AtRisk(k: int) : float = if k = 0 || counts[k] = 0.0 then counts[k] else before[k]
    member _.Staying(k: int) : float = if staying[k] = 0.0 then 0.0 else after[k]

    /// The share of the weight at risk that dies at a time.
    member this.Dying(k: int) : float =
        if deaths[k] = 0.0 then 0.0
        elif deaths[k] > (1.0 - 1e-10) * this.AtRisk k then 1.0
        else deaths[k] / this.AtRisk k

    /// The mean background hazard of those at risk, integrated exactly from each time to the next.
    member _.Background() : float[] =
        let reached, left = if inverseWeights then before, after else sums RiskSums.Expected

        Array.init times.Length (fun k ->
            if k = 0 || counts[k] = 0.0 then 0.0
            // The weights grow at the background rate, so its weighted mean is the growth of their sum's logarithm.
            elif inverseWeights then log (reached[k] / left[k - 1])
            else (reached[k] - left[k - 1]) / counts[k])
