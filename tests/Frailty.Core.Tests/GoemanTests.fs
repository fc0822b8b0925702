module Frailty.Core.Tests.GoemanTests

open Xunit
open FsCheck
open FsCheck.FSharp
open FsCheck.Xunit
open Frailty.Core
open Frailty.Battery
open Frailty.Core.Tests.Laws

[<Property>]
let ``every frailty is completely monotone`` () = holds laplace completelyMonotone

[<Property(MaxTest = 300)>]
let ``Goeman lemma 1: g is invertible, below its ceiling`` () = holds rising invertible

[<Property>]
let ``Goeman lemma 2: with moments, g is differentiable, at 0 too`` () = holds withMoments differentiable

[<Property(MaxTest = 200)>]
let ``Goeman lemma 3: g' and -g'' are the survivors' mean and variance`` () = holds laplace derivativesAreMoments

[<Property(MaxTest = 300)>]
let ``Goeman lemma 4: g is concave`` () = holds laplace concave

[<Property(MaxTest = 300)>]
let ``Goeman lemma 5: survivors of more hazard never fare worse`` () = holds laplace selectionHelps

[<Property(MaxTest = 300)>]
let ``Goeman (8): survivors' population functions compose`` () = holds rising survivorsCompose

[<Property(MaxTest = 200)>]
let ``Goeman section 4.2: χ lies between s - t and s, and falls with t`` () = holds laplace effectIsBounded

[<Property>]
let ``Goeman (17): the partial derivatives of χ`` () = holds rising effectSlopes

/// Families of mean 1 by their variance. The lognormal and Hougaard's are rescaled to that.
let private smallVariance (check: float -> Distribution -> float -> float -> unit) =
    let rescaledLognormal v =
        let logVariance = Elementary.log1p v
        let law, mean = ok (Distribution.lognormal logVariance), exp (0.5 * logVariance)

        { law with
            G = (fun s -> law.G(s / mean))
            Inverse = fun t -> mean * law.Inverse t
            Among = fun m s -> law.Among (m / mean) (s / mean) }

    let family kind index v =
        match kind with
        | 0 -> ok (Distribution.powerVariance v index)
        | 1 -> Hougaard.frailty (ok (Hougaard.ofMoments 1.0 v (abs index / 4.0)))
        | _ -> rescaledLognormal v

    forAll
        (Gen.zip3
            (Gen.zip (Gen.choose (0, 2)) (withEdges [ 0.0; 0.5 ] (uniform -3.0 0.5)))
            (logUniform 1e-6 1e-3)
            (Gen.two (uniform 0.2 2.0)))
        (fun ((kind, index), v, (t, s)) -> check v (family kind index v) t s)

// In each of these the error is of order v², which is far below the term of order v that is being tested.
[<Property>]
let ``Goeman theorem 6: g(s) = s - vs²/2 + o(v)`` () =
    smallVariance (fun v frailty _ s -> near (10.0 * v * v) (s - 0.5 * v * s * s) (Population.g frailty s))

[<Property>]
let ``Goeman corollary: the inverse is s + vs²/2 + o(v)`` () =
    smallVariance (fun v frailty _ s -> near (10.0 * v * v) (s + 0.5 * v * s * s) (Population.inverse frailty s).Value)

[<Property>]
let ``Goeman (18): χ(t, s) = s·exp(-vt) + o(v)`` () =
    smallVariance (fun v frailty t s ->
        close 1e-9 (s * exp (-v * t)) (Population.approximateEffect frailty t s).Value
        near (30.0 * v * v) (s * exp (-v * t)) (Population.effect frailty t s).Value)

[<Property>]
let ``Goeman (21): for a weakened survivor χ(t, s) = s·exp((α - v)t) + o(α + v)`` () =
    forAll (Gen.zip (Gen.two (logUniform 1e-6 1e-3)) (Gen.two (uniform 0.2 2.0))) (fun ((v, alpha), (t, s)) ->
        let frailty = Distribution.gamma v |> Result.bind (Distribution.weakened alpha) |> ok
        close 1e-12 (s * exp ((alpha - v) * t)) (Population.approximateEffect frailty t s).Value
        near (30.0 * (v + alpha) ** 2.0) (s * exp ((alpha - v) * t)) (Population.effect frailty t s).Value)

