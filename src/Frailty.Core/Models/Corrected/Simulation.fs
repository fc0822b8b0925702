/// Draws patients from the corrected model.
module internal Frailty.Core.CorrectedSimulation

open System
open Frailty.Core.CorrectedParameters
open Frailty.Core.CorrectedLikelihood

/// Draws the frailties on other causes and on the disease of someone who survived these individual hazards.
/// Each is the sum of a part of its own and a part that they share.
let drawFrailties (spec: Specification) (region: int) (point: float[]) : float -> float -> Random -> float * float =
    let x = point[spec.Regression.Size ..] |> Array.map (Jet.constant (JetSpace 1))
    let variance, ratio, share = decode spec region x
    let ratio, share = ratio.Value, share.Value
    let struct (a, b) = (spec.Family.Additive.Value.OfVariance x variance).Spread(0.0 * variance)

    let part (weight: float) (scale: float) =
        let a, b = scale * a.Value, scale * b.Value
        let law, unselected = Distribution.ofRatios a b, Sampling.powerVariance weight a b

        fun m ->
            if m = 0.0 then
                unselected
            else
                Sampling.powerVariance (weight * law.Mean m) (a / (1.0 + b * m)) (b / (1.0 + b * m))

    let common, ownLarge, ownSmall = part share 1.0, part (1.0 - share) 1.0, part (1.0 - share * ratio) ratio

    fun other disease random ->
        let large, small = if region = 0 then other, disease else disease, other
        let both = common (large + ratio * small) random
        let first, second = both + ownLarge large random, ratio * both + ownSmall small random
        if region = 0 then first, second else second, first

let simulate (spec: Specification) (region: int) (point: float[]) (patients: Patients) (random: Random) : Patients =
    let curve, rows = Simulation.ofRegression spec.Regression patients.Design point, Array.init patients.Count id

    let table =
        Distribution.ofPowerLaw (fun lift ->
            if spec.Population then
                Frailties(spec, region, Array.map lift point[spec.Regression.Size ..]).Other
            else
                PowerVariance.degenerate)

    let factors = Rescaling.factors spec.Regression patients point

    let survived =
        Rescaling.expected spec.Regression patients point patients.Entry
        |> Array.map (fun expected -> if expected = 0.0 then 0.0 else table.Inverse expected)

    let ofDisease = fst (curve rows patients.Entry)

    let excessAtEntry () =
        read {
            let! frailties = frailtiesOf spec region
            and! other = Read.column survived
            and! disease = Read.column ofDisease
            return frailties.Cumulative(other, disease) - frailties.Cumulative(other, 0.0 * disease)
        }
        |> fun reading -> (RowFormula.values point { Rows = rows.Length; Reading = reading } [ id ]).Head

    let cured, draw = Cure.draw spec.Regression patients point excessAtEntry random, drawFrailties spec region point

    let frailties =
        rows |> Array.map (fun row -> draw survived[row] (if cured[row] then 0.0 else ofDisease[row]) random)

    let other row (z, _) =
        let individual = survived[row] + Sampling.exponential random / z

        match patients.Lifelines with
        | Some lines when individual < infinity ->
            lines.TimeAt(row, (if spec.Population then table.G individual else individual) / factors[row], patients.Exit[row])
        | _ -> infinity

    Simulation.observe
        patients
        (Simulation.diseaseDeaths curve patients (Array.map snd frailties) random |> Simulation.sparing cured)
        (Array.mapi other frailties)
