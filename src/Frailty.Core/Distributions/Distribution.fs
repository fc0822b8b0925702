namespace Frailty.Core

open System
open Frailty.Core.Elementary

/// An argument outside its domain.
type Violation =
    {
        /// The argument's name.
        Argument: string
        /// What was given.
        Value: float
        /// What it has to be, as a phrase that follows "must be".
        Requirement: string
    }

/// A frailty distribution, known by its population function g(s) = -log E exp(-sZ).
[<NoEquality; NoComparison>]
type Distribution =
    internal
        {
            G: float -> float
            Mean: float -> float
            Variance: float -> float
            Inverse: float -> float
            /// g(m + s) - g(m).
            Among: float -> float -> float
            /// χ(t, s) where g⁻¹ is beyond the range of a float.
            FarEffect: float -> float -> float
            /// -log P(Z = 0), the least upper bound of g.
            Ceiling: float
            /// The index, if g is a multiple of a power of s.
            StableIndex: float option
            /// Only a true Laplace transform has these two. Each takes the hazard survived first.
            LogMoment: (float -> int -> float) option
            Sampler: (float -> Random -> float) option
            /// The lowest order, up to a given one, at which a derivative of L at s has a sign that no distribution gives it.
            WrongSign: float -> int -> int option
        }

/// The families of frailty distributions. Each constructor checks its arguments.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Distribution =
    let internal require (argument: string) (value: float) (holds: bool) (requirement: string) : Result<unit, Violation> =
        if holds && Double.IsFinite value then
            Ok()
        else
            Error { Argument = argument; Value = value; Requirement = requirement }

    let internal nonNegative (argument: string) (value: float) : Result<unit, Violation> =
        require argument value (value >= 0.0) "finite and at least 0"

    /// Builds the value if every check passed, and otherwise gives the first violation.
    let internal given (checks: Result<unit, Violation> list) (build: unit -> 'T) : Result<'T, Violation> =
        checks |> List.fold (fun sofar check -> Result.bind (fun () -> check) sofar) (Ok()) |> Result.map build

    /// Runs a formula on plain numbers, which it lifts with the function that it is given.
    let private evaluate (formula: (float -> Jet) -> Jet) = (formula (Jet.constant (JetSpace 1))).Value

    let private dominated (t: float) (s: float) = if max t s > 2.0 * min t s then max 0.0 (s - t) else nan

    let internal ofPowerLaw (law: (float -> Jet) -> PowerLaw) : Distribution =
        let apply (f: PowerLaw -> Jet -> Jet) (x: float) = evaluate (fun lift -> f (law lift) (lift x))
        let mean m = exp (apply _.LogMean m)

        let spread m =
            let lift = Jet.constant (JetSpace 1)
            let struct (a, b) = (law lift).Spread(lift m)
            a.Value, b.Value

        let a, b = spread 0.0
        let ceiling = if a > b then mean 0.0 / (a - b) else infinity

        // Far out, the survivors of the lesser hazard are the law again with θ = 1, and that hazard is 1 on their scale.
        let farEffect (t: float) (s: float) =
            let a, b = spread 1.0
            let alpha = 1.0 - a / b
            let delta = mean 1.0 / b + alpha * (min t s - apply _.Population 1.0)

            let gain =
                evaluate (fun lift ->
                    let survivors = PowerVariance.hougaard (lift alpha) (lift (log delta)) (lift 0.0)
                    PowerVariance.among survivors (survivors.Inverse(lift (abs (t - s)))) (lift 1.0))

            max 0.0 (s - t) + (if Double.IsFinite gain then gain else 0.0)

        { G = apply _.Population
          Mean = mean
          Variance = fun m -> fst (spread m) * mean m
          Inverse = fun t -> apply _.Inverse t |> fun s -> if Double.IsNaN s then infinity else s
          Among =
            fun m s ->
                if m = 0.0 then
                    apply _.Population s
                else
                    evaluate (fun lift -> PowerVariance.among (law lift) (lift m) (lift s))
          FarEffect = farEffect
          Ceiling = ceiling
          StableIndex = None
          LogMoment = Some(fun s order -> apply (fun law s -> (PowerVariance.asLaw law).LogMoment s [| order |]) s)
          Sampler = Some(fun m -> spread m ||> Sampling.powerVariance (mean m))
          WrongSign = fun _ _ -> None }

    /// A distribution from g and its derivatives alone.
    let private ofFunctions (g: float -> float) (mean: float -> float) (variance: float -> float) =
        { G = g
          Mean = mean
          Variance = variance
          Inverse = fun t -> if t = 0.0 then 0.0 else Roots.inverse (fun s -> struct (g s, mean s)) t
          // A short step is integrated, since the difference would cancel.
          Among = fun m s -> if s < 0.5 * m then Quadrature.panel mean m s else g (m + s) - g m
          FarEffect = dominated
          Ceiling = infinity
          StableIndex = None
          LogMoment = None
          Sampler = None
          WrongSign =
            fun s _ ->
                if mean s < 0.0 then Some 1
                elif variance s + mean s ** 2.0 < 0.0 then Some 2
                else None }

    /// No frailty: Z = 1.
    let none: Distribution = ofPowerLaw (fun _ -> PowerVariance.degenerate)

    /// The gamma distribution of mean 1.
    let gamma (variance: float) : Result<Distribution, Violation> =
        given [ nonNegative "variance" variance ] (fun () -> ofPowerLaw (fun lift -> PowerVariance.gamma (lift variance)))

    let internal ofRatios (a: float) (b: float) : Distribution = ofPowerLaw (fun lift -> PowerVariance.ofRatios (lift a) (lift b))

    /// The power variance family of mean 1: compound Poisson below index 0, gamma at 0, inverse Gaussian at 1/2.
    let powerVariance (variance: float) (index: float) : Result<Distribution, Violation> =
        given [ nonNegative "variance" variance; require "index" index (index < 1.0) "finite and below 1" ] (fun () ->
            let b = variance / (1.0 - index)
            ofPowerLaw (fun lift -> PowerVariance.ofRatiosApart (lift variance) (lift b) (lift (index * b))))

    /// The inverse Gaussian distribution of mean 1.
    let inverseGaussian (variance: float) : Result<Distribution, Violation> = powerVariance variance 0.5

    /// The power variance family with a negative index, in which a share of patients has Z = 0.
    let compoundPoisson (variance: float) (index: float) : Result<Distribution, Violation> =
        require "index" index (index < 0.0) "finite and below 0"
        |> Result.bind (fun () -> powerVariance variance index)

    /// P(α, δ, θ) from log δ and log θ, which a fit can take beyond the range of δ and θ themselves.
    let internal ofHougaard (alpha: float) (logDelta: float) (logTheta: float) : Distribution =
        let tilt = if alpha = 1.0 then 0.0 else max -1e4 logTheta
        let law = ofPowerLaw (fun lift -> PowerVariance.hougaard (lift alpha) (lift logDelta) (lift tilt))

        if logTheta > -infinity || alpha = 1.0 then
            law
        else
            // Before any selection the stable law has no moments.
            { law with
                StableIndex = Some alpha
                LogMoment = law.LogMoment |> Option.map (fun f s order -> if s = 0.0 && order > 0 then infinity else f s order)
                Sampler = law.Sampler |> Option.map (fun f m -> if m = 0.0 then Sampling.stable alpha (exp logDelta) else f m) }

    /// Hougaard's P(α, δ, θ).
    let hougaard (alpha: float) (delta: float) (theta: float) : Result<Distribution, Violation> =
        let checks =
            [ require "alpha" alpha (alpha >= 0.0 && alpha <= 1.0) "between 0 and 1"
              require "delta" delta (delta > 0.0) "finite and above 0"
              require
                  "theta"
                  theta
                  (theta > 0.0 || (theta = 0.0 && alpha > 0.0))
                  "finite and at least 0, and above 0 if alpha is 0" ]

        given checks (fun () -> ofHougaard alpha (log delta) (log theta))

    /// The positive stable distribution, with g(s) = s^index.
    let stable (index: float) : Result<Distribution, Violation> =
        require "index" index (index > 0.0 && index <= 1.0) "above 0 and at most 1"
        |> Result.bind (fun () -> hougaard index index 0.0)

    /// The lognormal distribution of any fit. Past a variance of about 350, its own variance overflows.
    let internal ofNormalDeviation (sd: float) : Distribution =
        let apply (f: Law -> Jet -> Jet) (s: float) = evaluate (fun lift -> f (Lognormal.law true (lift sd)) (lift s))
        let logMoment s order = apply (fun law s -> law.LogMoment s [| order |]) s
        let mean m = if sd < 0.5 then fst (Lognormal.narrowMoments sd m) else exp (apply _.LogMean m)

        let spread m =
            if sd < 0.5 then
                snd (Lognormal.narrowMoments sd m)
            else
                let none, once, twice = logMoment m 0, logMoment m 1, logMoment m 2
                exp (2.0 * (once - none)) * expm1 (twice - 2.0 * once + none)

        { ofFunctions (apply _.Population) mean spread with
            LogMoment = Some logMoment
            Sampler = Some(Sampling.lognormal sd)
            WrongSign = fun _ _ -> None }

    /// Z = exp(w), where w is normal with mean 0 and the given variance.
    let lognormal (variance: float) : Result<Distribution, Violation> =
        given [ require "variance" variance (variance >= 0.0 && variance <= 300.0) "between 0 and 300" ] (fun () ->
            ofNormalDeviation (sqrt variance))

    /// Goeman's weakened survivor, g(s) = g0(s) + α·s²/2. It is no Laplace exponent, and need not be concave.
    let weakened (alpha: float) (start: Distribution) : Result<Distribution, Violation> =
        given [ nonNegative "alpha" alpha ] (fun () ->
            if alpha = 0.0 then
                start
            else
                { ofFunctions (fun s -> start.G s + 0.5 * alpha * s * s) (fun s -> start.Mean s + alpha * s) (fun s ->
                      start.Variance s - alpha) with
                    Among = fun m s -> start.Among m s + alpha * s * (m + 0.5 * s) })

    /// Hazards from very small to large, at which a user's function is looked at.
    let internal probes: float list = [ 1e-6; 1e-3; 0.01; 0.1; 0.3; 1.0; 2.0; 5.0; 10.0; 30.0; 100.0 ]

    /// The member of a user's family at these parameters.
    let internal ofOwn (own: OwnFunction) (p: float[]) : Distribution =
        let g s = if s = 0.0 then 0.0 else own.Value(p, s)
        let mean s = if s = 0.0 then own.Mean p else own.Slope(p, s)
        let variance s = if s = 0.0 && own.Mean p = infinity then infinity else -own.Curvature(p, s)

        let wrongSign s highest =
            own.Moments(p, s, highest, fun moments -> Seq.tryFind moments.IsNegative (seq { 1..highest }))

        let logMoment s order =
            if order = 0 then -(g s)
            elif mean s = infinity then infinity
            else own.Moments(p, s, order, _.Log(order)) - g s

        // A step that adds little is integrated, since the difference would cancel.
        let among m s =
            let gain = g (m + s) - g m

            if gain >= 0.1 * g m then
                gain
            else
                Quadrature.adaptive 1e-13 (fun share -> s * mean (m + share * s)) [| 0.0; 1e-4; 0.01; 1.0 |]

        let isLaplace =
            probes |> List.forall (fun s -> (wrongSign s 12).IsNone && not (variance s < -1e-9 * mean s ** 2.0))

        { ofFunctions g mean variance with
            Among = among
            Ceiling = OwnFunction.LimitOf g
            LogMoment = if isLaplace then Some logMoment else None
            WrongSign = wrongSign }

    /// A population function of your own, which must rise from g(0) = 0. Everything else follows from its operations on the jet.
    /// One that reads a jet's Value may branch on it, and gets only its first two derivatives and their consequences.
    let ofPopulationFunction (g: Jet -> Jet) : Distribution =
        match Jet.record (fun s _ -> g s) [||] |> Option.filter Expr.isWithinLimits with
        | Some recorded -> ofOwn (OwnFunction(recorded, 0)) [||]
        | None ->
            let part (pick: float * float * float -> float) (s: float) = pick (Jet.differentiate g s)
            let value = part (fun (value, _, _) -> value)

            { ofFunctions value (part (fun (_, slope, _) -> slope)) (part (fun (_, _, curvature) -> -curvature)) with
                Ceiling = OwnFunction.LimitOf value }

    /// The frailty of those who survived an individual cumulative hazard: g_m(s) = g(m + s) - g(m).
    let amongSurvivors (survived: float) (frailty: Distribution) : Result<Distribution, Violation> =
        given [ nonNegative "survived" survived ] (fun () ->
            if survived = 0.0 then
                frailty
            else
                let shifted (f: float -> 'T) (s: float) = f (survived + s)
                let lost = frailty.G survived

                { ofFunctions (frailty.Among survived) (shifted frailty.Mean) (shifted frailty.Variance) with
                    Among = shifted frailty.Among
                    Ceiling = frailty.Ceiling - lost
                    LogMoment = frailty.LogMoment |> Option.map (fun f s order -> shifted f s order + lost)
                    Sampler = frailty.Sampler |> Option.map shifted
                    WrongSign = shifted frailty.WrongSign })