[<Property>]
let ``Goeman (28): a crossover bounds a small variance from below`` () =
    forAll (Gen.zip (uniform 0.005 0.02) (uniform 0.5 2.0)) (fun (v, head) ->
        // The first population has more hazard early on, and the same later, so only selection can reverse them.
        let seen hazards = hazards |> Array.map (Population.g (ok (Distribution.gamma v)))
        close 0.02 v (Population.crossoverBound (seen [| 0.0; 1.0 + head; 1.2 + head |]) (seen [| 0.0; 1.0; 1.2 |]) 1 2 |> ok))

[<Fact>]
let ``Goeman (28) refuses when its premises fail`` () =
    Assert.Equal(Error(Population.SurvivalCurvesCross 2), Population.crossoverBound [| 0.0; 1.0; 1.5 |] [| 0.0; 0.5; 2.0 |] 1 2)
    Assert.Equal(Error Population.NoReversal, Population.crossoverBound [| 0.0; 1.0; 3.0 |] [| 0.0; 0.5; 2.0 |] 1 2)

[<Property>]
let ``samples agree with their Laplace transform, also among survivors`` () =
    forAll (Gen.zip3 laplace (withEdges [ 0.0; 1e4 ] (withEdges [ 0.0 ] hazards)) seeds) (fun (family, survived, seed) ->
        let frailty = Distribution.amongSurvivors survived family.Frailty |> ok
        let sample = (Population.sample frailty 4000 seed).Value

        for t in [ 0.1; 0.7; 2.0 ] do
            if Population.zeroShare frailty < 0.9 then
                let s = min 1e200 (Population.inverse frailty (attainable frailty t)).Value
                let mean = Population.laplace frailty s
                let error = sqrt (max 0.0 (Population.laplace frailty (2.0 * s) - mean * mean) / 4000.0)
                near (5.0 * error + 1e-7) mean (sample |> Array.averageBy (fun z -> exp (-s * z)))

        near 0.04 (Population.zeroShare frailty) (sample |> Array.averageBy (fun z -> if z = 0.0 then 1.0 else 0.0)))

[<Property(MaxTest = 20)>]
let ``Kendall's τ has the known closed forms`` () =
    forAll (withEdges [ 0.0; 50.0 ] (logUniform 0.01 20.0)) (fun v ->
        let tau result = Population.kendallsTau (ok result)
        near 1e-9 (v / (v + 2.0)) (tau (Distribution.gamma v)).Value
        near 1e-12 (v / (1.0 + v)) (tau (Distribution.stable (1.0 / (1.0 + v)))).Value
        Assert.Equal(None, tau (Distribution.compoundPoisson (0.1 + v) -1.0)))

[<Fact>]
let ``Kendall's τ is 4∫s·L·L'' ds - 1`` () =
    for frailty in [ ok (Distribution.inverseGaussian 2.0); ok (Distribution.lognormal 1.0) ] do
        let integrand u =
            exp (2.0 * u - Population.g frailty (exp u) + (Population.logLaplaceDerivative frailty 2 (exp u)).Value)

        near 1e-9 (4.0 * midpoints 300 -18.0 12.0 integrand - 1.0) (Population.kendallsTau frailty).Value

[<Property>]
let ``a g of one's own gives what the family gives`` () =
    forAll (Gen.zip (logUniform 0.01 5.0) (Gen.two hazards)) (fun (v, (t, s)) ->
        let own, gamma = Distribution.ofPopulationFunction (fun s -> Jet.log1p (v * s) / v), ok (Distribution.gamma v)
        close 1e-12 (Population.variance gamma s) (Population.variance own s)
        close 1e-11 (Population.inverse gamma s).Value (Population.inverse own s).Value
        close 1e-11 (Population.effect gamma t s).Value (Population.effect own t s).Value)

let private isRejected (frailty: Distribution) (law: Frailty.Battery.Law) =
    let run () =
        Check.One(
            Config.QuickThrowOnFailure.WithReplay(1UL, 3UL).WithQuietOnSuccess(true),
            holds (Gen.constant { Named.Name = "faulty"; Frailty = frailty }) law
        )

    Assert.Contains("Falsifiable", Assert.ThrowsAny<exn>(run).Message)

[<Fact>]
let ``the battery rejects a g that is not concave`` () =
    let convex = Distribution.ofPopulationFunction (fun s -> s + 1e-6 * s * s)
    List.iter (isRejected convex) [ concave; selectionHelps; effectIsBounded ]

[<Fact>]
let ``the battery rejects an inverse that is slightly off`` () =
    let gamma = ok (Distribution.gamma 0.5)
    isRejected { gamma with Inverse = fun t -> gamma.Inverse t * (1.0 + 1e-8) } invertible
