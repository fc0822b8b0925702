/// Comparisons and generators that all the tests share.
[<AutoOpen>]
module Frailty.Core.Tests.Support

open FsCheck
open FsCheck.FSharp
open FsCheck.Xunit

// Every property is seeded, so a failure can be repeated.
[<assembly: Properties(Replay = "20240229,7", QuietOnSuccess = true)>]
do ()

let ok (result: Result<'T, 'Error>) : 'T = result |> Result.defaultWith (fun error -> failwith $"%A{error}")

let isNear (tolerance: float) (expected: float) (actual: float) : bool = actual = expected || abs (actual - expected) <= tolerance

let near (tolerance: float) (expected: float) (actual: float) : unit =
    Xunit.Assert.True(isNear tolerance expected actual, $"expected %.17g{expected} within %g{tolerance}, but got %.17g{actual}")

/// Within a relative tolerance.
let close (tolerance: float) (expected: float) (actual: float) : unit = near (tolerance * abs expected) expected actual

let uniform: float -> float -> Gen<float> = Frailty.Trials.uniform
let logUniform: float -> float -> Gen<float> = Frailty.Trials.logUniform
let withEdges: float list -> Gen<float> -> Gen<float> = Frailty.Trials.withEdges
let hazards: Gen<float> = Frailty.Trials.hazards

let forAll (generator: Gen<'T>) (check: 'T -> unit) : Property = Prop.forAll (Arb.fromGen generator) check

let seeds: Gen<int> = Gen.choose (1, 1_000_000)

/// The derivative by central differences, with Richardson's extrapolation.
let slope (step: float) (f: float -> float) (x: float) : float =
    (8.0 * (f (x + step) - f (x - step)) - (f (x + 2.0 * step) - f (x - 2.0 * step))) / (12.0 * step)

/// The integral by the midpoint rule: slow, and obviously right.
let midpoints (steps: int) (low: float) (high: float) (f: float -> float) : float =
    let width = (high - low) / float steps
    width * Seq.sum (Seq.init steps (fun k -> f (low + (float k + 0.5) * width)))
