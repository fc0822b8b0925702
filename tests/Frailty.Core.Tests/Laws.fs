/// The battery of laws, and the families that meet the premises of each. A law knows nothing of any family.
module Frailty.Core.Tests.Laws

open Xunit
open FsCheck
open FsCheck.FSharp
open Frailty.Core

[<NoEquality; NoComparison; StructuredFormatDisplay("{Name}")>]
type Named = { Name: string; Frailty: Distribution }

let private named (name: string) (make: 'T -> Result<Distribution, Violation>) (parameters: Gen<'T>) =
    parameters |> Gen.map (fun p -> { Name = $"{name} %A{p}"; Frailty = ok (make p) })

let private variances = withEdges [ 0.0; 1e-12; 50.0 ] (logUniform 1e-3 10.0)

let alphas: Gen<float> = withEdges [ 0.0; 1e-10; 0.5; 0.999; 1.0 ] (uniform 0.02 0.98)

/// Families with all their moments, and Z > 0.
let regular: Gen<Named> =
    Gen.oneof
        [ named "gamma" Distribution.gamma variances
          named "inverse Gaussian" Distribution.inverseGaussian variances
          named
              "pvf"
              (fun (v, a) -> Distribution.powerVariance v a)
              (Gen.zip variances (withEdges [ 0.0; 1e-10; 0.999 ] (uniform 0.0 0.95)))
          named
              "Hougaard"
              (fun (a, d, t) -> Distribution.hougaard a d t)
              (Gen.zip3 alphas (logUniform 0.04 20.0) (logUniform 1e-3 1e3))
          named "lognormal" Distribution.lognormal (withEdges [ 0.0; 1e-12; 7.0 ] (logUniform 1e-3 3.0)) ]

let stable: Gen<Named> =
    Gen.oneof
        [ named "stable" Distribution.stable (withEdges [ 0.05; 0.999; 1.0 ] (uniform 0.1 0.95))
          named
              "Hougaard, θ = 0"
              (fun (a, d) -> Distribution.hougaard a d 0.0)
              (Gen.zip (uniform 0.1 0.95) (logUniform 0.04 20.0)) ]

let compoundPoisson: Gen<Named> =
    named
        "compound Poisson"
        (fun (v, a) -> Distribution.compoundPoisson v a)
        (Gen.zip variances (withEdges [ -1e-10; -20.0 ] (uniform -5.0 -0.01)))

let withMoments: Gen<Named> = Gen.frequency [ 5, regular; 1, compoundPoisson ]

/// Every true frailty distribution.
let laplace: Gen<Named> = Gen.frequency [ 5, regular; 2, stable; 2, compoundPoisson ]

let weakened: Gen<Named> =
    named
        "weakened"
        (fun (start: Named, alpha) -> Distribution.weakened alpha start.Frailty)
        (Gen.zip withMoments (withEdges [ 1e-12; 50.0 ] (logUniform 0.01 3.0)))

/// Everything with a rising g.
let rising: Gen<Named> = Gen.frequency [ 4, laplace; 1, weakened ]

let hazards: Gen<float> = withEdges [ 1e-9; 1.0 ] (logUniform 1e-3 8.0)

/// A hazard that the population can show: the given one, drawn in below -log P(Z = 0) where that is finite.
let attainable (frailty: Distribution) (hazard: float) : float =
    let ceiling = -log(Population.zeroShare frailty)
    if hazard < 0.5 * ceiling then hazard else ceiling * (0.5 + 0.45 * hazard / (hazard + ceiling))

let private atMost (limit: float) (value: float) =
    Assert.True(value <= limit + 1e-11 * abs limit, $"%.17g{value} exceeds %.17g{limit}")

let private survivors (frailty: Distribution) (m: float) = Distribution.amongSurvivors m frailty |> ok

let private effect (frailty: Distribution) (t: float) (s: float) = (Population.effect frailty t s).Value

/// Each law takes a distribution and three positive hazards.
type Law = Distribution -> float * float * float -> unit

let invertible: Law =
    fun frailty (a, _, _) ->
        let t = attainable frailty a
        close 1e-10 t (Population.g frailty (Population.inverse frailty t).Value)

let differentiable: Law =
    fun frailty (a, _, _) ->
        // The integral of the slope, over a step short enough for one panel, also from the origin itself.
        let atOrigin = 1e-3 * min a (Population.mean frailty 0.0 / Population.variance frailty 0.0)

        for start, width in [ a, 0.05 * a; 0.0, 1e-4 * atOrigin ] do
            let g, mean = Population.g frailty, Population.mean frailty
            near (1e-10 * g (start + width)) (g (start + width) - g start) (Quadrature.panel mean start width)

            near
                (1e-10 * mean start)
                (mean start - mean (start + width))
                (Quadrature.panel (Population.variance frailty) start width)

let derivativesAreMoments: Law =
    fun frailty (m, _, _) ->
        let moment order = exp (Population.logLaplaceDerivative (survivors frailty m) order 0.0).Value
        close 1e-9 (moment 1) (Population.mean frailty m)
        close 1e-9 (moment 2) (Population.variance frailty m + Population.mean frailty m ** 2.0)

let concave: Law =
    fun frailty (a, b, c) ->
        let share, g = c / (1.0 + c), Population.g frailty
        share * g a + (1.0 - share) * g b |> atMost (g (share * a + (1.0 - share) * b))

let selectionHelps: Law =
    fun frailty (m, more, s) -> Population.g (survivors frailty (m + more)) s |> atMost (Population.g (survivors frailty m) s)

let survivorsCompose: Law =
    fun frailty (m, t, s) ->
        let among survived = Population.g (survivors frailty survived)
        close 1e-10 (among m (t + s)) (among (m + t) s + among m t)

let effectIsBounded: Law =
    fun frailty (a, b, c) ->
        let t, s, later = attainable frailty a, attainable frailty b, attainable frailty (a + c)
        Assert.Equal((s, 0.0), (effect frailty 0.0 s, effect frailty t 0.0))
        0.0 |> atMost (effect frailty later s)
        effect frailty (max t later) s |> atMost (effect frailty (min t later) s)
        effect frailty t s |> atMost s
        s - t |> atMost (effect frailty t s)

let effectSlopes: Law =
    fun frailty (a, b, _) ->
        let t, s = attainable frailty (0.05 + a / 4.0), attainable frailty (0.05 + b / 4.0)
        let inT, inS = (Population.effectSlopes frailty t s).Value
        near (1e-6 * (1.0 + abs inT)) (slope (2e-4 * t) (fun t -> effect frailty t s) t) inT
        near (1e-6 * (1.0 + abs inS)) (slope (2e-4 * s) (effect frailty t) s) inS

let holds (families: Gen<Named>) (law: Law) : Property =
    forAll (Gen.zip families (Gen.three hazards)) (fun (family, hazards) -> law family.Frailty hazards)
