module Frailty.Core.Tests.HougaardTests

open Xunit
open FsCheck.FSharp
open FsCheck.Xunit
open Frailty.Core
open Frailty.Core.Tests.Laws

let private create (alpha, delta, theta) = ok (Hougaard.create alpha delta theta)

let private tilted = Gen.zip3 alphas (logUniform 0.04 20.0) (logUniform 1e-2 1e2) |> Gen.map create

let private stables =
    Gen.zip3 (withEdges [ 0.5; 0.99 ] (uniform 0.1 0.95)) (logUniform 0.1 5.0) (Gen.constant 0.0)
    |> Gen.map create

let private members = Gen.oneof [ tilted; stables ]

/// Members whose density is smooth on a grid in log x.
let private smooth =
    Gen.zip3 (withEdges [ 0.0; 0.5 ] (uniform 0.2 0.7)) (uniform 1.0 3.0) (uniform 0.3 3.0) |> Gen.map create

let private g (p: Hougaard) = Population.g (Hougaard.frailty p)

let private expectation (p: Hougaard) (f: float -> float) =
    midpoints 400 -25.0 6.0 (fun u -> f (exp u) * exp u * Hougaard.density p (exp u))

[<Property(MaxTest = 10)>]
let ``Hougaard lemma 1a and 1b: the density has the Laplace transform (4.2)`` () =
    forAll (Gen.zip smooth (uniform 0.0 3.0)) (fun (p, s) -> close 1e-7 (exp -(g p s)) (expectation p (fun x -> exp (-s * x))))

[<Property(MaxTest = 50)>]
let ``Hougaard lemma 1c: θ is a natural parameter`` () =
    forAll (Gen.zip3 smooth (uniform 0.0 3.0) (uniform 0.3 4.0)) (fun (p, m, x) ->
        close 1e-9 (Hougaard.density p x * exp (g p m - m * x)) (Hougaard.density (ok (Hougaard.amongSurvivors m p)) x))

[<Property>]
let ``Hougaard lemma 1d: the cumulants give the moments`` () =
    forAll tilted (fun p ->
        let k = Hougaard.cumulant p

        close
            1e-10
            (k 3 + 3.0 * k 2 * k 1 + pown (k 1) 3)
            (exp (Population.logLaplaceDerivative (Hougaard.frailty p) 3 0.0).Value))

[<Property(MaxTest = 10)>]
let ``Hougaard lemma 1d: fractional moments are those of the density`` () =
    forAll (Gen.zip smooth (uniform -0.2 2.5)) (fun (p, power) ->
        close 1e-6 (expectation p (fun x -> x ** power)) (Hougaard.moment p power))

[<Property(MaxTest = 30)>]
let ``Hougaard lemma 1d: a stable law has moments only below its index`` () =
    forAll (Gen.zip stables (uniform -1.0 0.0)) (fun (p, power) ->
        Assert.Equal(infinity, Hougaard.moment p p.Alpha)
        close 1e-3 (Hougaard.moment p power) (Hougaard.moment (create (p.Alpha, p.Delta, 1e-60)) power))

[<Property>]
let ``Hougaard lemma 1e: a multiple stays in the family`` () =
    forAll (Gen.zip3 members (logUniform 0.01 100.0) hazards) (fun (p, c, s) ->
        close 1e-11 (g p (c * s)) (g (ok (Hougaard.scale c p)) s))

[<Property>]
let ``Hougaard lemma 2a: the family is continuous, at α = 0 and θ = 0 too`` () =
    forAll (Gen.zip members hazards) (fun (p, s) ->
        close 1e-6 (g p s) (g (create (p.Alpha + (if p.Alpha > 0.5 then -1e-9 else 1e-9), p.Delta, p.Theta + 1e-100)) s))

[<Property>]
let ``Hougaard lemma 2b: at a fixed mean, a large θ leaves a constant`` () =
    forAll (Gen.zip3 alphas (uniform 0.1 5.0) hazards) (fun (alpha, mean, s) ->
        close 1e-8 (mean * s) (g (create (alpha, mean * 1e10 ** (1.0 - alpha), 1e10)) s))

[<Property>]
let ``Hougaard lemma 3: δ adds under convolution, so every member is infinitely divisible`` () =
    forAll (Gen.zip3 members (Gen.choose (2, 9)) hazards) (fun (p, n, s) ->
        let part = create (p.Alpha, p.Delta / float n, p.Theta)
        close 1e-12 (g p s) (float n * g part s)
        close 1e-12 (g p s + g part s) (g (ok (Hougaard.convolve p part)) s))

