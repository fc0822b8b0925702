namespace Frailty.Core

open MathNet.Numerics

/// The distribution P(α, δ, θ) of Hougaard (1984): a positive stable law, tilted by exp(-θx).
[<NoComparison>]
type Hougaard =
    internal
        { A: float
          D: float
          T: float }

    /// The index: 0 is gamma, 1/2 inverse Gaussian, and 1 the constant δ.
    member p.Alpha: float = p.A

    /// The parameter that adds up under convolution.
    member p.Delta: float = p.D

    /// The tilt: 0 is a stable law.
    member p.Theta: float = p.T

/// The results of Hougaard's section 4.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Hougaard =
    let private positive (argument: string) (value: float) =
        Distribution.require argument value (value > 0.0) "finite and above 0"

    let private untilted (p: Hougaard) = Distribution.require "theta" p.T (p.T = 0.0) "0, for a stable law"

    /// P(α, δ, θ), for 0 ≤ α ≤ 1, δ > 0 and θ ≥ 0, but not α = θ = 0.
    let create (alpha: float) (delta: float) (theta: float) : Result<Hougaard, Violation> =
        Distribution.hougaard alpha delta theta |> Result.map (fun _ -> { A = alpha; D = delta; T = theta })

    /// The member with that mean, variance and index.
    let ofMoments (mean: float) (variance: float) (index: float) : Result<Hougaard, Violation> =
        let checks =
            [ positive "mean" mean
              positive "variance" variance
              Distribution.require "index" index (index >= 0.0 && index < 1.0) "at least 0 and below 1" ]

        Distribution.given checks (fun () -> (1.0 - index) * mean / variance)
        |> Result.bind (fun theta -> create index (mean * theta ** (1.0 - index)) theta)

    /// The distribution as a frailty: its Laplace transform, its survivors and its samples.
    let frailty (p: Hougaard) : Distribution = Distribution.ofHougaard p.A (log p.D) (log p.T)

    /// The cumulant of an order from 1 (lemma 1d): the mean, the variance, and so on. Infinite for a stable law.
    let cumulant (p: Hougaard) (order: int) : float =
        if order < 1 then
            nan
        elif p.A = 1.0 then
            (if order = 1 then p.D else 0.0)
        else
            Seq.fold (fun product k -> product * (float k - p.A) / p.T) (p.D * p.T ** (p.A - 1.0)) (seq { 1 .. order - 1 })

    let private logDensityOfLog (p: Hougaard) (logX: float) =
        if p.A = 0.0 then
            p.D * (log p.T + logX) - p.T * exp logX - SpecialFunctions.GammaLn p.D
        else
            Zolotarev.logDensityOfLog p.A p.D p.T logX

    /// The density. At α = 1 there is none: the result is infinite at δ and 0 elsewhere.
    let density (p: Hougaard) (x: float) : float =
        if p.A = 1.0 then (if x = p.D then infinity else 0.0)
        elif x = 0.0 && p.A = 0.0 && p.D <= 1.0 then (if p.D = 1.0 then p.T else infinity)
        elif x <= 0.0 || x = infinity then 0.0
        else exp (logDensityOfLog p (log x) - log x)

    /// A point inside the bulk of log X, and a width that the bulk exceeds.
    let private bulk (p: Hougaard) =
        let mass = p.D * p.T ** p.A

        if mass > p.A then
            log mass - log p.T, min 1.0 (sqrt ((1.0 - p.A) / mass)) * (1.0 - p.A) ** 0.5
        else
            log (p.D / p.A) / p.A, 1.0 - p.A

    /// P(X ≤ x) and P(X > x). The tail that runs downhill from x is integrated, in panels that grow as it fades.
    let private tails (p: Hougaard) (logX: float) =
        let centre, width = bulk p
        let here = logDensityOfLog p logX
        let slope = (logDensityOfLog p (logX + 1e-3 * width) - here) / (1e-3 * width)
        let side = if slope > 0.0 || (here = -infinity && logX < centre) then -1.0 else 1.0
        let relative distance = exp (logDensityOfLog p (logX + side * distance) - here)

        let rec outwards distance step total =
            // A later panel need only be exact beside what has been summed already.
            let total =
                total
                + Quadrature.adaptive
                    (1e-10 * max 1.0 (min 1e6 (total / (step * relative distance))))
                    relative
                    [| distance; distance + step |]

            if relative (distance + step) * step > 1e-14 * total then
                outwards (distance + step) (3.0 * step) total
            else
                total

        let tail = if here < -745.0 then 0.0 else min 1.0 (exp here * outwards 0.0 (min width (8.0 / abs slope)) 0.0)
        if side < 0.0 then tail, 1.0 - tail else 1.0 - tail, tail

    /// P(X ≤ x).
    let distributionFunction (p: Hougaard) (x: float) : float =
        if p.A = 1.0 then (if x >= p.D then 1.0 else 0.0)
        elif x <= 0.0 then 0.0
        elif x = infinity then 1.0
        else fst (tails p (log x))

    /// The x with P(X ≤ x) equal to the probability; NaN unless that lies in [0, 1].
    let quantile (p: Hougaard) (probability: float) : float =
        if not (probability >= 0.0 && probability <= 1.0) then
            nan
        elif p.A = 1.0 then
            p.D
        elif probability = 0.0 then
            0.0
        elif probability = 1.0 then
            infinity
        else
            let centre, width = bulk p

            let logOdds z =
                let below, above = tails p (centre + width * z)

                struct (log (below / above * (1.0 - probability) / probability),
                        width * exp (logDensityOfLog p (centre + width * z)) / (below * above))

            exp (centre + width * Roots.increasing 1e-9 0.0 logOdds)

    /// E[X^power] for any real power (lemma 1d); infinite where it does not exist.
    let moment (p: Hougaard) (power: float) : float =
        let logGamma (x: float) = SpecialFunctions.GammaLn x

        if p.A = 1.0 || power = 0.0 then
            p.D ** power
        elif p.A = 0.0 then
            if p.D + power > 0.0 then
                exp (logGamma (p.D + power) - logGamma p.D - power * log p.T)
            else
                infinity
        elif p.T = 0.0 then
            if power < p.A then
                exp (power / p.A * log (p.D / p.A) + logGamma (1.0 - power / p.A) - logGamma (1.0 - power))
            else
                infinity
        else
            // X^power = X^order·∫ s^(rest - 1)·exp(-sX) ds / Γ(rest), where order = power + rest is whole and rest ≥ 1.
            let law = frailty p
            let order = max 0 (int (ceil power) + 1)
            let rest = float order - power
            let logIntegrand u = rest * u + (Population.logLaplaceDerivative law order (exp u) |> Option.defaultValue nan)
            let start = log (law.Inverse rest) |> min 600.0

            let grid =
                [| min start (log p.T) - 36.0 .. 1.0 .. min
                       700.0
                       (log (law.Inverse(20.0 * (rest + float order) / min 1.0 (10.0 * p.A) + 60.0))) |]

            let peak = grid |> Array.map logIntegrand |> Array.max
            exp (peak - logGamma rest) * Quadrature.adaptive 1e-12 (fun u -> exp (logIntegrand u - peak)) grid

    /// The distribution of factor·X (lemma 1e).
    let scale (factor: float) (p: Hougaard) : Result<Hougaard, Violation> =
        positive "factor" factor |> Result.bind (fun () -> create p.A (factor ** p.A * p.D) (p.T / factor))

    /// The distribution of the sum of two independent members that share α and θ (lemma 3).
    let convolve (p: Hougaard) (q: Hougaard) : Result<Hougaard, Violation> =
        let same argument value other = Distribution.require argument value (value = other) "the same in both distributions"
        Distribution.given [ same "alpha" q.A p.A; same "theta" q.T p.T ] (fun () -> { p with D = p.D + q.D })

    /// The distribution among those who survived an individual cumulative hazard (section 5).
    let amongSurvivors (survived: float) (p: Hougaard) : Result<Hougaard, Violation> =
        Distribution.given [ Distribution.nonNegative "survived" survived ] (fun () -> { p with T = p.T + survived })

    /// The distribution of X·Y^(1/α) for independent stable X and Y, where α is the index of X: equation (4.4).
    let stableProduct (x: Hougaard) (y: Hougaard) : Result<Hougaard, Violation> =
        Distribution.given [ untilted x; untilted y ] (fun () ->
            { A = x.A * y.A; D = x.D ** y.A * y.D * x.A ** (1.0 - y.A); T = 0.0 })

    /// The shape and rate of the Weibull cumulative hazard rate·t^shape, mixed over a stable frailty (corollary 2a).
    let mixWeibull (shape: float) (rate: float) (p: Hougaard) : Result<float * float, Violation> =
        Distribution.given [ positive "shape" shape; positive "rate" rate; untilted p ] (fun () ->
            p.A * shape, p.D * rate ** p.A / p.A)

    /// The growth and level of the Gompertz cumulative hazard level·(exp(growth·t) - 1), mixed over the frailty
    /// (corollary 2b). On t ≥ 0 the mixture is Gompertz when θ equals the level, and not, as printed, when it is 0.
    let mixGompertz (growth: float) (level: float) (p: Hougaard) : Result<float * float, Violation> =
        let checks =
            [ positive "growth" growth
              positive "alpha" p.A
              Distribution.require "level" level (level > 0.0 && abs (level - p.T) <= 1e-12 * level) "positive and equal to theta" ]

        Distribution.given checks (fun () -> p.A * growth, p.D * level ** p.A / p.A)

    /// The moment estimator, from a sample's mean, variance and third cumulant.
    let estimate (sample: float[]) : Result<Hougaard, Violation> =
        let n = float sample.Length
        let mean = Array.sum sample / n
        let central power = sample |> Array.sumBy (fun x -> pown (x - mean) power)
        let variance, third = central 2 / (n - 1.0), central 3 * n / ((n - 1.0) * (n - 2.0))
        let ratio = if variance = 0.0 then 0.0 else variance * variance / (third * mean)

        let checks =
            [ Distribution.require "the sample's size" n (n >= 3.0) "at least 3"
              Distribution.nonNegative "the sample's least value" (Array.fold min infinity sample)
              Distribution.require "variance²/(mean·third cumulant)" ratio (ratio >= 0.0 && ratio <= 0.5) "between 0 and 1/2" ]

        Distribution.given checks ignore
        |> Result.bind (fun () ->
            if ratio = 0.0 then create 1.0 mean 0.0 else ofMoments mean variance (2.0 - 1.0 / (1.0 - ratio)))
