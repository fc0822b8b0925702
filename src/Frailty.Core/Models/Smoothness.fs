/// Estimates the variances of a model's penalties and random terms, by maximising their marginal likelihood.
module internal Frailty.Core.Smoothness

open Frailty.Core.Marginal

/// A step of the exact climb: the fit, its marginal likelihood, and what the slopes so far add to the approximate curvature.
[<NoEquality; NoComparison>]
type private Step = { Fitted: Fitted; Totals: Totals; Learnt: float[][] }

/// The approximate curvature leaves out the change in H, which matters where few deaths bear on a shape. Powell's symmetric
/// update learns it from the slopes.
let private learn (before: Step) (fitted: Fitted) (totals: Totals) =
    let step, size = Array.map2 (-) fitted.At before.Fitted.At, totals.Size

    let expected j =
        Tally.over size (fun k -> (0.5 * (totals.Hessian(j, k) + before.Totals.Hessian(j, k)) + before.Learnt[j][k]) * step[k])

    let miss, length =
        Array.init size (fun j -> totals.Gradient[j] - before.Totals.Gradient[j] - expected j), Spectrum.dot step step

    let change j k =
        (miss[j] * step[k] + step[j] * miss[k] - Spectrum.dot miss step * step[j] * step[k] / length) / length
    // Over a long step the miss is the third derivative's.
    let isTelling = length > 1e-8 && length < 1.0

    { Fitted = fitted
      Totals = totals
      Learnt =
        if isTelling then
            before.Learnt |> Array.mapi (fun j -> Array.mapi (fun k own -> own + change j k))
        else
            before.Learnt }

let private climbExactly (from: Fitted) =
    let size = from.At.Length

    let marginal (best: Step) (u: float[]) =
        if u = best.Fitted.At then
            Some best
        else
            refit best.Fitted u
            // The slope at a point that will be turned down is not worth its passes.
            |> Option.map (fun next ->
                if next.Value < best.Fitted.Value - 1e-6 then
                    { best with Fitted = next; Totals = next.Approximation.Totals }
                else
                    learn best next (exactly next))
        |> Option.map (fun step ->
            Totals.Of(
                size,
                step.Totals.Value,
                Array.get step.Totals.Gradient,
                fun j k -> step.Totals.Hessian(j, k) + step.Learnt[j][k]
            ),
            step)

    let first = { Fitted = from; Totals = exactly from; Learnt = Array.create size (Array.zeroCreate size) }

    let endpoint, best =
        Newton.maximiseFrom { Decrement = 2e-5; Steps = 30; Undefined = 8 } marginal from.Setup.Search from.At first
    // A climb that does not end is as a rule on its way to a pole, where the penalised maximum is about to vanish.
    if
        endpoint.Ending = Converged
        || (Quadratic.at endpoint.Totals (Array.init size id |> Array.filter (fun j -> best.Fitted.At[j] > 0.0))).Decrement < 0.01
    then
        best.Fitted, true
    else
        from, false

/// First goes to the best variances for each expansion in turn, which needs no pass over the data, and then climbs exactly.
let rec private improve (rounds: int) (from: Fitted) =
    let onExpansion u =
        approximately from u
        |> Option.fold (fun _ own -> inSearch u own.Totals (fun _ -> 0.0)) (Totals(u.Length, Value = nan))

    let proposed =
        Newton.maximiseWith { Decrement = 1e-3; Steps = 30; Undefined = 3 } onExpansion from.Setup.Search from.At

    match (if rounds > 0 && proposed.Totals.Value > from.Value + 0.01 then refit from proposed.Point else None) with
    | Some next when next.Value > from.Value -> improve (rounds - 1) next
    | _ -> climbExactly from

let private setUp (control: Control) (model: IModel) (patients: Patients) (shrinks: bool) (region: int) =
    let regressions, make = model.Regressions, (fun data -> model.Objective(region, data))
    let plain = make patients
    let parameters, random = plain.Parameters, Penalised.randomTerms regressions

    let penalties =
        Array.append
            (Penalised.penalties regressions parameters)
            (if shrinks then Penalised.onStraightLines regressions parameters else [||])

    let effects = Penalised.effects regressions patients (lazy plain) make

    // The form of a Gompertz-Makeham baseline has ridges, on which H is singular.
    let integrated =
        [| for r in regressions do
               for k in 0 .. r.Size - r.Random.Length - 1 do
                   if not parameters[r.First + k].Search.Held && (k >= r.BaselineSize || not r.Form.IsMultimodal) then
                       r.First + k |]

    let neutral =
        effects.Expand(control, Search.position parameters 0.0 (Search.neutral plain), Array.zeroCreate effects.Size)

    let known (information: float) = if abs information > 1e-3 then abs information else 1e-3

    // The variance at which each coordinate's penalty weighs as much as its data.
    let balances =
        Array.append
            (penalties
             |> Array.map (fun own ->
                 own.Weights |> Array.map (fun (i, weight) -> weight / known (neutral.Totals.Hessian(i, i))) |> Array.sort))
            (random
             |> Array.mapi (fun term _ ->
                 [| 1.0 / (effects.Places term |> Array.averageBy (fun k -> known (effects.Diagonal(neutral, k)))) |]))

    let given =
        Array.append (Array.create penalties.Length None) (random |> Array.map (fun own -> parameters[own.Coordinate].Fixed))

    { Control = control
      Plain = plain
      Effects = effects
      Penalties = penalties
      Random = random
      Integrated = integrated
      Units = Array.map Array.head balances
      Given = given
      Search =
        balances
        |> Array.mapi (fun j own ->
            { Lower = 0.0
              Upper = log (1e7 * Array.last own / own[0])
              Limit = infinity
              Held = given[j].IsSome
              Elastic = false
              Unit = 1.0 }) },
    balances |> Array.map (fun own -> log (1.0 + own[(own.Length - 1) / 2] / own[0]))

