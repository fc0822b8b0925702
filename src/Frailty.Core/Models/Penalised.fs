/// Any model's likelihood with its smooths and random terms penalised, at given variances.
module internal Frailty.Core.Penalised

open System

/// A penalty for each margin of each smooth. What the user holds is not penalised.
let penalties (regressions: Regression list) (parameters: Parameter[]) : Penalty[] =
    [| for term, parts in regressions |> List.collect _.Smooths |> List.groupBy (snd >> _.Term) do
           for margin in 0 .. (snd parts.Head).Roughness.Length - 1 do
               let weights =
                   [| for i, part in parts do
                          if part.Roughness[margin] > 0.0 && parameters[i].Fixed.IsNone then
                              i, part.Roughness[margin] |]

               if weights.Length > 0 then
                   { Name = term + " #" + string (margin + 1); Weights = weights } |]

/// A further penalty on what those leave free of each smooth, but for a baseline's level (Marra and Wood 2011).
let onStraightLines (regressions: Regression list) (parameters: Parameter[]) : Penalty[] =
    let isFree (i: int, part: SmoothPart) =
        parameters[i].Role = Effect && parameters[i].Fixed.IsNone && Array.forall ((=) 0.0) part.Roughness

    [| for term, parts in regressions |> List.collect _.Smooths |> List.filter isFree |> List.groupBy (snd >> _.Term) ->
           { Name = term + " #0"; Weights = [| for i, _ in parts -> i, 1.0 |] } |]

/// Those for which the regressions carry a variance.
let private inForce (regressions: Regression list) (parameters: Parameter[]) =
    Array.append (penalties regressions parameters) (onStraightLines regressions parameters)
    |> Array.filter (fun own -> regressions.Head.Variances.ContainsKey own.Name)

/// The diagonal of S at those variances.
let precisions (regressions: Regression list) (parameters: Parameter[]) : float[] =
    let all = inForce regressions parameters
    Penalty.precisions parameters.Length all (all |> Array.map (fun own -> regressions.Head.Variances[own.Name]))

/// A random term in its model.
[<NoComparison>]
type Placed = { Name: string; Coordinate: int; Hazard: int; Term: RandomTerm }

let randomTerms (regressions: Regression list) : Placed[] =
    [| for hazard, r in List.indexed regressions do
           for k, term in Array.indexed r.Random ->
               { Name = r.VarianceName term; Coordinate = r.DeviationAt k; Hazard = hazard; Term = term } |]

let private withSums (regressions: Regression list) (patients: Patients) (sums: float[][]) =
    let designs = patients.Designs regressions.Length

    patients.WithDesigns
        [| for k, r in List.indexed regressions ->
               if r.Random.Length = 0 then designs[k] else Array.updateAt r.OffsetColumn sums[k] designs[k] |]

/// The random effects of these patients, given their unpenalised objective and the way to make that of others.
let effects
    (regressions: Regression list)
    (patients: Patients)
    (plain: Lazy<Objective>)
    (make: Patients -> Objective)
    : RandomEffects =
    let designs, terms = patients.Designs regressions.Length, randomTerms regressions

    let rowOfUnit =
        match patients.Clusters with
        | Some clusters when terms.Length > 0 ->
            let rows, starts = Tally.group (Array.max clusters + 1) clusters (Array.init patients.Count id)
            starts |> Array.map (fun start -> rows[min start (rows.Length - 1)])
        | _ -> [||]

    RandomEffects(
        terms
        |> Array.map (fun own ->
            { Hazard = own.Hazard
              Levels = Array.map int designs[own.Hazard].[own.Term.Levels]
              Values = designs[own.Hazard][own.Term.Values] }),
        [| for r in regressions -> r.Levels |> Array.map ((+) r.First) |],
        rowOfUnit,
        fun sums -> if sums.Length = 0 then plain.Value.Terms else (make (withSums regressions patients sums)).Terms
    )

/// The first random term and row that differ from the rest of the row's cluster.
let firstSplitCluster (r: Regression) (patients: Patients) : (int * int) option =
    let rows, _ =
        Tally.group (Array.max patients.Clusters.Value + 1) patients.Clusters.Value (Array.init patients.Count id)

    let differs (term: RandomTerm) (before: int, row: int) =
        patients.Clusters.Value[before] = patients.Clusters.Value[row]
        && [ term.Levels; term.Values ]
           |> List.exists (fun column -> patients.Design[column][before] <> patients.Design[column][row])

    r.Random
    |> Seq.indexed
    |> Seq.tryPick (fun (k, term) -> Seq.pairwise rows |> Seq.tryFind (differs term) |> Option.map (fun (_, row) -> k, row))

