/// Estimates the variances of a model's penalties and random terms, by maximising the marginal likelihood of Laplace.fs.
///
/// A variance v is searched for as u = log(1 + v/unit), which reaches 0. Its unit halves the smoothest shape that it penalises.
module internal Frailty.Core.Smoothness

open System

/// What a variance of 0 is until the search has ended, in its unit. Far below this the curvature in u would lose its digits.
[<Literal>]
let private Trace = 1e-6

[<NoEquality; NoComparison>]
type Setup =
    {
        Control: Control
        Plain: Objective
        Effects: RandomEffects
        Penalties: Penalty[]
        Random: Penalised.Placed[]
        /// The regressions' free coordinates. A frailty's are maximised over and not integrated, since they have bounds.
        Integrated: int[]
        Units: float[]
        /// The variances that the user holds.
        Given: float option[]
        Search: Coordinate[]
    }

/// The penalised maximum at some u.
[<NoEquality; NoComparison>]
type Fitted =
    { Setup: Setup
      At: float[]
      Attempt: Attempt
      Problem: Laplace.Problem
      Expansion: LocalExpansion
      Approximation: Laplace.Approximation }

    member fitted.Value: float = fitted.Approximation.Totals.Value

let private variancesAt (setup: Setup) (trace: float) (u: float[]) =
    u |> Array.mapi (fun j own -> defaultArg setup.Given[j] (setup.Units[j] * (Elementary.expm1 own + trace)))

let private tentative (setup: Setup) (u: float[]) = variancesAt setup Trace u |> Array.map (max 1e-40)

/// The variances by name, of which those on their bound are 0.
let named (setup: Setup) (u: float[]) : Map<string, float> =
    Array.zip (Array.append (setup.Penalties |> Array.map _.Name) (setup.Random |> Array.map _.Name)) (variancesAt setup 0.0 u)
    |> Map

/// The slope of ρ in u.
let private steepness (u: float) = -exp u / (Elementary.expm1 u + Trace)

/// The marginal likelihood in u, from that in ρ and a further slope in each ρ.
let private inSearch (u: float[]) (totals: Totals) (further: int -> float) =
    let slopes = Array.map steepness u

    Totals.Of(
        u.Length,
        totals.Value,
        (fun j -> slopes[j] * (totals.Gradient[j] + further j)),
        fun j k ->
            slopes[j] * slopes[k] * totals.Hessian(j, k)
            + (if j = k then totals.Gradient[j] * slopes[j] * (1.0 + slopes[j]) else 0.0)
    )

let private climb (setup: Setup) (variances: float[]) (start: Laplace.State) =
    let term = setup.Effects.Term(Laplace.ofEffects setup.Effects variances[setup.Penalties.Length ..], start.Effects)
    let objective = Penalised.at setup.Plain setup.Penalties setup.Random variances [ term ]

    let point =
        Array.map2 (fun (p: Parameter) x -> if p.Search.Held then p.Start else x) objective.Parameters start.Point

    let attempt = Search.climb setup.Control objective point
    let position = Search.position objective.Parameters 0.0 attempt.Endpoint.Point

    let isThere (found: Eliminated) =
        not attempt.PressesBound && Array.forall2 (fun x y -> abs (x - y) < 1e-6) found.From.Point position.Point

    // The search's last pass is as a rule at its end, but for a step too small to matter.
    let expand () =
        if not (Option.exists isThere setup.Effects.Latest) then
            Summation.sum setup.Control [ term ] position |> ignore

        setup.Effects.Latest |> Option.filter (fun found -> attempt.PressesBound || isThere found)

    attempt, (if attempt.Converged then expand () else None)

let private fitFrom (setup: Setup) (u: float[]) (start: Laplace.State) =
    let attempt, found = climb setup (tentative setup u) start
    let parameters, point = attempt.Objective.Parameters, attempt.Endpoint.Point

    let moves i =
        not (attempt.PressesBound || parameters[i].Search.Held || Inference.isBounded parameters[i] point[i])

    let problem: Laplace.Problem =
        { Penalties = setup.Penalties
          Effects = setup.Effects
          Integrated = setup.Integrated
          Moving = Array.init point.Length id |> Array.filter (fun i -> moves i || Array.BinarySearch(setup.Integrated, i) >= 0) }

    found
    |> Option.bind (fun own ->
        Laplace.approximate problem (tentative setup u) own.From
        |> Option.map (fun approximation ->
            { Setup = setup
              At = u
              Attempt = attempt
              Problem = problem
              Expansion = own.From
              Approximation = approximation }))

