/// The marginal likelihood of Laplace.fs as a function of the variances of a model's penalties and random terms.
///
/// A variance v has the coordinate u = log(1 + v/unit), which reaches 0. Its unit halves the smoothest shape that it penalises.
module internal Frailty.Core.Marginal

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

let variancesAt (setup: Setup) (trace: float) (u: float[]) : float[] =
    u |> Array.mapi (fun j own -> defaultArg setup.Given[j] (setup.Units[j] * (Elementary.expm1 own + trace)))

let private tentative (setup: Setup) (u: float[]) = variancesAt setup Trace u |> Array.map (max 1e-40)

/// The variances by name, of which those on their bound are 0.
let named (setup: Setup) (u: float[]) : Map<string, float> =
    Array.zip (Array.append (setup.Penalties |> Array.map _.Name) (setup.Random |> Array.map _.Name)) (variancesAt setup 0.0 u)
    |> Map

/// The slope of ρ in u.
let private steepness (u: float) = -exp u / (Elementary.expm1 u + Trace)

/// The marginal likelihood in u, from that in ρ and a further slope in each ρ.
let inSearch (u: float[]) (totals: Totals) (further: int -> float) : Totals =
    let slopes = Array.map steepness u

    Totals.Of(
        u.Length,
        totals.Value,
        (fun j -> slopes[j] * (totals.Gradient[j] + further j)),
        fun j k ->
            slopes[j] * slopes[k] * totals.Hessian(j, k)
            + (if j = k then totals.Gradient[j] * slopes[j] * (1.0 + slopes[j]) else 0.0)
    )

let climb (setup: Setup) (variances: float[]) (start: Laplace.State) : Attempt * Eliminated option =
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

let fitFrom (setup: Setup) (u: float[]) (start: Laplace.State) : Fitted option =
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

let approximately (from: Fitted) (u: float[]) : Laplace.Approximation option =
    Laplace.approximate from.Problem (tentative from.Setup u) from.Expansion

/// The fit at another u. It starts where this one's expansion has its maximum, unless that is out of the expansion's reach.
let refit (from: Fitted) (u: float[]) : Fitted option =
    let here = from.Approximation.Mode
    let isNear (mode: Laplace.State) = Array.forall2 (fun x y -> abs (x - y) < 2.0 + 0.1 * abs y) mode.Point here.Point
    let predicted = approximately from u |> Option.map _.Mode |> Option.filter isNear

    predicted
    |> Option.bind (fitFrom from.Setup u)
    |> Option.orElseWith (fun () -> fitFrom from.Setup u { here with Point = from.Attempt.Endpoint.Point })

/// The marginal likelihood with its whole slope. H itself changes as the mode moves, and that needs a third derivative, which no
/// jet has. So this one term is the secant of exact Hessians along the mode's path.
let exactly (fitted: Fitted) : Totals =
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
