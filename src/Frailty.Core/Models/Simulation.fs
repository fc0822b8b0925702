/// Draws times of events by inverting cumulative hazards.
module internal Frailty.Core.Simulation

open System

let curveOf (point: float[]) (course: int[] -> float[] -> Reading<Course>) : EventTimes.Curve =
    fun rows times ->
        let columns =
            RowFormula.values point { Rows = rows.Length; Reading = course rows times } [ _.Cumulative; _.Hazard ]

        columns[0], columns[1]

let ofRegression (r: Regression) (design: float[][]) (point: float[]) : EventTimes.Curve =
    curveOf point (fun rows times ->
        Read.hazard (HazardSources.at r design rows times)
        |> Read.map (fun at -> { Cumulative = at.Cumulative; Hazard = at.Rate }))

/// The individual hazard that patients of these frailties gain before they die of the disease.
let gains (frailties: float[]) (random: Random) : float[] = frailties |> Array.map (fun z -> Sampling.exponential random / z)

/// Times of death from the disease, for hazards that are the curve's times each patient's frailty.
let diseaseDeaths (curve: EventTimes.Curve) (patients: Patients) (frailties: float[]) (random: Random) : float[] =
    gains frailties random |> EventTimes.solve curve (Array.init patients.Count id) patients.Entry patients.Exit

/// For a frailty that cannot be drawn: the individual hazard that each patient gains before dying of the disease, given at most
/// how much there is to gain; NaN if the moments fail. Each cluster's members are drawn in turn, given the deaths and the
/// exposure of those before, under which the next survives t more with the chance E[Z^k·exp(-(s + t)Z)]/E[Z^k·exp(-sZ)].
let gainsInTurn
    (logMoment: float -> int -> float)
    (clusters: int[])
    (survived: float[])
    (most: float[])
    (random: Random)
    : float[] =
    let next (exposure: float, deaths: int) (row: int) =
        let target = logMoment exposure deaths - Sampling.exponential random
        let shortfall t = target - logMoment (exposure + t) deaths

        match shortfall most[row] with
        | last when last <= 0.0 -> infinity, (exposure + most[row], deaths)
        | last when last > 0.0 ->
            let gain =
                most[row]
                * exp (Roots.bySecant 1e-9 -1.0 (fun u -> if u < 0.0 then shortfall (most[row] * exp u) else last + u))

            gain, (exposure + gain, deaths + 1)
        | _ -> nan, (exposure, deaths)

    let order, starts = Tally.group survived.Length clusters (Array.init clusters.Length id)

    survived
    |> Array.mapi (fun cluster exposure ->
        order[starts[cluster] .. starts[cluster + 1] - 1] |> Array.mapFold next (exposure, 0) |> fst)
    |> Array.concat
    |> Array.permute (Array.get order)

/// Times of death from other causes, at the life table's hazard as the regression rescales it.
let otherDeaths (r: Regression) (point: float[]) (patients: Patients) (random: Random) : float[] =
    Rescaling.factors r patients point
    |> Array.mapi (fun row factor ->
        match patients.Lifelines with
        | Some lines ->
            lines.TimeAt(
                row,
                lines.Cumulative(row, patients.Entry[row]) + Sampling.exponential random / factor,
                patients.Exit[row]
            )
        | None -> infinity)

/// The times of death from the disease, but none for the cured.
let sparing (cured: bool[]) (deaths: float[]) : float[] =
    Array.map2 (fun isCured time -> if isCured then infinity else time) cured deaths

/// The patients as they are observed: until the first death, or the end of follow-up.
let observe (patients: Patients) (disease: float[]) (other: float[]) : Patients =
    { patients with
        Died = Array.map2 (fun a b -> min a b < infinity) disease other
        Exit = Array.map3 (fun a b c -> min (min a b) c) disease other patients.Exit
        Detail = if patients.Detail.IsGrouped then NoDetail else patients.Detail }
        .WithExitRates()
