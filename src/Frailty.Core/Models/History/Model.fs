/// The history model as a whole: the starts of its search, what lies inside it, and simulation.
module internal Frailty.Core.History

open Frailty.Core.HistoryLikelihood

let objectiveOf (patients: Patients) (spec: Specification) : Objective =
    Penalised.objective [ spec.Regression ] patients (fun patients ->
        { Region = 0
          Parameters = parametersOf spec
          DataBound =
            (match spec.Effect with
             | Selection family when not family.Bounding.IsEmpty -> family.Bounding @ [ Names.Variance ]
             | _ -> [])
          Spike = Spikes.onDeaths spec.Regression patients
          Jumps = None
          Terms = terms spec patients })

let private name (effect: Effect) =
    match effect with
    | ExtraHazard -> DegenerateFamily.family.Name
    | Proportional -> "proportional"
    | Approximate -> "approximate"
    | Weakened family -> "weakened " + family.Name
    | Selection family -> family.Name

let private contains (spec: Specification) (effect: Effect) =
    let none parameter further =
        [ Inclusion.at ExtraHazard [ parameter, 0.0 ] |> Inclusion.startingAt [ parameter, 0.0 ] further ]

    match effect with
    | ExtraHazard -> []
    | Proportional
    | Approximate -> none Gamma []
    | Weakened family when family.IsNone -> none Alpha [ [] ]
    | Weakened family ->
        (Inclusion.at (Selection family) [ Alpha, 0.0 ] |> Inclusion.startingAt [ Alpha, 0.0 ] [ [] ])
        :: (family.Contains spec.Regression spec.Held |> List.map (Inclusion.map Weakened))
    | Selection family ->
        family.Contains spec.Regression spec.Held
        |> List.map (Inclusion.map (fun inner -> if inner.IsNone then ExtraHazard else Selection inner))

let rec private candidate (control: Control) (patients: Patients) (spec: Specification) =
    let fromPlain (objective: Objective) =
        Search.climb control objective (Search.carry (Hazard.withoutFrailty control spec.Regression spec.Held patients) objective)

    { Key = SimplerForms.key spec.Regression + " " + name spec.Effect
      Objective = lazy (objectiveOf patients spec)
      Opening = (if spec.Effect.IsExtraHazard then Some fromPlain else None)
      Inside =
        lazy
            (Maximum.nests (fun effect -> candidate control patients { spec with Effect = effect }) (contains spec spec.Effect)
             @ SimplerForms.nests (fun inner -> candidate control patients { spec with Regression = inner }) spec.Regression)
      IsAccident = (fun _ -> false)
      Trusted = not spec.Regression.Form.IsMultimodal && spec.Effect.Size <= 1 }

let fit (control: Control) (spec: Specification) (patients: Patients) : Attempt =
    Pilot.highest control patients (candidate control) spec

let rec model (given: Specification) : IModel =
    let spec = { given with Regression = Regression.holding given.Held given.Regression }
    let parameters = parametersOf spec

    { new IModel with
        member _.Regions = [| 0 |]
        member _.Parameters _ = parameters
        member _.Locate values = Some(0, Parameter.pointOf parameters parameters.Length values)
        member _.Regressions = [ spec.Regression ]
        member _.With variances = model { given with Regression = { given.Regression with Variances = variances } }
        member _.AddsBackground = false
        member _.Forms = [ Form.unfold name (contains spec) spec.Effect ]
        member _.Objective(_, patients) = objectiveOf patients spec
        member _.Fit(control, patients) = [ fit control spec patients |> Search.polished control ]
        member _.Forecast(_, query) = outlook spec query |> Circumstances.forecast spec.Regression query
        member this.Posterior(region, point, patients) = Posterior.marginal this region point patients

        member _.Simulate(_, point, patients, random) =
            let both = Simulation.curveOf point (fun rows times -> tumours spec patients rows times |> Read.map _.Both)
            let deaths = Simulation.diseaseDeaths both patients (Array.create patients.Count 1.0) random
            Some(Simulation.observe patients deaths (Simulation.otherDeaths spec.Regression point patients random)) }
