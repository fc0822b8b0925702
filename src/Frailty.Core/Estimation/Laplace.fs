/// The Laplace approximate marginal likelihood of Wood, Pya and Säfken (2016),
///     ℓ - β'Sβ/2 + log|S|₊/2 - log|H + S|/2,
/// for a log-likelihood that is as its expansion says. Here β has the random effects too. The variances are the penalties', and
/// then the random terms'. Derivatives are in ρ, minus their logarithms.
module internal Frailty.Core.Laplace

[<NoEquality; NoComparison>]
type Problem =
    {
        Penalties: Penalty[]
        Effects: RandomEffects
        /// The coordinates that the likelihood is integrated over, and those that move with the penalties, which may be more.
        Integrated: int[]
        Moving: int[]
    }

/// A point and the random effects, or a change in them.
[<NoComparison>]
type State = { Point: float[]; Effects: float[] }

[<NoEquality; NoComparison>]
type Approximation =
    {
        Totals: Totals
        /// The maximum of the penalised expansion, and its derivative in each ρ.
        Mode: State
        Shifts: State[]
    }

/// Keeps the determinant from 0 along a direction about which the data say nothing.
[<Literal>]
let private Ridge = 1e-6

let private factorWith (ridge: float) (chosen: int[]) (precisions: float[]) (totals: Totals) =
    let diagonal = chosen |> Array.map (fun i -> if precisions[i] > 0.0 then precisions[i] else ridge)
    Cholesky.Of(chosen.Length, fun i j -> (if i = j then diagonal[i] else 0.0) - totals.Hessian(chosen[i], chosen[j]))

let private factor (chosen: int[]) (precisions: float[]) (totals: Totals) = factorWith Ridge chosen precisions totals

/// The precision of each random effect. A variance of 0 leaves them a trace, which keeps every formula finite.
let ofEffects (effects: RandomEffects) (variances: float[]) : float[] =
    effects.ForEach(variances |> Array.map (fun v -> 1.0 / max 1e-40 v))

let private precisionsOf (problem: Problem) (variances: float[]) (expansion: LocalExpansion) =
    Penalty.precisions expansion.Point.Length problem.Penalties variances,
    ofEffects problem.Effects variances[problem.Penalties.Length ..]

/// An excess hazard's H can be negative in some direction. As it nears -S the approximation has a pole, which would draw the
/// search to a maximum that is about to vanish. So wherever H + S is below this share of S, log|H + S| gets a term that outgrows
/// the pole.
[<Literal>]
let private Safe = 0.5

let private guard (chosen: int[]) (precisions: float[]) (totals: Totals) (whole: Cholesky) =
    if (factor chosen (precisions |> Array.map ((*) (1.0 - Safe))) totals).IsSome then
        0.0
    else
        let covariance, roots = whole.Inverse(), chosen |> Array.map (fun i -> sqrt precisions[i])

        (Spectrum.within chosen.Length (Array.init chosen.Length id) (fun a b -> roots[a] * roots[b] * covariance[a][b])).Values
        |> Array.sumBy (fun inverse -> if Safe * inverse > 1.0 then 2.0 * log (Safe * inverse) ** 2.0 else 0.0)

let private determinants (problem: Problem) (variances: float[]) (expansion: LocalExpansion) =
    let precisions, random = precisionsOf problem variances expansion

    problem.Effects.Eliminate(expansion, random)
    |> Option.bind (fun rest ->
        factor problem.Integrated precisions rest.Totals
        |> Option.map (fun own ->
            own.LogDeterminant + rest.Factor.LogDeterminant, guard problem.Integrated precisions rest.Totals own))
    |> Option.defaultValue (nan, nan)

/// log|H + S| with its guard; NaN unless that is positive definite.
let logDeterminant (problem: Problem) (variances: float[]) (expansion: LocalExpansion) : float =
    determinants problem variances expansion ||> (+)

/// Each random effect's variance, given the covariance of the chosen coordinates.
let effectVariances (rest: Eliminated) (chosen: int[]) (covariance: float[][]) : float[] =
    rest.Factor.InverseDiagonal()
    |> Array.mapi (fun effect own -> own + Spectrum.quadratic covariance (chosen |> Array.map (fun i -> rest.Falls[i][effect])))

let private widen (size: int) (chosen: int[]) (values: float[]) =
    Tally.sums size (Array.init chosen.Length id) (Array.get chosen) (Array.get values)

/// Solves (H + S)·x = right.
let private solve (problem: Problem) (rest: Eliminated) (moving: Cholesky) (right: State) =
    let point =
        moving.Solve(problem.Moving |> Array.map (fun i -> right.Point[i] - Spectrum.dot rest.Falls[i] right.Effects))
        |> widen right.Point.Length problem.Moving

    let fallen effect = Tally.over point.Length (fun i -> point[i] * rest.Falls[i][effect])

    { Point = point
      Effects = rest.Factor.Solve right.Effects |> Array.mapi (fun effect own -> own - fallen effect) }

let private product (first: State) (second: State) =
    Spectrum.dot first.Point second.Point + Spectrum.dot first.Effects second.Effects