/// The best variances, and the fit at them.
[<NoEquality; NoComparison>]
type Found =
    {
        Fitted: Fitted
        IsSettled: bool
        /// Whether the straight lines are penalised too.
        Shrinks: bool
        /// The fit with the variances on their bound at exactly 0, and its expansion.
        Maximum: Attempt
        Rest: Eliminated
    }

let private search (control: Control) (model: IModel) (patients: Patients) (shrinks: bool) =
    let first, middling = setUp control model patients shrinks model.Regions[0]
    let widely (u: float[]) = Search.best (model.With(named first u).Fit(control, patients))
    let stiff, straight = middling |> Array.map (min 0.5), Array.zeroCreate middling.Length

    let from (u: float[]) (attempt: Attempt) =
        let region = attempt.Objective.Region

        let setup =
            if region = first.Plain.Region then
                first
            else
                { fst (setUp control model patients shrinks region) with
                    Units = first.Units
                    Search = first.Search }

        if attempt.Converged then
            fitFrom setup u { Point = attempt.Endpoint.Point; Effects = Array.zeroCreate setup.Effects.Size }
        else
            None

    let finish (fitted: Fitted, isSettled: bool) =
        match
            climb
                fitted.Setup
                (variancesAt fitted.Setup 0.0 fitted.At)
                { fitted.Approximation.Mode with Point = fitted.Attempt.Endpoint.Point }
        with
        | maximum, Some rest -> Some { Fitted = fitted; IsSettled = isSettled; Shrinks = shrinks; Maximum = maximum; Rest = rest }
        | _ -> None

    let hasRivals =
        first.Plain.Parameters |> Array.exists (fun p -> not (p.Search.Held || p.Probes.IsEmpty))
        || model.Regressions |> List.exists _.Form.IsMultimodal

    // One patient's frailty can stand in for the baseline's shape, which gives the marginal likelihood a second maximum.
    let optimise (start: Fitted) =
        let found = improve 8 start
        let isAmbiguous = hasRivals && patients.Clusters.IsNone && patients.Recurrences.IsNone && start.At <> stiff

        match (if isAmbiguous then from stiff (widely stiff) |> Option.map (improve 8) else None) with
        | Some other when (fst other).Value > (fst found).Value + 1e-3 -> other
        | _ -> found

    // At the final variances the search for the highest maximum is made again.
    let rec confirm (rounds: int) (found: Found) =
        let wide = widely found.Fitted.At

        if wide.Value < found.Maximum.Value + 1e-3 then
            { found with
                Maximum =
                    { found.Maximum with
                        Inside = wide.Inside
                        Rival = (if wide.Value > found.Maximum.Value - 1e-3 then wide.Rival else None) } }
        else
            match (if rounds > 0 then from found.Fitted.At wide |> Option.bind (improve 8 >> finish) else None) with
            | Some higher when higher.Fitted.Value > found.Fitted.Value + 1e-3 -> confirm (rounds - 1) higher
            | _ -> found

    let openings = [ middling; stiff; straight ] |> List.distinct |> List.map (fun u -> u, lazy (widely u))

    match openings |> List.tryPick (fun (u, attempt) -> from u attempt.Value |> Option.bind (optimise >> finish)) with
    | Some found -> Ok(if hasRivals then confirm 2 found else found)
    | None -> Error (snd (List.last openings)).Value

/// If even straight lines have no maximum, they are penalised too. The error is the search that failed before that.
let find (control: Control) (model: IModel) (patients: Patients) : Result<Found, Attempt> =
    match search control model patients false with
    | Error failed when model.Regressions |> List.exists (_.Smooths.IsEmpty >> not) ->
        search control model patients true |> Result.mapError (fun _ -> failed)
    | result -> result