let private approximately (from: Fitted) (u: float[]) = Laplace.approximate from.Problem (tentative from.Setup u) from.Expansion

/// The fit at another u. It starts where this one's expansion has its maximum, unless that is out of the expansion's reach.
let private refit (from: Fitted) (u: float[]) =
    let here = from.Approximation.Mode
    let isNear (mode: Laplace.State) = Array.forall2 (fun x y -> abs (x - y) < 2.0 + 0.1 * abs y) mode.Point here.Point
    let predicted = approximately from u |> Option.map _.Mode |> Option.filter isNear

    predicted
    |> Option.bind (fitFrom from.Setup u)
    |> Option.orElseWith (fun () -> fitFrom from.Setup u { here with Point = from.Attempt.Endpoint.Point })

/// The marginal likelihood with its whole slope. H itself changes as the mode moves, and that needs a third derivative, which no
/// jet has. So this one term is the secant of exact Hessians along the mode's path.
let private exactly (fitted: Fitted) =
    let setup, here = fitted.Setup, fitted.Expansion
    let logDeterminant = Laplace.logDeterminant fitted.Problem (tentative setup fitted.At)
    let before = logDeterminant here

    let drift (j: int) =
        let shift = fitted.Approximation.Shifts[j]
        let step = 1e-4 / (Array.append shift.Point shift.Effects |> Array.fold (fun most x -> max most (abs x)) 1e-30)
        let moved = Array.map2 (fun x change -> x + step * change)
        let position = Search.position fitted.Attempt.Objective.Parameters 0.0 (moved here.Point shift.Point)

        let slope =
            -0.5
            * (logDeterminant (setup.Effects.Expand(setup.Control, position, moved here.Effects shift.Effects)) - before)
            / step

        if Double.IsFinite slope then slope else 0.0

    inSearch fitted.At fitted.Approximation.Totals (fun j -> if setup.Given[j].IsSome then 0.0 else drift j)

/// A step of the exact climb: the fit, its marginal likelihood, and what the slopes so far add to the approximate curvature.
[<NoEquality; NoComparison>]
type private Step = { Fitted: Fitted; Totals: Totals; Learnt: float[][] }

/// The approximate curvature leaves out the change in H, which matters where few deaths bear on a shape. Powell's symmetric
/// update
/// learns it from the slopes.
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

/// The covariance of the random terms' coordinates, from the curvature of the marginal likelihood; None if it is flat.
/// The search's own curvature is only approximate, so theirs is the secant of the slope.
let covariance (fitted: Fitted) : ((int * int) * float)[] option =
    let setup, u = fitted.Setup, fitted.At

    let inner =
        Array.init u.Length id
        |> Array.filter (fun j -> setup.Given[j].IsNone && u[j] > 0.0 && u[j] < setup.Search[j].Upper)

    let random = inner |> Array.filter (fun j -> j >= setup.Penalties.Length)
    let own = inSearch u fitted.Approximation.Totals (fun _ -> 0.0)

    let secant (j: int) =
        let low, high = max 0.0 (u[j] - 0.02), u[j] + 0.02
        let slopes x = refit fitted (Array.updateAt j x u) |> Option.map (fun there -> (exactly there).Gradient)

        Option.map2 (Array.map2 (fun a b -> (b - a) / (high - low))) (slopes low) (slopes high)
        |> Option.defaultWith (fun () -> Array.init u.Length (fun k -> own.Hessian(j, k)))

    let columns = random |> Array.map (fun j -> j, secant j) |> Map

    let among (chosen: int[]) =
        Cholesky.Of(
            chosen.Length,
            fun a b ->
                -(columns.TryFind chosen[a]
                  |> Option.fold (fun _ column -> column[chosen[b]]) (own.Hessian(chosen[a], chosen[b])))
        )

    let term (j: int) = setup.Random[j - setup.Penalties.Length]
    let slope (j: int) = -0.5 * steepness u[j] * sqrt (tentative setup u).[j] * (term j).Term.Scale

    [ inner; random ]
    |> List.tryPick (fun chosen -> among chosen |> Option.map (fun factor -> chosen.Length - random.Length, factor.Inverse()))
    |> Option.map (fun (skipped, inverse) ->
        [| for a, j in Array.indexed random do
               for b, k in Array.indexed random ->
                   ((term j).Coordinate, (term k).Coordinate), slope j * slope k * inverse[skipped + a][skipped + b] |])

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
