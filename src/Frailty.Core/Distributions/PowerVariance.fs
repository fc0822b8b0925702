/// The power variance class: gamma, inverse Gaussian, compound Poisson, positive stable, and Hougaard's P(α, δ, θ).
module internal Frailty.Core.PowerVariance

/// The law of mean 1 whose cumulant ratios are a, a + b, …: a is the variance, and the index is 1 - a/b.
/// In these terms no formula has a singularity at variance 0, at index 0, or in the Poisson limit b = 0.
/// The excess b - a is given too, since near index 0 the subtraction loses its digits.
let ofRatiosApart (a: Jet) (b: Jet) (excess: Jet) : PowerLaw =
    let damped (s: Jet) = s * Jet.log1pOverX (b * s)

    { Population =
        fun s ->
            let y = damped s
            y * Jet.expm1OverX (excess * y)
      LogMean = fun s -> -(a * damped s)
      Inverse =
        fun t ->
            let y = t * Jet.log1pOverX (excess * t)
            y * Jet.expm1OverX (b * y)
      Spread =
        fun s ->
            let shrink = 1.0 / (1.0 + b * s)
            struct (a * shrink, b * shrink)
      IsGamma = false }

let ofRatios (a: Jet) (b: Jet) : PowerLaw = ofRatiosApart a b (b - a)

let gamma (variance: Jet) : PowerLaw = { ofRatios variance variance with IsGamma = true }

let private zero (x: Jet) = Jet.constant x.Space 0.0

let degenerate: PowerLaw =
    { Population = id
      LogMean = zero
      Inverse = id
      Spread = fun s -> struct (zero s, zero s)
      IsGamma = true }

/// g(s) = s^index.
let stable (index: Jet) : PowerLaw =
    let power (exponent: Jet) (x: Jet) = Jet.wherePositive x (exp (exponent * log x)) (zero x)
    let inverseIndex, logIndex, deficit = 1.0 / index, log index, 1.0 - index

    { Population = power index
      LogMean = fun s -> logIndex - deficit * log s
      Inverse = power inverseIndex
      Spread = fun s -> struct (deficit / s, 1.0 / s)
      IsGamma = false }

/// g(s) = exp(logCopies)·law(scale·s): the sum of that many copies of scale·Z.
let private rescaled (logCopies: Jet) (logScale: Jet) (law: PowerLaw) : PowerLaw =
    let copies, scale, logMean = exp logCopies, exp logScale, logCopies + logScale

    { law with
        Population = fun s -> copies * law.Population(scale * s)
        LogMean = fun s -> logMean + law.LogMean(scale * s)
        Inverse = fun t -> law.Inverse(t / copies) / scale
        Spread =
            fun s ->
                let struct (a, b) = law.Spread(scale * s)
                struct (scale * a, scale * b) }

/// P(α, δ, θ), given by log δ and log θ: the likelihood has an infinite slope in θ at 0, but is smooth in log θ.
let hougaard (alpha: Jet) (logDelta: Jet) (logTheta: Jet) : PowerLaw =
    if logTheta.Value > -150.0 then
        ofRatios (1.0 - alpha) (Jet.constant alpha.Space 1.0) |> rescaled (logDelta + alpha * logTheta) (-logTheta)
    else
        // θ is lost beside any s, though θ^α may not be.
        let logCopies = logDelta - log alpha
        let law = stable alpha |> rescaled logCopies (zero alpha)
        let tilt = if logTheta.Value > -1e3 then exp (logCopies + alpha * logTheta) else zero alpha

        { law with
            Population = fun s -> Jet.wherePositive s (law.Population s - tilt) (zero s)
            Inverse = fun t -> law.Inverse(t + tilt) }

/// g(m + s) - g(m), without the subtraction.
let among (law: PowerLaw) (m: Jet) (s: Jet) : Jet =
    let struct (a, b) = law.Spread m
    exp (law.LogMean m) * (ofRatios a b).Population s

/// t over -log P(Z = 0), for a law of mean 1.
let used (law: PowerLaw) (t: Jet) : Jet =
    let struct (a, b) = law.Spread(zero t)
    (a - b) * t

/// P(Z = 0), for a law of mean 1.
let atom (law: PowerLaw) (space: JetSpace) : Jet =
    let share = used law (Jet.constant space 1.0)
    Jet.wherePositive (share - 1e-3) (exp (-1.0 / share)) (zero share)

let asSelection (law: PowerLaw) : Selection =
    { Population = law.Population
      Inverse = law.Inverse
      LogMean = law.LogMean
      Among = among law
      Used = used law }

let asLaw (law: PowerLaw) : Law =
    let logMoment (s: Jet) (orders: int[]) =
        let logMean = law.LogMean s
        let perMean = exp (-logMean)
        let struct (a, b) = law.Spread s
        let x, y = a * perMean, b * perMean
        let shape = PowerMoments.ofLanes law.IsGamma s x y orders
        let order = Jet.init s.Space (fun lane -> float orders[lane])
        Jet.wherePositive order (order * logMean + shape) (zero s) - law.Population s

    { Population = law.Population; LogMean = law.LogMean; LogMoment = logMoment }
