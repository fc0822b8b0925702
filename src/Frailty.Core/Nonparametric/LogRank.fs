/// The log-rank test, and its form for net survival (Grafféo, Castell, Belot and Giorgi 2016).
module internal Frailty.Core.LogRank

/// The χ² statistic and its degrees of freedom, over follow-up until the horizon. Each stratum is a set of the same groups.
let test (net: bool) (patients: Patients) (strata: int[][][]) (horizon: float) : struct (float * int) =
    let size = strata[0].Length
    let score, covariance = Array.zeroCreate<float> size, Array.zeroCreate<float>(size * size)

    for stratum in strata do
        let groups = stratum |> Array.map (NetSurvival.followed patients)
        // The groups' shares of the weight drift between events, so the net form also looks at them every week or so.
        let looks = if net then Array.init 1001 (fun k -> horizon * (float k / 1000.0)) else [| horizon |]
        let times = NetSurvival.grid patients (Array.concat groups) looks
        let tables = groups |> Array.map (fun rows -> RiskTable(patients, rows, times, net))

        for k in 0 .. times.Length - 1 do
            let atRisk, deaths = tables |> Array.map _.AtRisk(k), tables |> Array.sumBy _.Deaths[k]
            let total = Array.sum atRisk

            if net && k > 0 && total > 0.0 then
                let staying = tables |> Array.map _.Staying(k - 1)
                let start = Array.sum staying

                for g in 0 .. size - 1 do
                    score[g] <-
                        score[g] - (atRisk[g] - staying[g]) + 0.5 * (atRisk[g] / total + staying[g] / start) * (total - start)

            if deaths > 0.0 then
                let share = atRisk |> Array.map (fun weight -> weight / total)
                let squares = tables |> Array.map _.SquaredDeaths[k]
                let allSquares, ties = Array.sum squares, (if total > 1.0 then deaths * (total - deaths) / (total - 1.0) else 0.0)

                for g in 0 .. size - 1 do
                    score[g] <- score[g] + tables[g].Deaths[k] - share[g] * deaths

                    for h in 0 .. size - 1 do
                        let same = if g = h then 1.0 else 0.0

                        let term =
                            if net then
                                same * squares[g] - share[g] * squares[h] - share[h] * squares[g]
                                + share[g] * share[h] * allSquares
                            else
                                ties * share[g] * (same - share[h])

                        covariance[g * size + h] <- covariance[g * size + h] + term

    let spectrum = Spectrum.within size (Array.init size id) (fun g h -> covariance[g * size + h])

    let informative =
        [| 0 .. size - 1 |] |> Array.filter (fun k -> spectrum.Values[k] > 1e-9 * Array.max spectrum.Values)

    struct (informative |> Array.sumBy (fun k -> Spectrum.dot score spectrum.Vectors[k] ** 2.0 / spectrum.Values[k]),
            informative.Length)
