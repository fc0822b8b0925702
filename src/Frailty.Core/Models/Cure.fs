/// The mixture cure model (De Angelis and others 1999): a share π of the patients has no excess hazard at all.
module internal Frailty.Core.Cure

open System

/// logit π for these rows, if the model has a cured share.
let logit (r: Regression) (patients: Patients) (rows: int[]) : Reading<Jet voption> = Rows.predictor r.CurePart patients rows

/// -log(π + (1 - π)·exp(-H)), and the logarithm of the uncured share of the survivors.
let private mix (logit: Jet) (uncured: Jet) =
    let zero = Jet.constant logit.Space 0.0
    // log(1 + exp x), which cannot overflow.
    let softPlus (x: Jet) = Jet.wherePositive x (x + Jet.log1p (exp -x)) (Jet.log1p (exp x))
    let odds = logit + uncured

    let cumulative =
        Jet.wherePositive odds (softPlus -logit - softPlus -odds) (uncured + softPlus logit - softPlus odds)

    struct (Jet.wherePositive (uncured * uncured) cumulative zero, -softPlus odds)

/// The excess hazard of all the patients, from that of the uncured.
let course (logit: Jet voption) (uncured: Course) : Course =
    match logit with
    | ValueSome x ->
        let struct (cumulative, logShare) = mix x uncured.Cumulative
        { Cumulative = cumulative; Hazard = exp logShare * uncured.Hazard }
    | ValueNone -> uncured

/// For a single patient, being cured is having a frailty of 0.
let law (logit: Jet voption) (uncured: Law) : Law =
    match logit with
    | ValueSome x ->
        { uncured with
            Population = fun s -> let struct (cumulative, _) = mix x (uncured.Population s) in cumulative
            LogMean = fun s -> let struct (_, logShare) = mix x (uncured.Population s) in logShare + uncured.LogMean s }
    | ValueNone -> uncured

/// The share that never dies of the disease: π, and those of the rest whose frailty is 0.
let share (logit: Jet voption) (atom: Jet voption) : Jet voption =
    match logit |> ValueOption.map (fun x -> 1.0 / (1.0 + exp -x)), atom with
    | ValueSome cured, ValueSome zero -> ValueSome(cured + (1.0 - cured) * zero)
    | cured, _ -> ValueOption.orElse atom cured

/// Draws who is cured, given the excess cumulative hazard that each would have survived until entry if they were not.
let draw (r: Regression) (patients: Patients) (point: float[]) (survived: unit -> float[]) (random: Random) : bool[] =
    match r.CurePart with
    | Some part ->
        Array.map2
            (fun logit hazard -> random.NextDouble() * (1.0 + exp -(logit + hazard)) < 1.0)
            (Rows.predictions part patients point)
            (survived ())
    | None -> Array.create patients.Count false
