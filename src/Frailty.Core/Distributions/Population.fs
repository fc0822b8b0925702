/// What a population shows when its members differ in frailty (Goeman 2001, sections 3, 4, 6 and 8).
/// Hazards are cumulative, finite and not negative; outside that domain a function gives NaN or None.
module Frailty.Core.Population

open System

let private within (hazard: float) (f: float -> float) = if hazard >= 0.0 && hazard < infinity then f hazard else nan

/// g(s) = -log L(s): the population's cumulative hazard when the individual one is s.
let g (frailty: Distribution) (s: float) : float = within s frailty.G

/// L(s) = E exp(-sZ).
let laplace (frailty: Distribution) (s: float) : float = exp -(g frailty s)

/// log E[Z^order·exp(-sZ)], the logarithm of the size of that derivative of L; None if g is no Laplace exponent.
/// It is NaN where the series of a g of your own has lost its digits.
let logLaplaceDerivative (frailty: Distribution) (order: int) (s: float) : float option =
    frailty.LogMoment
    |> Option.filter (fun _ -> order >= 0)
    |> Option.map (fun f -> within s (fun s -> f s order))

/// g'(m): the mean frailty of those who survived m.
let mean (frailty: Distribution) (survived: float) : float = within survived frailty.Mean

/// -g''(m): the variance of their frailty.
let variance (frailty: Distribution) (survived: float) : float = within survived frailty.Variance

/// The standard deviation of their frailty over its mean.
let coefficientOfVariation (frailty: Distribution) (survived: float) : float =
    let spread = variance frailty survived
    if spread = infinity then infinity else sqrt spread / mean frailty survived

/// P(Z = 0), which is positive where g is bounded.
let zeroShare (frailty: Distribution) : float = exp -frailty.Ceiling

/// The individual cumulative hazard that a population shows as t; None unless t is below -log P(Z = 0).
let inverse (frailty: Distribution) (t: float) : float option =
    if t >= 0.0 && t < frailty.Ceiling then Some(frailty.Inverse t) else None

let private withIndividual (frailty: Distribution) (t: float) (s: float) (f: float -> float -> 'T) =
    Option.map2 f (inverse frailty t) (inverse frailty s)

/// χ(t, s) = g(g⁻¹(t) + g⁻¹(s)) - t: what the survivors of a population hazard t show of a new one, s.
let effect (frailty: Distribution) (t: float) (s: float) : float option =
    withIndividual frailty t s (fun m n ->
        match frailty.StableIndex with
        | _ when t = 0.0 || s = 0.0 -> s
        // A stable χ scales with its arguments, whose inverses easily leave the range of a float.
        | Some index ->
            max 0.0 (s - t) + max t s * Elementary.expm1 (index * Elementary.log1p ((min t s / max t s) ** (1.0 / index)))
        | None when m + n > 1e290 -> frailty.FarEffect t s
        | None -> frailty.Among m n)
    |> Option.filter (Double.IsNaN >> not)

/// ∂χ/∂t and ∂χ/∂s, equation (17).
let effectSlopes (frailty: Distribution) (t: float) (s: float) : (float * float) option =
    withIndividual frailty t s (fun m n ->
        let both = frailty.Mean(m + n)
        (if s = 0.0 then 0.0 else both / frailty.Mean m - 1.0), (if t = 0.0 then 1.0 else both / frailty.Mean n))
    |> Option.filter (fun (inT, inS) -> not (Double.IsNaN(inT + inS)))

/// The small-variance form s·exp(-v·t) of χ, equations (18) and (21); None if the frailty has no variance.
/// v is the squared coefficient of variation, so that the mean need not be 1. It is σ² - α for a weakened survivor.
let approximateEffect (frailty: Distribution) (t: float) (s: float) : float option =
    let v = frailty.Variance 0.0 / frailty.Mean 0.0 ** 2.0
    if Double.IsFinite v && t >= 0.0 && s >= 0.0 then Some(s * exp (-v * t)) else None

/// Kendall's τ between two lifetimes that share the frailty; None if P(Z = 0) > 0, or if g is no Laplace exponent.
let kendallsTau (frailty: Distribution) : float option =
    match frailty.StableIndex with
    | Some index -> Some(1.0 - index)
    | None when frailty.Ceiling < infinity || frailty.LogMoment.IsNone -> None
    | None ->
        // 4∫s·L·L'' ds - 1, by parts and in t = g(s), where the tail is short whatever the family.
        let integrand t =
            let s = min 1e150 (frailty.Inverse t)
            s * frailty.Mean s * exp (-2.0 * t)

        Some(max 0.0 (1.0 - 4.0 * Quadrature.adaptive 1e-12 integrand [| 0.0; 0.01; 0.3; 3.0; 20.0 |]))

/// Independent draws, the same for the same seed; None for a weakened survivor, or a g of your own.
let sample (frailty: Distribution) (count: int) (seed: int) : float[] option =
    frailty.Sampler
    |> Option.map (fun sampler ->
        let draw, random = sampler 0.0, Sampling.seeded seed
        Array.init count (fun _ -> draw random))

/// Why two populations give no bound on the variance.
type CrossoverFailure =
    /// At this index the first population has survived better since birth, so it is not the disadvantaged one.
    | SurvivalCurvesCross of index: int
    /// The first population does not do better from the earlier age to the later.
    | NoReversal
    /// The two had survived the same hazard by the earlier age, so selection cannot explain the reversal.
    | NoSelection

/// The approximate lower bound (28) on the frailty variance, from two populations' cumulative hazards since birth.
/// The bound is for the reversal between two indices. It is first-order, and can exceed a large true variance.
let crossoverBound (disadvantaged: float[]) (advantaged: float[]) (earlier: int) (later: int) : Result<float, CrossoverFailure> =
    let between (hazard: float[]) = hazard[later] - hazard[earlier]
    let head = disadvantaged[earlier] - advantaged[earlier]

    match Array.map2 (<) disadvantaged advantaged |> Array.tryFindIndex id with
    | Some index -> Error(SurvivalCurvesCross index)
    | None when not (between disadvantaged < between advantaged && between disadvantaged > 0.0) -> Error NoReversal
    | None when head <= 0.0 -> Error NoSelection
    | None -> Ok(log (between advantaged / between disadvantaged) / head)
