namespace Frailty.Core

open System

[<RequireQualifiedAccess>]
type internal JointFamily =
    | Lognormal
    | Gamma
    | Correlated

    member family.Name: string =
        match family with
        | Lognormal -> "lognormal"
        | Gamma -> "gamma"
        | Correlated -> "correlated"

/// The mean over the frailty of exp(n·w1 - R·exp(w1) - Λ·exp(w2)), times λP + exp(a + w2) for a death, as a logarithm.
/// The death's two terms are integrated apart: together they can have two modes, while each alone is log-concave.
/// The coordinates are σ and γ, with w1 = σz and w2 = γ·w1; or σ1, σ2 and the angle whose cosine is the correlation.
[<Sealed>]
type internal JointIntegral(family: JointFamily, x: Jet[]) =
    let rule, nodes, total, conditional =
        FrailtyRule false, JetSpace 1, LogSum 8, lazy (LognormalMoments.Integrals false)

    let correlated = family = JointFamily.Correlated
    let sd = x[0]

    // w2 = along·z + across·z', where z' is independent of z.
    let along = if correlated then x[1] * Jet.cos x[2] else x[0] * x[1]
    let across = if correlated then x[1] * Jet.sin x[2] else sd
    let skew = if family = JointFamily.Gamma then sd.Value else 0.0

    let integrand (events: float) (died: int) (recurrence: float) (death: float) =
        { Events = events * sd.Value + float died * along.Value
          First = { Size = recurrence; Rate = sd.Value }
          Second = { Size = death; Rate = along.Value }
          Skew = skew }

    /// The logarithm of the integrand at the nodes z, but for the factors of the death process.
    let atNodes (z: Jet) (logWidth: Jet) (events: Jet) (recurrence: Jet) (lane: int) =
        let w = Jet.broadcast nodes sd lane * z
        let prior = if family = JointFamily.Gamma then z * z * Jet.expRemainder w else 0.5 * z * z
        Jet.broadcast nodes events lane * w + (logWidth - prior) - Jet.broadcast nodes recurrence lane * exp w

    let addShared (events: Jet) (recurrence: Jet) (death: Jet) (factor: Jet) (died: int) (lane: int) =
        rule.Fit(integrand (events.Lane lane) died (recurrence.Lane lane) (death.Lane lane))
        let struct (z, logWidth) = rule.Spread nodes
        let v, factor = Jet.broadcast nodes along lane * z, Jet.broadcast nodes factor lane
        let dying = (if died = 1 then factor + v else factor) - Jet.broadcast nodes death lane * exp v
        total.Add(atNodes z logWidth events recurrence lane + dying)

    /// Given z, the mean over z' is a lognormal Laplace transform. What is left is still log-concave, and is summed at even
    /// steps over the range where its Laplace approximation matters. The sums over odd and even nodes check each other.
    let addCorrelated (events: Jet) (recurrence: Jet) (death: Jet) (factor: Jet) (died: int) (lane: int) =
        let outer = integrand (events.Lane lane) died (recurrence.Lane lane) 0.0
        let centre = { outer with Second = { Size = death.Lane lane; Rate = along.Value } }.Mode
        let rates = max sd.Value (abs along.Value)

        let mutable step =
            0.8 / sqrt (rates * rates / 0.2 + (1.0 + sd.Value * sd.Value * events.Lane lane + along.Value ** 2.0) / 0.72)

        let profile z =
            let inner = LognormalMoments.integrand across.Value died (death.Lane lane * exp (along.Value * z))
            let struct (own, _, _), struct (best, _, _) = outer.At z, inner.At inner.Mode
            own + best

        let rec edge (stride: float) (z: float) (peak: float) =
            let value = profile z
            if value > peak - 24.0 then edge stride (z + stride) (max peak value) else z

        let low, high = edge (-2.0 * step) centre -infinity, edge (2.0 * step) centre -infinity
        let mutable pending = true

        while pending do
            let h = step
            nodes.Reset(int (min 1e4 ((high - low) / h)) + 1)
            let z = Jet.init nodes (fun k -> low + float k * h)
            let v = Jet.broadcast nodes along lane * z
            let exposure, spread = Jet.broadcast nodes death lane * exp v, Jet.broadcast nodes across lane

            let mean =
                Jet.ofBivariate exposure spread (fun k -> conditional.Value.LogMoment(across.Value, exposure.Lane k, died))

            let dying = Jet.broadcast nodes factor lane + float died * v + mean
            let f = atNodes z (Jet.constant nodes (log h)) events recurrence lane + dying
            let mutable peak = -infinity
            let mutable mass = 0.0
            let mutable imbalance = 0.0

            for k in 0 .. nodes.Count - 1 do
                peak <- max peak (f.Lane k)

            for k in 0 .. nodes.Count - 1 do
                let own = exp (f.Lane k - peak)
                mass <- mass + own
                imbalance <- imbalance + (if k % 2 = 0 then own else -own)

            if abs imbalance > 1e-4 * mass && nodes.Count < 5000 then
                step <- 0.6 * step
            else
                pending <- false
                total.Add(if nodes.Count < 5000 then f else f * nan)

    let unnormalised (events: Jet) (recurrence: Jet) (death: Jet) (outcome: struct (Jet * Jet) voption) =
        let space, zero = sd.Space, Jet.constant sd.Space 0.0
        let struct (logRate, logExcess) = ValueOption.defaultValue (struct (zero, zero)) outcome
        let variables = events.Variables ||| recurrence.Variables ||| death.Variables ||| logExcess.Variables
        let result = Jet(space, variables ||| sd.Variables ||| along.Variables ||| across.Variables)
        Array.Clear(space.Rows, result.At, space.Top - result.At)

        for lane in 0 .. space.Count - 1 do
            total.Clear()

            for died in 0 .. (if outcome.IsSome then 1 else 0) do
                let factor = if died = 1 then logExcess else logRate

                if factor.Lane lane > -infinity then
                    if correlated then
                        addCorrelated events recurrence death factor died lane
                    else
                        addShared events recurrence death factor died lane

            total.CopyTo(result, lane)

        result

    /// The prior's own integral, by the same rule, which is smooth at variance 0 where the gamma function is not.
    let normaliser =
        let space = sd.Space

        if family = JointFamily.Gamma then
            let count, zero = space.Count, Jet.constant space 0.0
            space.Count <- 1
            let one = unnormalised zero zero zero ValueNone
            space.Count <- count
            Jet.broadcast space one 0
        else
            Jet.constant space LognormalMoments.LogNormaliser

    member _.Alive(events: Jet, recurrence: Jet, death: Jet) : Jet = unnormalised events recurrence death ValueNone - normaliser

    member _.Dead(events: Jet, recurrence: Jet, death: Jet, rate: Jet, logExcess: Jet) : Jet =
        unnormalised events recurrence death (ValueSome(struct (log rate, logExcess))) - normaliser

    /// Draws exp(w1) and exp(w2).
    member _.Draw(random: Random) : float * float =
        if family = JointFamily.Gamma then
            let z = max 1e-300 (Sampling.powerVariance 1.0 (skew * skew) (skew * skew) random)
            z, z ** x[1].Value
        else
            let z = Sampling.normal random
            exp (sd.Value * z), exp (along.Value * z + (if correlated then across.Value * Sampling.normal random else 0.0))
