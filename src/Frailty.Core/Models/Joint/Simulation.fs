/// Draws patients from the joint model.
module internal Frailty.Core.JointSimulation

open System
open Frailty.Core.JointLikelihood

/// None if the recurrences never end.
let simulate (spec: Specification) (point: float[]) (patients: Patients) (random: Random) : Patients option =
    let integral = JointIntegral(spec.Family, point[frailtyAt spec ..] |> Array.map (Jet.constant (JetSpace 1)))

    let survived =
        fst (Simulation.ofRegression spec.Death patients.Design point (Array.init patients.Count id) patients.Entry)

    // A late entrant's frailty is drawn until it is one that lives until entry.
    let rec draw (tries: int) (hazard: float) =
        let both = integral.Draw random

        if hazard = 0.0 || tries = 0 || Sampling.exponential random > snd both * hazard then
            both
        else
            draw (tries - 1) hazard

    let frailties = Array.map (draw 1_000_000) survived

    let disease =
        Simulation.diseaseDeaths
            (Simulation.ofRegression spec.Death patients.Design point)
            patients
            (Array.map snd frailties)
            random

    let observed = Simulation.observe patients disease (Simulation.otherDeaths spec.Death point patients random)
    let curve = Simulation.ofRegression spec.Recurrence patients.Recurrences.Value.Columns point

    // Each round gives one more recurrence to those who are still being followed.
    let rec extend (round: int) (found: (int * float)[] list) (rows: int[]) (last: float[]) =
        if rows.Length = 0 then
            Some(Array.concat (List.rev found))
        elif round > 20000 then
            None
        else
            let origins = if spec.Gap then last else Array.zeroCreate rows.Length
            let gains = rows |> Array.map (fun row -> Sampling.exponential random / fst frailties[row])
            let onClock times = Array.map2 (-) times origins

            let times =
                EventTimes.solve curve rows (onClock last) (onClock (Rows.pick observed.Exit rows)) gains
                |> Array.map2 (+) origins

            let again = Array.zip rows times |> Array.filter (fun (_, time) -> time < infinity)
            Array.unzip again ||> extend (round + 1) (again :: found)

    extend 0 [] (Array.init patients.Count id) patients.Entry
    |> Option.map (fun found ->
        let order, starts = Tally.group patients.Count (Array.map fst found) (Array.init found.Length id)
        let times = order |> Array.map (fun k -> min (snd found[k]) observed.Exit[fst found[k]])
        observed.With(WithRecurrences { patients.Recurrences.Value with Starts = starts; Times = times }))