let private expand
    (problem: Problem)
    (variances: float[])
    (precisions: float[], random: float[])
    (rest: Eliminated)
    (integrated: Cholesky)
    (moving: Cholesky)
    =
    let from, size, smooths = rest.From.Point, precisions.Length, problem.Penalties.Length
    let none = { Point = Array.zeroCreate size; Effects = Array.zeroCreate random.Length }

    // The penalised coordinates are found whole, and not as a step, so that a huge precision cancels nothing.
    let origin = Array.map2 (fun precision x -> if precision > 0.0 then 0.0 else x) precisions from
    let back = Array.map2 (fun x y -> if x = y then 0.0 else x - y) origin from

    let bent =
        Array.init size (fun i -> Tally.over size (fun j -> if back[j] = 0.0 then 0.0 else rest.Totals.Hessian(i, j) * back[j]))

    let slopes = Array.map2 (+) rest.Totals.Gradient bent
    let step = moving.Solve(problem.Moving |> Array.map (Array.get slopes)) |> widen size problem.Moving
    let gain (x: float[]) (y: float[]) = Tally.over size (fun i -> if x[i] = 0.0 then 0.0 else x[i] * y[i])
    let highest = rest.Totals.Value + 0.5 * (gain back rest.Totals.Gradient + gain back slopes + gain step slopes)
    let point = Array.map2 (+) origin step
    let mode = { Point = point; Effects = rest.EffectsAt point }

    let covariance = integrated.Inverse()
    let spreads = effectVariances rest problem.Integrated covariance

    // Each penalty's diagonal.
    let parts =
        variances
        |> Array.mapi (fun j variance ->
            if j < smooths then
                { none with Point = Penalty.precisions size [| problem.Penalties[j] |] [| variance |] }
            else
                { none with
                    Effects =
                        problem.Effects.ForEach(
                            variances[smooths..] |> Array.mapi (fun t v -> if t = j - smooths then 1.0 / v else 0.0)
                        ) })

    let pulls =
        parts
        |> Array.map (fun part ->
            { Point = Array.map2 (fun s x -> -s * x) part.Point point
              Effects = Array.map2 (fun s b -> -s * b) part.Effects mode.Effects })

    let shifts = Array.map (solve problem rest moving) pulls

    let unexplained =
        { Point =
            widen
                size
                problem.Integrated
                (problem.Integrated
                 |> Array.mapi (fun k i -> if precisions[i] > 0.0 then 1.0 / precisions[i] - covariance[k][k] else 0.0))
          Effects = Array.map2 (fun precision spread -> 1.0 / precision - spread) random spreads }

    let gradient = Array.map2 (fun part pull -> 0.5 * (product pull mode + product part unexplained)) parts pulls

    let placed =
        problem.Penalties
        |> Array.mapi (fun j own ->
            own.Weights
            |> Array.map (fun (i, weight) -> System.Array.BinarySearch(problem.Integrated, i), weight / variances[j]))

    let curvature j k =
        let explained = product pulls[j] shifts[k]

        if j < smooths then
            let overlap (a: int, s: float) (b: int, t: float) =
                s
                * t
                * (covariance[a][b] * covariance[a][b] - (if a = b then 1.0 / precisions[problem.Integrated[a]] ** 2.0 else 0.0))

            (if j = k then gradient[j] else 0.0)
            + explained
            + 0.5 * (placed[j] |> Array.sumBy (fun own -> Array.sumBy (overlap own) placed[k]))
        else
            // The trace would need the whole inverse. The average information of Gilmour, Thompson and Cullis (1995) does
            // without.
            0.5 * explained + (if j = k then 0.5 * product pulls[j] mode - gradient[j] else 0.0)

    let logPrior = Array.append precisions random |> Array.sumBy (fun own -> if own > 0.0 then log own else 0.0)
    let guarded = guard problem.Integrated precisions rest.Totals integrated
    let value = highest + 0.5 * (logPrior - integrated.LogDeterminant - rest.Factor.LogDeterminant - guarded)

    let ofGuard =
        variances
        |> Array.mapi (fun j v ->
            if guarded = 0.0 then
                0.0
            else
                (snd (determinants problem (Array.updateAt j (v * exp -1e-5) variances) rest.From) - guarded) / 1e-5)

    // The guard is a square, so its slope tells most of its curvature.
    let bend j k = if guarded = 0.0 then 0.0 else ofGuard[j] * ofGuard[k] / (2.0 * guarded)

    { Totals =
        Totals.Of(variances.Length, value, (fun j -> gradient[j] - 0.5 * ofGuard[j]), fun j k -> curvature j k - 0.5 * bend j k)
      Mode = mode
      Shifts = shifts }

/// None where the penalised expansion has no maximum.
let approximate (problem: Problem) (variances: float[]) (expansion: LocalExpansion) : Approximation option =
    let precisions, random = precisionsOf problem variances expansion

    problem.Effects.Eliminate(expansion, random)
    |> Option.bind (fun rest ->
        factor problem.Integrated precisions rest.Totals
        |> Option.map (fun integrated ->
            // A frailty's parameter that the data do not settle is taken to stay where it is.
            match factorWith 1e-9 problem.Moving precisions rest.Totals with
            | Some moving -> expand problem variances (precisions, random) rest integrated moving
            | None ->
                expand { problem with Moving = problem.Integrated } variances (precisions, random) rest integrated integrated))
