module Frailty.Core.Tests.JetTests

open Xunit
open FsCheck.FSharp
open FsCheck.Xunit
open Frailty.Core

/// A formula in three variables, built so that every function's argument is within its domain.
type Expression =
    | Variable of int
    | Unary of int * Expression
    | Binary of int * Expression * Expression

let private unary: (Jet -> Jet)[] =
    [| (fun x -> exp (Jet.sin x))
       (fun x -> log (1.5 + x * x))
       (fun x -> sqrt (2.0 + Jet.cos x))
       (fun x -> (1.0 + x * x) ** 0.3)
       (fun x -> Jet.log1p (x * x) - 0.5)
       (fun x -> Jet.expm1 (2.0 * Jet.sin x) / 3.0)
       (fun x -> Jet.log1pOverX (0.5 * Jet.sin x))
       (fun x -> Jet.expm1OverX (2.0 * Jet.sin x))
       (fun x -> Jet.expRemainder (-2.0 * Jet.sin x))
       (fun x -> Jet.logExpPlus ValueNone (1.0 - x) (Jet.constant x.Space 0.3)) |]

let private binary: (Jet -> Jet -> Jet)[] =
    [| (+)
       (-)
       (*)
       (fun a b -> a / (1.0 + b * b))
       // This one is worked out lane by lane.
       (fun a b ->
           PowerMoments.ofLanes
               false
               (Jet.copy a.Space [| 0.0 .. 4.0 |] 0)
               (1.0 + a * a)
               (exp (b / (1.0 + b * b)))
               (Array.create 5 3)) |]

let rec private expressions depth =
    let leaf = Gen.choose (0, 2) |> Gen.map Variable

    if depth = 0 then
        leaf
    else
        let inner = expressions (depth - 1)
        let pick (functions: 'T[]) = Gen.choose (0, functions.Length - 1)
        Gen.oneof [ Gen.map Unary (Gen.zip (pick unary) inner); Gen.map Binary (Gen.zip3 (pick binary) inner inner) ]

/// The point goes in the last of five lanes, so that it lies beyond the first vector on most machines.
let private evaluate (expression: Expression) (point: float[]) =
    let space = JetSpace 5

    let rec go =
        function
        | Variable k -> Jet.variable k (Jet.copy space [| 0.0; 1.0; 2.0; 3.0; point[k] |] 0)
        | Unary(k, a) -> unary[k](go a)
        | Binary(k, a, b) -> binary[k] (go a) (go b)

    go expression

[<Property(MaxTest = 300)>]
let ``a jet's gradient and Hessian are those of differences`` () =
    forAll
        (Gen.zip (expressions 3) (Gen.arrayOfLength 3 (withEdges [ 0.0; 1e-9 ] (uniform -1.2 1.2))))
        (fun (expression, point) ->
            let jet = evaluate expression point

            for i in 0..2 do
                let along (part: Jet -> float) =
                    slope 1e-4 (fun x -> part (evaluate expression (Array.updateAt i x point))) point[i]

                near (1e-8 * (1.0 + abs (jet.Slope(i, 4)))) (along _.Lane(4)) (jet.Slope(i, 4))

                for j in 0..2 do
                    near (1e-7 * (1.0 + abs (jet.Curvature(i, j, 4)))) (along _.Slope(j, 4)) (jet.Curvature(i, j, 4)))

[<Property>]
let ``the quotients keep two derivatives through zero`` () =
    // Each is a mean over t in [0, 1], which has no singularity.
    forAll
        (Gen.zip (withEdges [ 0.0; 0.1; 0.0999999 ] (logUniform 1e-14 0.6)) (Gen.elements [ -1.0; 1.0; 3.0 ]))
        (fun (size, sign) ->
            let x = sign * size

            let check f (value: float -> float) (first: float -> float) (second: float -> float) =
                let f0, f1, f2 = Jet.differentiate f x
                close 1e-14 (Quadrature.panel value 0.0 1.0) f0
                close 1e-13 (Quadrature.panel first 0.0 1.0) f1
                close 1e-12 (Quadrature.panel second 0.0 1.0) f2

            check Jet.log1pOverX (fun t -> 1.0 / (1.0 + t * x)) (fun t -> -t / pown (1.0 + t * x) 2) (fun t ->
                2.0 * t * t / pown (1.0 + t * x) 3)

            check Jet.expm1OverX (fun t -> exp (t * x)) (fun t -> t * exp (t * x)) (fun t -> t * t * exp (t * x)))

[<Fact>]
let ``log1p and expm1 keep the digits that the naive forms lose`` () =
    close 1e-15 9.999999999995e-13 (Elementary.log1p 1e-12)
    close 1e-15 1.0000000000005e-12 (Elementary.expm1 1e-12)

[<Fact>]
let ``jets of two calculations do not mix`` () =
    Assert.Throws<System.InvalidOperationException>(fun () ->
        Jet.constant (JetSpace 1) 1.0 + Jet.constant (JetSpace 1) 2.0 |> ignore)

[<Property>]
let ``a B-spline basis is positive, sums to 1, and reproduces a line`` () =
    forAll
        (Gen.zip3 (Gen.choose (1, 3)) (Gen.subListOf [ 0.5; 1.0; 4.0; 9.5 ]) (withEdges [ 0.0; 1.0; 10.0 ] (uniform 0.0 10.0)))
        (fun (degree, knots, x) ->
            let spline = BSpline(0.0, Array.ofList knots, 10.0, degree)

            let values, all =
                spline.Functions.Columns [| x |] |> Array.concat, List.replicate degree 0.0 @ knots @ List.replicate degree 10.0

            Assert.All(values, fun value -> Assert.True(value > -1e-15))
            near 1e-14 1.0 (Array.sum values)
            near 1e-13 x (Spectrum.dot values [| for window in List.windowed degree all -> List.average window |]))