/// An objective whose likelihood is the given terms, at the penalties' variances and then the random terms'.
let at (plain: Objective) (penalties: Penalty[]) (random: Placed[]) (variances: float[]) (terms: Term list) : Objective =
    let precisions = Penalty.precisions plain.Parameters.Length penalties variances

    let deviations =
        random
        |> Array.mapi (fun k own -> own.Coordinate, sqrt variances[penalties.Length + k] * own.Term.Scale)
        |> Map

    { plain with
        Parameters =
            plain.Parameters
            |> Array.mapi (fun i p ->
                if deviations.ContainsKey i then Parameter.heldAt deviations[i] p else Penalty.pin precisions[i] p)
        Terms = Term.Whole(fun _ position -> Penalty.totals precisions position.Point) :: terms }

/// A model's objective at the variances that its regressions carry, given the way to make the unpenalised one.
let objective (regressions: Regression list) (patients: Patients) (make: Patients -> Objective) : Objective =
    let plain, known = make patients, regressions.Head.Variances

    if known.IsEmpty then
        plain
    else
        let penalties, random = inForce regressions plain.Parameters, randomTerms regressions

        let ofRandom = random |> Array.map (fun own -> known[own.Name])

        let profiled () =
            let effects = effects regressions patients (lazy plain) make
            [ effects.Term(Laplace.ofEffects effects ofRandom, Array.zeroCreate effects.Size) ]

        at
            plain
            penalties
            random
            (Array.append (penalties |> Array.map (fun own -> known[own.Name])) ofRandom)
            (if random.Length = 0 then plain.Terms else profiled ())

let private effectsOf (model: IModel) (region: int) (patients: Patients) =
    let make data = model.With(Map.empty).Objective(region, data)
    effects model.Regressions patients (lazy (make patients)) make

let private variancesAt (model: IModel) (point: float[]) =
    randomTerms model.Regressions |> Array.map (fun own -> (point[own.Coordinate] / own.Term.Scale) ** 2.0)

let private modes (control: Control) (model: IModel) (region: int) (point: float[]) (patients: Patients) =
    let effects = effectsOf model region patients

    effects,
    effects.Maximise(
        control,
        Position.Constant point,
        Laplace.ofEffects effects (variancesAt model point),
        Array.zeroCreate effects.Size
    )

/// ℓ without any penalty, at the most likely random effects.
let logLikelihood (control: Control) (model: IModel) (region: int) (point: float[]) (patients: Patients) : float =
    snd (modes control model region point patients) |> Option.fold (fun _ found -> found.From.Totals.Value) nan

/// Each random term's most likely effects, with limits that take the parameters as known; None if the patients are impossible.
let estimates (control: Control) (model: IModel) (region: int) (point: float[]) (patients: Patients) : Figure[][] option =
    let effects, found = modes control model region point patients

    found
    |> Option.map (fun best ->
        let spreads = best.Factor.InverseDiagonal()

        variancesAt model point
        |> Array.mapi (fun term variance ->
            effects.Places term
            |> Array.map (fun k ->
                if variance = 0.0 then
                    Inference.bare 0.0
                else
                    Inference.limits (-infinity, infinity) best.Best[k] (sqrt spreads[k]))))

/// A model's posterior, with its random effects at their most likely values.
let posterior (control: Control) (model: IModel) (region: int) (point: float[]) (patients: Patients) : Posterior =
    match randomTerms model.Regressions |> Array.map _.Coordinate with
    | [||] -> model.Posterior(region, point, patients)
    | deviations ->
        let effects, found = modes control model region point patients
        let best = found |> Option.fold (fun _ own -> own.Best) (Array.create effects.Size nan)
        let known = point |> Array.mapi (fun i x -> if Array.contains i deviations then 0.0 else x)
        model.Posterior(region, known, withSums model.Regressions patients (effects.Sums best))

/// A model's simulation, with new random effects.
let simulate (model: IModel) (region: int) (point: float[]) (patients: Patients) (random: Random) : Patients option =
    match variancesAt model point with
    | [||] -> model.Simulate(region, point, patients, random)
    | variances ->
        let effects = effectsOf model region patients
        let drawn = effects.ForEach variances |> Array.map (fun variance -> sqrt variance * Sampling.normal random)
        model.Simulate(region, point, withSums model.Regressions patients (effects.Sums drawn), random)
