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
    { patients with
        Died = Array.map2 (fun a b -> min a b < infinity) disease other
        Exit = Array.map3 (fun a b c -> min (min a b) c) disease other patients.Exit
        Detail = if patients.Detail.IsGrouped then NoDetail else patients.Detail }
        .WithExitRates()
