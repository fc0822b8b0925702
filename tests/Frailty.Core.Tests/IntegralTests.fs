/// The fast integrals against slow and obvious ones.
module Frailty.Core.Tests.IntegralTests

open System
open Xunit
open FsCheck.FSharp
open FsCheck.Xunit
open Frailty.Core
open Frailty.Core.Tests.Cohorts

/// log ∫ exp(f), at a fine even step.
let private logIntegral (step: float) (low: float) (high: float) (f: float -> float) =
    let values = [| for x in low..step..high -> f x |]
    let peak = Array.max values
    peak + log (step * (values |> Array.sumBy (fun value -> exp (value - peak))))

let private logNormal (variance: float) (w: float) = -0.5 * (w * w / variance + log (2.0 * Math.PI * variance))

let private logGamma (variance: float) (w: float) =
    (w - exp w - log variance) / variance - MathNet.Numerics.SpecialFunctions.GammaLn(1.0 / variance)

[<Property(MaxTest = 80)>]
let ``a cumulative hazard is the integral of its hazard, however steep`` () =
    forAll (Gen.zip3 regressions extras seeds) (fun (form, extra, seed) ->
        let r, data, random = extended form extra, patients 1 seed, Random seed

        let at =
            Array.init r.Size (fun _ ->
                (if r.Form.Basis.IsSome && not r.Form.Evaluation.IsOnLogTime then 14.0 else 1.0) * (random.NextDouble() - 0.5))

        let integral =
            Quadrature.adaptive 1e-13 (fun t -> (snd (hazards r data at [| t |]))[0]) [| 0.01; 0.2; 1.0; 1.7; 2.5; 6.0; 7.0 |]

        close 1e-9 integral ((fst (hazards r data at [| 7.0 |]))[0] - (fst (hazards r data at [| 0.01 |]))[0]))

[<Theory; InlineData("gamma", 12); InlineData("lognormal", 12); InlineData("gamma", 2500); InlineData("lognormal", 2500)>]
let ``a cluster's likelihood is the mean over its frailty, with thousands of deaths too`` (family: string) (size: int) =
    let r, data = regression ("weibull", false), patients size 3 |> inClusters size
    let objective = (Hazard.model r (Cohorts.family family) nothingHeld).Objective(0, data)
    let at = point objective.Parameters 4
    let cumulative, rates = hazards r data at data.Exit

    let prior =
        if family = "gamma" then
            logGamma (Elementary.expm1 (Array.last at))
        else
            logNormal (Array.last at ** 2.0)

    let given w =
        Array.sum (
            Array.init size (fun j ->
                data.Weight[j]
                * ((if data.Died[j] then log (data.Rate[j] + exp w * rates[j]) else 0.0) - exp w * cumulative[j]))
        )

    let expected = logIntegral 0.01 -15.0 5.0 (fun w -> given w + prior w)
    near 1e-8 expected (likelihood 1 objective at).Value

    close
        1e-8
        (exp (logIntegral 0.01 -15.0 5.0 (fun w -> w + given w + prior w) - expected))
        ((Hazard.model r (Cohorts.family family) nothingHeld).Posterior(0, at, data).Frailty[0])

[<Property(MaxTest = 40)>]
let ``a cluster of one is a patient with a frailty of their own`` () =
    forAll (Gen.zip3 regressions (familiesWhere (fun family -> family.Size > 0)) seeds) (fun (form, family, seed) ->
        let model, data =
            Hazard.model (regression form) (Cohorts.family family) nothingHeld, patients 50 seed |> withEntry |> unweighted

        let value data = (likelihood 1 (model.Objective(0, data)) (point (model.Parameters 0) seed)).Value
        near 1e-8 (value data) (value (inClusters 1 data)))

let private dead (family: JointFamily) (coordinates: float list) (events: float, recurrence: float, death: float, rate: float) =
    let lift = Jet.constant (JetSpace 1)

    JointIntegral(family, [| for x in coordinates -> lift x |])
        .Dead(lift events, lift recurrence, lift death, lift rate, lift (log death))
        .Value

let private outcomes =
    Gen.zip
        (Gen.zip (Gen.elements [ 0.0; 1.0; 4.0; 22.0 ]) (logUniform 1e-4 30.0))
        (Gen.zip (logUniform 1e-9 30.0) (withEdges [ 0.0 ] (logUniform 1e-3 0.3)))

[<Property(MaxTest = 200)>]
let ``the joint integral is exact, also at variance 7 and association 3, where it has two modes`` () =
    forAll
        (Gen.zip3
            (Gen.elements [ true; false ])
            (Gen.zip (withEdges [ 7.0 ] (logUniform 0.02 10.0)) (withEdges [ 3.0; 0.0 ] (uniform -3.0 6.0)))
            outcomes)
        (fun (isGamma, (variance, association), ((n, r), (d, rate))) ->
            let f w =
                let v = min 600.0 (association * w)

                n * w - r * exp w - d * exp v
                + log (1e-300 + rate + d * exp v)
                + (if isGamma then logGamma else logNormal) variance w

            let actual =
                dead
                    (if isGamma then JointFamily.Gamma else JointFamily.Lognormal)
                    [ sqrt variance; association ]
                    (n, r, d, rate)

            near
                1e-8
                (logIntegral
                    0.02
                    (if isGamma && abs association < 1.0 || isGamma && association > 0.0 then -3000.0 else -60.0)
                    40.0
                    f)
                actual)

[<Property(MaxTest = 25)>]
let ``the correlated integral is exact, and at ρ = ±1 is the shared one`` () =
    forAll (Gen.zip3 (Gen.two (uniform 0.2 2.7)) (uniform 0.1 3.0) outcomes) (fun ((first, second), angle, ((n, r), (d, rate))) ->
        let given z u =
            let v = second * (cos angle * z + sin angle * u)
            log (rate + d * exp v) - d * exp v + logNormal 1.0 u

        let expected =
            logIntegral 0.03 -12.0 22.0 (fun z ->
                n * first * z - r * exp (first * z) + logNormal 1.0 z + logIntegral 0.08 -14.0 14.0 (given z))

        near 1e-7 expected (dead JointFamily.Correlated [ first; second; angle ] (n, r, d, rate))

        for sign, angle in [ 1.0, 0.0; -1.0, Math.PI ] do
            near
                1e-7
                (dead JointFamily.Lognormal [ first; sign * second / first ] (n, r, d, rate))
                (dead JointFamily.Correlated [ first; second; angle ] (n, r, d, rate)))

[<Property(MaxTest = 60)>]
let ``lognormal moments that share their nodes are those that each has alone`` () =
    let orders = Gen.zip (Gen.elements [ 0; 1; 7; 300 ]) (Gen.choose (2, 120))

    forAll (Gen.zip3 (withEdges [ 0.0; 5.0 ] (logUniform 1e-3 3.0)) (logUniform 1e-8 1e4) orders) (fun (sd, s, (first, count)) ->
        let exact = LognormalMoments.Integrals true
        let space = JetSpace count
        let exposure, spread = Jet.variable 0 (Jet.constant space s), Jet.variable 1 (Jet.constant space sd)
        let shared = LognormalMoments.Integrals(false).LogMoments(spread, exposure, Array.init count ((+) first))

        for k in 0 .. count - 1 do
            let alone = exact.LogMoment(sd, s, first + k)
            near (2e-9 + 1e-14 * abs alone.F) alone.F (shared.Lane k)
            close 1e-7 alone.X (shared.Slope(0, k))
            near (1e-6 * (1.0 + abs alone.Y)) alone.Y (shared.Slope(1, k)))
