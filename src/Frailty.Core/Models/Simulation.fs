/// Draws times of events by inverting cumulative hazards.
module internal Frailty.Core.Simulation

open System

let ofRegression (r: Regression) (design: float[][]) (point: float[]) : EventTimes.Curve =
    fun rows times ->
        let formula =
            Rows.formula rows [ Both(HazardSources.at r design rows times) ] [||] (fun _ _ ->
                Func<_, _>(fun b -> [| b.Locals[1]; exp b.Locals[0] |]))

        let columns = RowFormula.values point 2 formula
        columns[0], columns[1]

/// Times of death from the disease, for hazards that are the curve's times each patient's frailty.
let diseaseDeaths (curve: EventTimes.Curve) (patients: Patients) (frailties: float[]) (random: Random) : float[] =
    frailties
    |> Array.map (fun z -> Sampling.exponential random / z)
    |> EventTimes.solve curve (Array.init patients.Count id) patients.Entry patients.Exit

/// Times of death from other causes, at the life table's own hazard.
let otherDeaths (patients: Patients) (random: Random) : float[] =
    Array.init patients.Count (fun row ->
        match patients.Lifelines with
        | Some lines ->
            lines.TimeAt(row, lines.Cumulative(row, patients.Entry[row]) + Sampling.exponential random, patients.Exit[row])
        | None -> infinity)

/// The patients as they are observed: until the first death, or the end of follow-up.
let observe (patients: Patients) (disease: float[]) (other: float[]) : Patients =
    let observed = patients.Copy()
    observed.Died <- Array.map2 (fun a b -> min a b < infinity) disease other
    observed.Exit <- Array.map3 (fun a b c -> min (min a b) c) disease other patients.Exit
    observed.Lower <- [||]
    observed.Rate <- observed.ExpectedRate(Array.init patients.Count id, observed.Exit)
    observed

/// The ends of follow-up for a bootstrap of unweighted patients.
/// A survivor keeps their own. For the dead it is drawn from the later censoring times, by the reverse Kaplan-Meier curve.
let followUp (patients: Patients) : Random -> float[] =
    let order = Array.init patients.Count id |> Array.sortBy (fun row -> patients.Exit[row], not patients.Died[row])
    let entries = Array.sort patients.Entry
    let hazards = Array.zeroCreate patients.Count
    let mutable entered = 0
    let mutable total = 0.0

    for place in 0 .. order.Length - 1 do
        while entered < entries.Length && entries[entered] < patients.Exit[order[place]] do
            entered <- entered + 1

        if not patients.Died[order[place]] then
            total <- total - log (max 1e-30 (1.0 - 1.0 / float (max 1 (entered - place))))

        hazards[place] <- total

    fun random ->
        let ends = Array.copy patients.Exit

        for place in 0 .. order.Length - 1 do
            if patients.Died[order[place]] then
                let found = Array.BinarySearch(hazards, hazards[place] + Sampling.exponential random)

                ends[order[place]] <-
                    patients.Exit[order[min (order.Length - 1) (max place (if found < 0 then ~~~found else found))]]

        ends
