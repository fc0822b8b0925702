/// The families that meet the premises of each law in the battery.
module Frailty.Core.Tests.Laws

open Xunit
open FsCheck
open FsCheck.FSharp
open Frailty.Core

[<NoEquality; NoComparison; StructuredFormatDisplay("{Name}")>]
type Named = { Name: string; Frailty: Distribution }

let private named (name: string) (make: 'T -> Result<Distribution, Violation>) (parameters: Gen<'T>) =
    parameters |> Gen.map (fun p -> { Named.Name = $"{name} %A{p}"; Frailty = ok (make p) })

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

/// The packaged law holds at every draw, with no allowance for noise, and no draw is beyond it.
let internal holds (families: Gen<Named>) (law: Frailty.Battery.Law) : Property =
    forAll (Gen.zip families (Gen.three hazards)) (fun (family, (a, b, c)) ->
        Assert.Equal(Frailty.Battery.Holds, law.Try { Frailty = family.Frailty; Noise = 0.0; A = a; B = b; C = c }))
