namespace Frailty.Core

/// A group's risk set and deaths at each of some rising times, each patient weighted by exp(ΛP) or by 1,
/// times any sampling weight.
[<Sealed>]
type internal RiskTable(control: Control, patients: Patients, rows: int[], times: float[], inverseWeights: bool) =
    let sampling, mass = patients.Sampling, patients.Mass 1
    let zeros () = Tally.zeros<float> times.Length
    let deaths, squares = zeros (), zeros ()

    let entries, exits =
        let timeline = Timeline times
        timeline.IndexOf(control, rows, patients.Entry), timeline.IndexOf(control, rows, patients.Exit)

    /// A summand at each of the rows' times.
    let summands (summand: RiskSums.Summand) (column: float[]) : int -> float =
        if Tally.isZero column then
            let atStart = RiskSums.apply summand 0.0
            fun _ -> atStart
        else
            let all, lines = Array.zeroCreate rows.Length, patients.Lifelines.Value

            Summation.inParts control "reading the life table" rows.Length (fun first stop ->
                for k in first .. stop - 1 do
                    all[k] <- RiskSums.apply summand (lines.Cumulative(rows[k], column[rows[k]])))
            |> ignore

            fun k -> all[k]

    /// The weights that come less those that go at each time, each times a factor.
    let moves (weights: float[]) (entering: int -> float) (leaving: int -> float) () =
        let net = zeros ()

        for k in 0 .. rows.Length - 1 do
            if entries[k] >= 0 then
                net[entries[k]] <- net[entries[k]] + weights[rows[k]] * entering k

            if exits[k] >= 0 then
                net[exits[k]] <- net[exits[k]] - weights[rows[k]] * leaving k

        net

    let one _ = 1.0
    let weightAtExit = if inverseWeights then summands (RiskSums.Exponential 1.0) patients.Exit else one

    let countDeaths () =
        for k in 0 .. rows.Length - 1 do
            Stage.Reach("counting the deaths", k, rows.Length)

            if exits[k] >= 0 && patients.Died[rows[k]] then
                let w = (if sampling.Length = 0 then 1.0 else sampling[rows[k]]) * weightAtExit k
                deaths[exits[k]] <- deaths[exits[k]] + patients.Weight[rows[k]] * w
                squares[exits[k]] <- squares[exits[k]] + patients.Weight[rows[k]] * w * w

        deaths

    // Each of these waits on memory, so they run side by side.
    let tallies =
        let work =
            [| countDeaths
               moves patients.Weight one one
               if inverseWeights then
                   moves mass (summands (RiskSums.Exponential 1.0) patients.Entry) weightAtExit |]

        Summation.map control work.Length (fun k -> work[k]())

    let gained () = if sampling.Length = 0 then Array.copy tallies[1] else moves mass one one ()

    // Everyone diagnosed is at risk at time 0, so that a death at that time counts.
    let startingWith (weights: float[]) = Tally.over rows.Length (fun k -> if entries[k] = 0 then weights[rows[k]] else 0.0)
    let atStart = startingWith mass

    /// The patients at risk at each time, and then those left after the last.
    let counts = Array.scan (+) 0.0 tallies[1]

    do counts[0] <- startingWith patients.Weight

    let sums summand =
        RiskSums.atRisk
            control
            summand
            patients
            rows
            times
            (gained (), moves mass (summands summand patients.Entry) (summands summand patients.Exit) ())

    let before, after =
        if inverseWeights then
            RiskSums.atRisk control (RiskSums.Exponential 1.0) patients rows times (gained (), tallies[2])
        else
            let masses = if sampling.Length = 0 then counts else Array.scan (+) 0.0 (gained ())
            masses, Array.tail masses

    /// The sums of a summand over those at risk at each time, and just after it.
    member _.Sums(summand: RiskSums.Summand) : float[] * float[] = sums summand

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
