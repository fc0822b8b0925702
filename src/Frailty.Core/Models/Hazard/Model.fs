/// The hazard model as a whole: its parameters, the starts of its search, and simulation.
module internal Frailty.Core.Hazard

open System

[<NoEquality; NoComparison>]
type Specification = { Regression: Regression; Family: Family; Held: Fixed }

let private parametersOf (spec: Specification) =
    let r = spec.Regression

    match spec.Family.Carries with
    | Some scale -> scale.Joined r spec.Held
    | None -> Array.append (Regression.parameters spec.Held r) (spec.Family.Parameters spec.Held r.Size)

let objectiveOf (patients: Patients) (spec: Specification) : Objective =
    let parameters, r = parametersOf spec, spec.Regression
    let coordinates = Rows.coordinatesFrom r.Size parameters

    Penalised.objective [ r ] patients (fun patients ->
        let cox = r.Form.Steps |> Option.map (fun _ -> Cox.likelihood r spec.Family coordinates patients)

        { Region = 0
          Parameters = parameters
          Terms =
            (match cox with
             | Some own -> [ Cox.term own ]
             | None when patients.Detail.IsClustered && not spec.Family.IsNone ->
                 Clusters.terms r spec.Family coordinates patients
             | None -> HazardLikelihood.terms r (Read.parameters coordinates spec.Family.Law) patients)
            @ Rescaling.terms r patients
          DataBound = []
          Spike = Spikes.onDeaths r patients
          Jumps = cox |> Option.map (Cox.jumps patients) })

/// Where clusters have so many deaths that they tell a lattice's values apart, the likelihood has a peak wherever they happen to
/// fall on them.
let private isLattice (patients: Patients) (spec: Specification) (point: float[]) =
    patients.Detail.IsClustered
    && spec.Family.Lattice point[spec.Regression.Size ..]
       |> Option.exists (fun step ->
           let deaths = patients.Deaths / float (Clusters.count patients)
           deaths > 20.0 && deaths * step * step > 1.0)

let private keyOf (spec: Specification) = SimplerForms.key spec.Regression + spec.Family.Name

let rec candidate (control: Control) (patients: Patients) (spec: Specification) : Candidate =
    let r, plain = spec.Regression, spec.Family.IsNone
    let withFamily family = candidate control patients { spec with Family = family }
    let fromNeutral (objective: Objective) _ = Search.climb control objective (Search.neutral objective)

    { Key = keyOf spec
      Objective = lazy (objectiveOf patients spec)
      Opening =
        if plain && not r.Form.IsMultimodal then
            Some(fun objective -> Pilot.fit control objective (fun sample -> objectiveOf sample spec) fromNeutral patients)
        else
            None
      Inside =
        lazy
            (Maximum.nests withFamily (spec.Family.Contains r spec.Held)
             @ SimplerForms.nests (fun inner -> candidate control patients { spec with Regression = inner }) r)
      IsAccident = isLattice patients spec
      // One patient's frailty can stand in for the baseline's shape. A cluster's is seen directly.
      Trusted = not r.Form.IsMultimodal && (plain || (patients.Detail.IsClustered && spec.Family.Size = 1)) }

/// Fits a regression without frailty: the start of every model.
let withoutFrailty (control: Control) (r: Regression) (held: Fixed) (patients: Patients) : Attempt =
    Maximum.find
        control
        patients.Count
        (candidate control patients { Regression = { r with First = 0 }; Family = DegenerateFamily.family; Held = held })

/// Whether a spline's coefficient passes 1,000 without frailty, so that every frailty gets the same knots. A fit that is far from
/// that spares the work. Release 1.0 put knots on event times, and had no fit past that size. Its fits keep their knots.
let diesAway (control: Control) (r: Regression) (held: Fixed) (patients: Patients) (fit: Attempt) : bool =
    let passes (size: float) (attempt: Attempt) =
        Array.exists2
            (fun (p: Parameter) x -> p.Role = Coefficient && abs x > size)
            attempt.Objective.Parameters
            attempt.Endpoint.Point

    passes 100.0 fit && passes 1000.0 (withoutFrailty control (Regression.holding held r) held patients)

