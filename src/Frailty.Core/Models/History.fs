/// Goeman's model: a previous tumour adds its own hazard, and surviving it changes the present tumour's.
module internal Frailty.Core.History

open System

[<NoEquality; NoComparison>]
type Effect =
    | ExtraHazard
    | Proportional
    | Approximate
    | Weakened
    /// The full effect function χ of a family.
    | Selection of Family

[<NoEquality; NoComparison>]
type Specification = { Regression: Regression; Effect: Effect; Held: Fixed }

[<Literal>]
let private Gamma = "effect.gamma"

[<Literal>]
let private Alpha = "effect.alpha"

let private parametersOf (spec: Specification) =
    let at = spec.Regression.Size

    match spec.Effect with
    | ExtraHazard -> [||]
    | Proportional
    | Approximate ->
        [| Parameter.plain Gamma Shape at 0.0
           |> Parameter.tested TwoSided
           |> Parameter.limited 200.0
           |> Parameter.probed [ -4.0; -1.5; 0.0; 1.5; 4.0 ]
           |> Parameter.fixable spec.Held id |]
    | Weakened -> [| { FamilyParts.variance Alpha spec.Held at with IsSpread = false } |]
    | Selection family -> family.Parameters spec.Held at
    |> Array.append (Regression.parameters spec.Held spec.Regression)

/// The law behind χ. The weakened survivor's g(s) = s + αs²/2 is the power variance formula at index 2.
let private lawOf (effect: Effect) (x: Jet[]) =
    match effect with
    | Weakened -> PowerVariance.ofRatios (-Jet.expm1 x[0]) (Jet.expm1 x[0]) |> PowerVariance.asSelection
    | Selection family -> family.Selection.Value x
    | _ -> PowerVariance.asSelection PowerVariance.degenerate

/// The present tumour's cumulative hazard E, and its derivative in time, from u and h1 and the block's log h2 and G2.
let private present (effect: Effect) (x: Jet[]) (law: Selection) (survived: Jet) (previousRate: Jet) (b: RowBlock) =
    let logRate, cumulative = b.Locals[0], b.Locals[1]

    match effect with
    | ExtraHazard
    | Proportional -> struct (cumulative, exp logRate)
    | Approximate ->
        let factor = exp (x[0] * survived)
        struct (cumulative * factor, factor * (exp logRate + x[0] * previousRate * cumulative))
    | _ ->
        let m, n = law.Inverse survived, law.Inverse cumulative
        let both = law.LogMean(m + n)
        let rate = previousRate * Jet.expm1 (both - law.LogMean m) + exp (logRate + both - law.LogMean n)
        struct (Jet.wherePositive survived (law.Among m n) cumulative, Jet.wherePositive survived rate (exp logRate))

