/// The log-rank test, and its form for net survival (Grafféo, Castell, Belot and Giorgi 2016).
module internal Frailty.Core.LogRank

/// One stratum's score for each group, and their covariance.
let private ofStratum (net: bool) (patients: Patients) (horizon: float) (stratum: int[][]) =
    let isSampled = patients.Sampling.Length > 0
    let groups = stratum |> Array.map (NetSurvival.followed patients)
    // The groups' shares of the weight drift between events, so the net form also looks at them every week or so.
    let looks = if net then Array.init 1001 (fun k -> horizon * (float k / 1000.0)) else [| horizon |]
    let times = NetSurvival.grid patients (Array.concat groups) looks
    let tables = groups |> Array.map (fun rows -> RiskTable(Control.Serial, patients, rows, times, net))

    let pooled (value: RiskTable -> int -> float) =
        Array.init times.Length (fun k -> Tally.over tables.Length (fun g -> value tables[g] k))

    let total, staying = pooled (fun table k -> table.AtRisk k), pooled (fun table k -> table.Staying k)
    let deaths, squares = pooled (fun table k -> table.Deaths[k]), pooled (fun table k -> table.SquaredDeaths[k])
    let events = Array.init times.Length id |> Array.filter (fun k -> deaths[k] > 0.0)
    let share g k = tables[g].AtRisk k / total[k]

    /// The growth of a group's weight since the time before, less its share of all the growth.
    let drift g k =
        if net && k > 0 && total[k] > 0.0 then
            let own = tables[g].Staying(k - 1)
            tables[g].AtRisk k - own - 0.5 * (share g k + own / staying[k - 1]) * (total[k] - staying[k - 1])
        else
            0.0

    let score g =
        (events |> Array.sumBy (fun k -> tables[g].Deaths[k] - share g k * deaths[k]))
        - Tally.over times.Length (drift g)

    let covariance g h k =
        let same, own, other = (if g = h then 1.0 else 0.0), tables[g].SquaredDeaths[k], tables[h].SquaredDeaths[k]

        if net || isSampled then
            same * own - share g k * other - share h k * own + share g k * share h k * squares[k]
        elif total[k] > 1.0 then
            deaths[k] * (total[k] - deaths[k]) / (total[k] - 1.0) * share g k * (same - share h k)
        else
            0.0

    Array.init tables.Length score,
    Array.init tables.Length (fun g -> Array.init (g + 1) (fun h -> Array.sumBy (covariance g h) events))

/// The χ² statistic and its degrees of freedom, over follow-up until the horizon. Each stratum is a set of the same groups.
let test (net: bool) (patients: Patients) (strata: int[][][]) (horizon: float) : struct (float * int) =
    let size = strata[0].Length
    let scores, covariances = strata |> Array.map (ofStratum net patients horizon) |> Array.unzip
    let score = scores |> Array.reduce (Array.map2 (+))

    let spectrum =
        Spectrum.within size (Array.init size id) (fun g h -> covariances |> Array.sumBy (fun c -> c[max g h][min g h]))

    let informative =
        [| 0 .. size - 1 |] |> Array.filter (fun k -> spectrum.Values[k] > 1e-9 * Array.max spectrum.Values)

    struct (informative |> Array.sumBy (fun k -> Spectrum.dot score spectrum.Vectors[k] ** 2.0 / spectrum.Values[k]),
            informative.Length)