let private forecast (spec: Specification) (coordinates: int[]) (query: Query) =
    let absorbed =
        match spec.Family.Carries with
        | Some scale -> Read.logRate (HazardSources.linear (scale.Absorbed spec.Regression))
        | None -> Read.constant 0.0

    HazardLikelihood.outlook spec.Regression spec.Family coordinates absorbed query
    |> Circumstances.forecast spec.Regression query

let private simulate (r: Regression) (family: Family) (point: float[]) (patients: Patients) (random: Random) =
    let curve = Simulation.ofRegression r patients.Design point
    let rows = Array.init patients.Count id
    let cluster = defaultArg patients.Clusters rows

    let survived =
        Tally.sums (Array.max cluster + 1) rows (Array.get cluster) (Array.get (fst (curve rows patients.Entry)))

    let frailty = family.Distribution point[r.Size ..]

    let cured =
        Cure.draw r patients point (fun () -> survived |> Array.map (fun m -> if m = 0.0 then m else frailty.G m)) random

    let observed disease =
        Some(Simulation.observe patients (Simulation.sparing cured disease) (Simulation.otherDeaths r point patients random))

    let reach (gains: float[]) =
        if r.Form.Steps.IsSome then
            Cox.deaths r point patients gains
        else
            EventTimes.solve curve rows patients.Entry patients.Exit gains

    match frailty.Sampler, frailty.LogMoment with
    | Some sampler, _ ->
        let unselected = sampler 0.0
        let frailties = survived |> Array.map (fun m -> if m = 0.0 then unselected random else sampler m random)
        observed (reach (Simulation.gains (Rows.pick frailties cluster) random))
    | None, Some logMoment ->
        let most = Array.map2 (-) (fst (curve rows patients.Exit)) (fst (curve rows patients.Entry))
        let gains = Simulation.gainsInTurn logMoment cluster survived most random

        if Array.exists Double.IsNaN gains then None else observed (reach gains)
    | None, None -> None

/// The specification with its covariates centred only as far as the fixed parameters allow.
let private holding (given: Specification) =
    let hold = given.Family.Carries |> Option.fold (fun _ scale -> scale.Holding) Regression.holding
    { given with Regression = hold given.Held given.Regression }

/// The logarithm of the frailty that the search uses, over the one that the user sees.
let private logAbsorbed (spec: Specification) (point: float[]) =
    match spec.Family.Carries with
    | Some scale -> scale.Absorbed spec.Regression |> List.sumBy (fun (i, weight) -> weight * point[i])
    | None -> 0.0

/// The fitted distribution of the frailty.
let frailty (given: Specification) (point: float[]) : Distribution =
    let spec = holding given
    let released x scale = scale.Released (logAbsorbed spec point) x
    spec.Family.Carries |> Option.fold released point[spec.Regression.Size ..] |> spec.Family.Distribution

/// A power of a power of time is another such. For single patients this gives a parameter to hold, if only the product of the
/// baseline's shape and the frailty's exponent can be known.
let confounded (spec: Specification) : string option =
    let r, given = spec.Regression, Parameter.tryFixed spec.Held

    match r.Form.Power, spec.Family.Exponent spec.Held with
    | Some power, Some exponent when
        List.forall (given >> Option.isNone) (exponent :: [ for at in r.Placements -> at.Name power.Shape ])
        && r.Covariates |> Array.forall (fun c -> given c.Name |> Option.forall ((=) 0.0))
        ->
        Some(if power.Unit.IsSome then r.Placements[0].Name power.Shape else exponent)
    | None, Some exponent when r.Form.Steps.IsSome && (given exponent).IsNone -> Some exponent
    | _ -> None

