namespace Frailty.Core

/// A group's risk set and deaths at each of some rising times, each patient weighted by exp(ΛP) or by 1,
/// times any sampling weight.
[<Sealed>]
type internal RiskTable(patients: Patients, rows: int[], times: float[], inverseWeights: bool) =
    let sampling = patients.Sampling
    let zeros () = Array.zeroCreate<float> times.Length
    let deaths, squares, entering, leaving = zeros (), zeros (), zeros (), zeros ()
    let gained = if sampling.Length = 0 then [||] else zeros ()
    let mutable atStart = 0.0

    do
        let timeline = Timeline times

        for row in rows do
            let weight, entry, exit =
                patients.Weight[row], timeline.IndexOf patients.Entry[row], timeline.IndexOf patients.Exit[row]

            let own = if sampling.Length = 0 then 1.0 else sampling[row]

            if entry >= 0 then
                entering[entry] <- entering[entry] + weight
                atStart <- atStart + (if entry = 0 then weight * own else 0.0)

                if sampling.Length > 0 then
                    gained[entry] <- gained[entry] + weight * own

            if exit >= 0 then
                leaving[exit] <- leaving[exit] + weight

                if sampling.Length > 0 then
                    gained[exit] <- gained[exit] - weight * own

                if patients.Died[row] then
                    let w =
                        own * (if inverseWeights then exp (patients.Lifelines.Value.Cumulative(row, patients.Exit[row])) else 1.0)

                    deaths[exit] <- deaths[exit] + weight * w
                    squares[exit] <- squares[exit] + weight * w * w

    let staying = Array.map2 (-) entering leaving |> Array.scan (+) 0.0 |> Array.tail

    // Everyone diagnosed is at risk at time 0, so that a death at that time counts.
    let counts = Array.init times.Length (fun k -> if k = 0 then entering[0] else staying[k - 1])

    let sums summand =
        RiskSums.atRisk summand patients.Lifelines.Value rows patients.Entry patients.Exit (patients.Mass 1) times

    let before, after =
        if inverseWeights then
            sums (RiskSums.Exponential 1.0)
        elif sampling.Length = 0 then
            counts, staying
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
            else (reached[k] - left[k - 1]) / before[k])