[<Property>]
let ``Hougaard lemma 5: the mixture's cumulative hazard, and the survivors' law`` () =
    forAll (Gen.zip3 (members |> Gen.filter (fun p -> p.Alpha > 0.01)) (uniform 0.5 5.0) hazards) (fun (p, m, s) ->
        close 1e-9 (p.Delta / p.Alpha * ((p.Theta + m) ** p.Alpha - p.Theta ** p.Alpha)) (g p m)

        close
            1e-11
            (Population.g (ok (Distribution.amongSurvivors m (Hougaard.frailty p))) s)
            (g (ok (Hougaard.amongSurvivors m p)) s))

[<Property>]
let ``Hougaard (4.4): X·Y^(1/α) of two stable laws is stable`` () =
    // Given Y, the product's g is Y times that of X.
    forAll (Gen.zip3 stables stables hazards) (fun (x, y, s) -> close 1e-11 (g y (g x s)) (g (ok (Hougaard.stableProduct x y)) s))

[<Property>]
let ``Hougaard corollary 2a: a stable mixture of Weibulls is Weibull`` () =
    forAll (Gen.zip stables (Gen.three (uniform 0.2 4.0))) (fun (p, (shape, rate, t)) ->
        let mixedShape, mixedRate = ok (Hougaard.mixWeibull shape rate p)
        close 1e-11 (g p (rate * t ** shape)) (mixedRate * t ** mixedShape))

[<Property>]
let ``Hougaard corollary 2b: a mixture of Gompertz laws is Gompertz when θ is their level`` () =
    forAll (Gen.zip stables (Gen.three (uniform 0.2 3.0))) (fun (stable, (growth, level, t)) ->
        let p = create (stable.Alpha, stable.Delta, level)
        let mixedGrowth, mixedLevel = ok (Hougaard.mixGompertz growth level p)
        close 1e-11 (g p (level * Elementary.expm1 (growth * t))) (mixedLevel * Elementary.expm1 (mixedGrowth * t))
        Assert.True((Hougaard.mixGompertz growth level stable).IsError))

[<Property>]
let ``mean, variance and index give the member back`` () =
    forAll (tilted |> Gen.filter (fun p -> p.Alpha < 1.0)) (fun p ->
        let again = ok (Hougaard.ofMoments (Hougaard.cumulant p 1) (Hougaard.cumulant p 2) p.Alpha)
        close 1e-12 p.Delta again.Delta
        close 1e-12 p.Theta again.Theta)

[<Property(MaxTest = 12)>]
let ``the quantile inverts the distribution function, and samples agree with it`` () =
    forAll
        (Gen.zip3 (members |> Gen.filter (fun p -> p.Alpha < 1.0 && p.Delta > 0.1)) (uniform 0.01 0.99) seeds)
        (fun (p, probability, seed) ->
            let x = Hougaard.quantile p probability
            near 1e-8 probability (Hougaard.distributionFunction p x)

            near
                0.015
                probability
                ((Population.sample (Hougaard.frailty p) 20000 seed).Value
                 |> Array.averageBy (fun z -> if z <= x then 1.0 else 0.0)))

[<Theory; InlineData(0.3, 1e3); InlineData(0.9, 1e8); InlineData(0.001, 1e5); InlineData(0.5, 2.5)>]
let ``sampling is right for a tilt at which plain rejection would never end`` (alpha: float) (tilt: float) =
    let p = create (alpha, alpha * tilt, 1.0)
    let sample = (Population.sample (Hougaard.frailty p) 100000 5).Value
    let mean, variance = Hougaard.cumulant p 1, Hougaard.cumulant p 2
    near (4.0 * sqrt (variance / 1e5)) mean (Array.average sample)
    close 0.03 variance (sample |> Array.averageBy (fun x -> (x - mean) ** 2.0))

[<Fact>]
let ``the moment estimator finds the parameters of a large sample`` () =
    let found = ok (Hougaard.estimate (Population.sample (Hougaard.frailty (create (0.5, 2.0, 1.5))) 400000 3).Value)
    near 0.03 0.5 found.Alpha
    close 0.05 2.0 found.Delta
    close 0.08 1.5 found.Theta
    Assert.True((Hougaard.estimate [| 1.0; 2.0; 3.0 |]).IsError)