/// The jumps of a Cox baseline at a maximum, given the uncertainty that is reported.
let jumps (control: Control) (fit: Attempt) (reported: Uncertainty) (units: Scores.Units option) : Jumps =
    let isMoving i _ =
        reported.Covariance[i][i] > 0.0 || reported.Flat |> Array.exists (fun direction -> direction[i] <> 0.0)

    fit.Objective.Jumps.Value
        { Control = control
          Position = Search.position fit.Objective.Parameters 0.0 fit.Endpoint.Point
          Covariance = (Inference.ofAttempt fit).Covariance
          IsMoving = Array.mapi isMoving fit.Endpoint.Point
          Units = units }

/// Under a Cox baseline, the test of proportional hazards for each set of covariates.
let proportionality
    (control: Control)
    (given: Specification)
    (patients: Patients)
    (point: float[])
    (sets: int[][])
    : struct (float * int)[] =
    let spec = holding given
    let r, parameters = spec.Regression, parametersOf spec

    let precisions, own =
        Penalised.precisions [ r ] parameters, Cox.likelihood r spec.Family (Rows.coordinatesFrom r.Size parameters) patients

    Cox.proportionality control own (Array.map2 Penalty.pin precisions parameters) precisions point sets

/// The likelihood ratio against no frailty, and its p-value; None unless the search met that model, and it lies inside this one.
let testOfNoFrailty (given: Specification) (fit: Attempt) : struct (float * float) option =
    let spec = holding given
    let plain, form = { spec with Family = DegenerateFamily.family }, Families.form spec.Regression spec.Held

    let asGiven (own: Specification) =
        parametersOf own |> Array.map (fun p -> if spec.Held.ContainsKey p.Name then p else Parameter.unnamed p)

    Option.map2
        (fun nesting value ->
            let statistic = Inference.likelihoodRatio value fit.Value in struct (statistic, Nesting.pValue nesting statistic))
        (Nesting.between (asGiven plain, [ form plain.Family ]) (asGiven spec, [ form spec.Family ]) [] (fun _ -> true))
        (fit.Inside.TryFind(keyOf plain))

let rec model (regression: Regression) (family: Family) (held: Fixed) : IModel =
    let spec = holding { Regression = regression; Family = family; Held = held }
    let r, parameters = spec.Regression, parametersOf spec
    let coordinates = Rows.coordinatesFrom r.Size parameters

    { new IModel with
        member _.Regions = [| 0 |]
        member _.Parameters _ = parameters
        member _.Locate values = Some(0, Parameter.pointOf parameters parameters.Length values)
        member _.Regressions = [ r ]
        member _.With variances = model { regression with Variances = variances } family held
        member _.AddsBackground = r.Background.IsNone
        member _.Forms = [ Families.form r held family ]
        member _.Objective(_, patients) = objectiveOf patients spec
        member _.Forecast(_, query) = forecast spec coordinates query
        member _.Simulate(_, point, patients, random) = simulate r family point patients random

        member _.Fit(control, patients) = [ Pilot.highest control patients (candidate control) spec |> Search.polished control ]

        member this.Posterior(region, point, patients) =
            if not patients.Detail.IsClustered then
                let own = Posterior.marginal this region point patients

                if r.Form.Steps.IsSome then
                    { own with ExpectedDeaths = Array.map2 (-) own.ExpectedDeaths (Cox.spared r point patients) }
                else
                    own
            else
                let moments, rows = Clusters.posteriors r family coordinates point patients, Array.init patients.Count id
                let frailty, scale = moments |> Array.map (fun struct (mean, _) -> mean), exp -(logAbsorbed spec point)

                let figures limits =
                    moments |> Array.map (fun struct (mean, variance) -> limits (scale * mean) (scale * scale * variance))

                let until times =
                    let excess = fst (Simulation.ofRegression r patients.Design point rows times)

                    Rescaling.expected r patients point times
                    |> Array.mapi (fun row background -> background + frailty[patients.Clusters.Value[row]] * excess[row])

                { Posterior.ofCumulative patients until with
                    Frailty = Array.map ((*) scale) frailty
                    Clusters = lazy (figures (Clusters.limits (family.Distribution point[r.Size ..]))) } }
