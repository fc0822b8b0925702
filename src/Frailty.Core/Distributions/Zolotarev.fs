/// The density of a tilted positive stable law, by Zolotarev's integral. Hougaard's series (3.2) cancels for small x.
module internal Frailty.Core.Zolotarev

open System
open Frailty.Core.Elementary

let private logSinc (x: float) = if x < 1e-4 then -x * x / 6.0 else log (sin x / x)

/// α·log sinc(αu) + (1 - α)·log sinc((1 - α)u) - log sinc u, which rises from 0 at u = 0 to infinity at π.
/// It is given both u and π - u, and is arranged so that nothing cancels when α is near 0 or 1.
let rise (alpha: float) (u: float) (rest: float) : float =
    let a = min alpha (1.0 - alpha)

    if u < 1e-4 then
        0.5 * a * (1.0 - a) * u * u
    else
        let sine, halfSine = sin (min u rest), sin (0.5 * a * u)
        let ratio = log1p (-2.0 * halfSine * halfSine - cos u / sine * sin (a * u)) - log1p (-a)
        max 0.0 (a * (logSinc (a * u) - log (sine / u) - ratio) + ratio)

/// How far the exponent of a tilted stable law falls, per unit of tilt, at r = log(x/mean).
let fall (alpha: float) (r: float) : float =
    let beta = alpha / (1.0 - alpha)
    alpha * r * r * (expRemainder r + beta * expRemainder (-beta * r))

/// The logarithm of the density of log X at log x, for P(α, δ, θ) with 0 < α < 1.
let logDensityOfLog (alpha: float) (delta: float) (theta: float) (logX: float) : float =
    let beta = alpha / (1.0 - alpha)
    let logLeast = log (1.0 - alpha) + (log delta - alpha * logX) / (1.0 - alpha) - log alpha

    // The integrand is W·exp(-W), where W rises from exp(logLeast). In τ = -log(1 - u/π) a peak close to π is resolved.
    let logGain tau = rise alpha (-Math.PI * expm1 (-tau)) (Math.PI * exp (-tau)) / (1.0 - alpha)

    let reaching (logExcess: float) =
        let gap = logExcess - logLeast
        let gain = if gap > 30.0 then gap else log1p (exp gap)
        exp (Roots.bySecant 1e-6 0.0 (fun v -> log (max 1e-300 (logGain (exp (min v 6.5))) / gain) + max 0.0 (v - 6.5)))

    let exponent =
        if theta = 0.0 then
            -exp logLeast
        else
            -delta * theta ** alpha / alpha * fall alpha (logX - log delta + (1.0 - alpha) * log theta)

    if exponent < -1500.0 || Double.IsNaN exponent then
        -infinity
    else
        let integrand tau =
            let gain = logGain tau
            exp (logLeast + gain - tau + exp (logLeast + gain) * expm1 (-gain))

        let breaks = [| 0.0; reaching -32.0; reaching -9.0; reaching 0.0; reaching 4.0 |]
        log (beta * Quadrature.adaptive 1e-11 integrand breaks) + exponent
