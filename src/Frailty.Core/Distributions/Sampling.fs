/// Random frailties. Each sampler does its set-up once, and then takes a bounded expected time for any parameters.
module internal Frailty.Core.Sampling

open System
open MathNet.Numerics.Distributions
open Frailty.Core.Elementary

/// A generator whose stream is the same on every platform and release.
let seeded (seed: int) : Random = MathNet.Numerics.Random.Xoshiro256StarStar(seed, false)

/// The seed of one replicate of a study, which depends on nothing but its number.
let replicateSeed (seed: int) (replicate: int) : int =
    let mixed = ((uint64 (uint32 seed) <<< 32) ||| uint64 (uint32 replicate)) * 0x9E3779B97F4A7C15UL
    int (((mixed ^^^ (mixed >>> 29)) * 0xBF58476D1CE4E5B9UL) >>> 33)

let exponential (random: Random) : float = -log(1.0 - random.NextDouble())

let normal (random: Random) : float = Normal.Sample(random, 0.0, 1.0)

/// Draws from a density with a concave logarithm, under a flat top with exponential tails.
let logConcave (logDensity: float -> float) (mode: float) : Random -> float =
    let peak = logDensity mode
    let fall x = peak - logDensity x

    let reach side =
        exp (Roots.bySecant 1e-2 0.0 (fun u -> min 50.0 (log (max 1e-300 (fall (mode + side * exp u))))))

    let left, right = reach -1.0, reach 1.0
    let leftFall, rightFall = fall (mode - left), fall (mode + right)
    let leftTail, rightTail = exp -leftFall * left / leftFall, exp -rightFall * right / rightFall

    let rec draw (random: Random) =
        let place = random.NextDouble() * (left + right + leftTail + rightTail)
        let beyond = exponential random

        let x, envelope =
            if place < left + right then mode - left + place, 0.0
            elif place < left + right + leftTail then mode - left * (1.0 + beyond / leftFall), leftFall + beyond
            else mode + right * (1.0 + beyond / rightFall), rightFall + beyond

        if fall x - envelope <= exponential random then x else draw random

    draw

/// P(α, δ, 0), by Kanter's representation.
let stable (alpha: float) (delta: float) (random: Random) : float =
    let share = random.NextDouble()
    let rise = Zolotarev.rise alpha (Math.PI * share) (Math.PI * (1.0 - share))
    exp ((log delta + rise + (1.0 - alpha) * log ((1.0 - alpha) / (alpha * exponential random))) / alpha)

/// P(α, δ, 1) for 0 < α < 1. Plain rejection from the stable law takes exp(δ/α) draws, so it serves only a small tilt.
/// For a large one, Zolotarev's angle and r = log(x/δ) - rise are nearly independent, and each has a simple envelope.
let private tiltedStable (alpha: float) (delta: float) =
    let tilt = delta / alpha

    let rec plain random =
        let x = stable alpha delta random
        if x <= exponential random then x else plain random

    if tilt < 2.0 then
        plain
    else
        let beta = alpha / (1.0 - alpha)
        let slope r = beta + delta * (expm1 r - expm1 (-beta * r))
        let scale = sqrt ((1.0 - alpha) / delta)
        let mode = Roots.bySecant (1e-9 * min 1.0 scale) 0.0 slope
        let drawR = logConcave (fun r -> -beta * r - tilt * Zolotarev.fall alpha r) mode
        let precision = (tilt - 1.0) * alpha * (1.0 - alpha)

        let rec draw (random: Random) =
            let u = if precision > 0.3 then abs (normal random) / sqrt precision else Math.PI * random.NextDouble()

            if u >= Math.PI then
                draw random
            else
                let r, rise = drawR random, Zolotarev.rise alpha u (Math.PI - u)
                let proposal = if precision > 0.3 then 0.5 * precision * u * u else 0.0
                let deficit = tilt * expm1 rise * (1.0 + Zolotarev.fall alpha r) - rise - proposal
                if deficit <= exponential random then delta * exp (r + rise) else draw random

        draw

let private poisson (mean: float) (random: Random) =
    // Past the range of an integer the count is normal to better than any sample could show.
    if mean > 1e9 then Math.Round(mean + sqrt mean * normal random)
    elif mean > 0.0 then float (Poisson.Sample(random, mean))
    else 0.0

/// The power variance law of that mean whose cumulant ratios are a, a + b, …
let powerVariance (mean: float) (a: float) (b: float) : Random -> float =
    let alpha = 1.0 - a / b

    if a = 0.0 || mean = 0.0 then
        fun _ -> mean
    elif b = 0.0 then
        fun random -> a * poisson (mean / a) random
    elif alpha = 0.0 then
        fun random -> b * Gamma.Sample(random, mean / b, 1.0)
    elif alpha > 0.0 then
        tiltedStable alpha (mean / b) >> (*) b
    else
        fun random ->
            let jumps = poisson (mean / (a - b)) random
            if jumps = 0.0 then 0.0 else b * Gamma.Sample(random, -alpha * jumps, 1.0)

/// The lognormal frailty of those who survived the hazard m.
let lognormal (sd: float) (m: float) : Random -> float =
    if m = 0.0 then
        fun random -> exp (sd * normal random)
    else
        let f = LognormalMoments.integrand sd 0 m

        let logDensity z =
            let struct (value, _, _) = f.At z
            value

        logConcave logDensity f.Mode >> fun z -> exp (sd * z)