/// A formula of E, its rate, and what the previous tumour alone adds since entry and now.
let private formula
    (spec: Specification)
    (patients: Patients)
    (rows: int[])
    (times: float[])
    (body: RowBlock -> Jet -> Jet -> Jet -> Jet -> (Jet -> Jet) -> 'T)
    =
    let histories = patients.Histories.Value
    let column (value: int -> float -> float) = Array.map2 value rows times

    let survived, rates =
        column (fun row t -> histories.Survived(row, t)), column (fun row t -> histories.Rate(row, t))

    let added = column (fun row t -> histories.Survived(row, t) - histories.Survived(row, 0.0))
    let proportional = spec.Effect.IsProportional

    let clock =
        HazardSources.withHistories spec.Regression patients.Design (if proportional then Some histories else None) rows times

    let coordinates = if proportional then [||] else Rows.coordinatesFrom spec.Regression.Size (parametersOf spec)

    Rows.formula rows [ Both clock ] coordinates (fun x barrier ->
        let law = lawOf spec.Effect x

        Func<_, _>(fun b ->
            let u, rate = b.Column survived, b.Column rates
            let struct (cumulative, hazard) = present spec.Effect x law u rate b

            let guard value =
                if barrier > 0.0 then
                    value + Families.barrier barrier (law.Used u) + Families.barrier barrier (law.Used b.Locals[1])
                else
                    value

            body b cumulative hazard (b.Column added) rate guard))

let private objectiveOf (patients: Patients) (spec: Specification) =
    // Without a hazard survived every effect is none, and the cheaper formula serves.
    let terms (all: int[]) (times: float[]) (body: float[] -> RowBlock -> Jet -> Jet -> Jet) =
        let touched, untouched =
            all |> Array.partition (fun row -> patients.Histories.Value.Survived(row, times[row]) > 0.0)

        [ for rows, effect in [ touched, spec.Effect; untouched, ExtraHazard ] do
              let rates = Rows.pick patients.Rate rows

              formula
                  { spec with Effect = effect }
                  patients
                  rows
                  (Rows.pick times rows)
                  (fun b cumulative hazard added previous guard ->
                      let value = body rates b (cumulative + added) (hazard + previous)
                      if effect.IsExtraHazard then value else guard value)
              |> RowFormula.term (Rows.pick patients.Weight rows) ]

    { Region = 0
      Parameters = parametersOf spec
      DataBound =
        (match spec.Effect with
         | Selection family when not family.Bounding.IsEmpty -> family.Bounding @ [ Names.Variance ]
         | _ -> [])
      Spike = Spikes.onDeaths spec.Regression patients
      Terms =
        terms (Rows.deaths patients) patients.Exit (fun rates b cumulative hazard -> log (hazard + b.Column rates) - cumulative)
        @ terms (Rows.survivors patients) patients.Exit (fun _ _ cumulative _ -> -cumulative)
        @ terms (Rows.lateEntrants patients) patients.Entry (fun _ _ cumulative _ -> cumulative) }

let rec private candidate (control: Control) (patients: Patients) (spec: Specification) =
    let withEffect effect = candidate control patients { spec with Effect = effect }

    let without (same: Changes) further =
        [ { Candidate = withEffect ExtraHazard
            From = { Same = ((fun _ -> same)); Further = fun _ -> further } } ]

    let fromPlain (objective: Objective) =
        Search.climb control objective (Search.carry (Hazard.withoutFrailty control spec.Regression spec.Held patients) objective)

    let key, effects =
        match spec.Effect with
        | ExtraHazard -> "none", (fun () -> [])
        | Proportional
        | Approximate -> Gamma, (fun () -> without [ Gamma, 0.0 ] [])
        | Weakened -> "weakened", (fun () -> without [ Alpha, 0.0 ] [ [] ])
        | Selection family ->
            family.Name,
            fun () ->
                family.Contains spec.Regression spec.Held
                |> Maximum.nests (fun inner -> withEffect (if inner.Size = 0 then ExtraHazard else Selection inner))

    { Key = SimplerForms.key spec.Regression + " " + key
      Objective = lazy (objectiveOf patients spec)
      Opening = (if spec.Effect.IsExtraHazard then Some fromPlain else None)
      Inside =
        lazy
            (effects ()
             @ SimplerForms.nests (fun inner -> candidate control patients { spec with Regression = inner }) spec.Regression)
      IsAccident = (fun _ -> false)
      Trusted =
        not spec.Regression.Form.IsMultimodal
        && (match spec.Effect with
            | Selection family -> family.Size = 1
            | _ -> true) }

let private fit (control: Control) (spec: Specification) (patients: Patients) =
    Maximum.find control patients.Count (candidate control patients spec)

let private forecast (spec: Specification) (query: Query) =
    let expected, rates =
        query.Patients.Expected(query.Rows, query.Times), query.Patients.ExpectedRate(query.Rows, query.Times)

    let results (b: RowBlock) (cumulative: Jet) (hazard: Jet) (added: Jet) (previous: Jet) _ =
        let background = b.Column rates

        [| cumulative
           hazard
           cumulative + added + b.Column expected
           hazard + previous + background
           background
           previous |]

    { Quantities = Rows.commonQuantities [ Quantity.BackgroundHazard; Quantity.PreviousHazard ]
      Formula = formula spec query.Patients query.Rows query.Times results }

/// The tests of γ = 0 in Goeman's sections 5.2 and 6.3, as signed roots that are negative for selection.
[<NoComparison>]
type Tests = { Estimate: float; Score: float; LikelihoodRatio: float }

/// Replaces the observed information by its mean with Σ ∇log λ·∇log λᵀ over the deaths. Both estimate the score's variance,
/// but few patients have a history, and either alone skews the statistic: the two do so in opposite directions.
let private averageInformation (spec: Specification) (patients: Patients) (position: Position) (totals: Totals) =
    let deaths = Rows.deaths patients
    let rates = Rows.pick patients.Rate deaths

    let logHazards =
        formula spec patients deaths (Rows.pick patients.Exit deaths) (fun b _ hazard _ previous _ ->
            [| log (hazard + previous + b.Column rates) |])

    totals.Triangle |> Array.iteri (fun at value -> totals.Triangle[at] <- 0.5 * value)

    let add (death: int) _ _ (gradient: float[]) =
        for i in 0 .. gradient.Length - 1 do
            for j in 0..i do
                totals.AddCurvature(i, j, -0.5 * patients.Weight[deaths[death]] * gradient[i] * gradient[j])

    RowFormula.visit position logHazards (Action<_, _, _, _> add)

/// Near γ = 0 every family's χ is the approximate form, so that one is tested, unless the model is the proportional one.
let test (control: Control) (given: Specification) (patients: Patients) : Tests =
    let held =
        given.Held
        |> Seq.filter (fun pair -> pair.Key <> Gamma)
        |> Seq.map (fun pair -> pair.Key, pair.Value)
        |> readOnlyDict

    let spec =
        { Regression = Regression.holding held given.Regression
          Effect = (if given.Effect.IsProportional then Proportional else Approximate)
          Held = held }

    let without, objective = fit control { spec with Effect = ExtraHazard } patients, objectiveOf patients spec
    let start = Array.append without.Endpoint.Point [| 0.0 |]

    let atNull =
        { without.Endpoint with
            Point = start
            Totals = Summation.sum control objective.Terms (Search.position objective.Parameters 0.0 start) }

    averageInformation spec patients (Search.position objective.Parameters 0.0 start) atNull.Totals
    let free = fit control spec patients
    let gamma = if free.Converged then Array.last free.Endpoint.Point else nan

    { Estimate = gamma
      Score = Inference.score objective.Parameters atNull spec.Regression.Size
      LikelihoodRatio =
        if Double.IsNaN gamma then
            nan
        else
            Math.CopySign(sqrt (2.0 * max 0.0 (free.Value - without.Value)), gamma) }

let private form (spec: Specification) =
    let none = Families.form spec.Regression spec.Held DegenerateFamily.family

    match spec.Effect with
    | ExtraHazard -> none
    | Proportional -> { Name = "proportional"; Inside = [ Inclusion.at none [ Gamma, 0.0 ] ] }
    | Approximate -> { Name = "approximate"; Inside = [ Inclusion.at none [ Gamma, 0.0 ] ] }
    | Weakened -> { Name = "weakened"; Inside = [ Inclusion.at none [ Alpha, 0.0 ] ] }
    | Selection family -> Families.form spec.Regression spec.Held family

let model (given: Specification) : IModel =
    let spec = { given with Regression = Regression.holding given.Held given.Regression }

    { new IModel with
        member _.Regions = [| 0 |]
        member _.Parameters _ = parametersOf spec
        member _.Forms = [ form spec ]
        member _.Objective(_, patients) = objectiveOf patients spec
        member _.Fit(control, patients) = [ fit control spec patients ]
        member _.Forecast(_, query) = forecast spec query
        member this.Posterior(region, point, patients) = Rows.marginalPosterior this region point patients

        member _.Simulate(_, point, patients, random) =
            let tumours rows times =
                let both =
                    formula spec patients rows times (fun _ cumulative hazard added previous _ ->
                        [| cumulative + added; hazard + previous |])

                let columns = RowFormula.values point 2 both
                columns[0], columns[1]

            let deaths = Simulation.diseaseDeaths tumours patients (Array.create patients.Count 1.0) random
            Some(Simulation.observe patients deaths (Simulation.otherDeaths patients random)) }
