module Frailty.Core.Tests.NewtonTests

open Xunit
open FsCheck.FSharp
open FsCheck.Xunit
open Frailty.Core

let private free =
    { Lower = -infinity; Upper = infinity; Limit = infinity; Held = false; Elastic = false; Unit = 1.0 }

let private maximise (formula: Jet -> Jet -> Jet) (coordinates: Coordinate list) (start: float list) =
    let shape =
        { Parameter.plain "" Shape 0 0.0 with
            Inputs = [ [ 0, 1.0 ]; [ 1, 1.0 ] ]
            Working = fun x -> formula x[0] x[1] }

    Newton.maximise (Parameter.working shape) (Array.ofList coordinates) (Array.ofList start)

let private reaches (expected: float list) (endpoint: Endpoint) =
    Assert.Equal(Converged, endpoint.Ending)
    Seq.iter2 (near 1e-7) expected endpoint.Point

[<Property(MaxTest = 30)>]
let ``it climbs Rosenbrock's valley from anywhere`` () =
    forAll (Gen.listOfLength 2 (uniform -3.0 3.0)) (fun start ->
        maximise (fun x y -> -(100.0 * (y - x * x) * (y - x * x) + (1.0 - x) * (1.0 - x))) [ free; free ] start
        |> reaches [ 1.0; 1.0 ])

[<Fact>]
let ``it lands exactly on a bound`` () =
    let endpoint =
        maximise (fun x y -> -((x + 1.0) * (x + 1.0) + (y - x) * (y - x))) [ { free with Lower = 0.0 }; free ] [ 3.0; 1.0 ]

    reaches [ 0.0; 0.0 ] endpoint
    Assert.Equal(0.0, endpoint.Point[0])

[<Fact>]
let ``it shortens a step that makes the function NaN`` () =
    maximise (fun x y -> log x - 100.0 * x - y * y) [ free; free ] [ 1.0; 0.0 ] |> reaches [ 0.01; 0.0 ]

[<Fact>]
let ``it leaves a saddle at which the gradient is zero`` () =
    maximise (fun x y -> x * x - 0.5 * x * x * x * x - y * y) [ { free with Lower = 0.0 }; free ] [ 0.0; 0.0 ]
    |> reaches [ 1.0; 0.0 ]

[<Fact>]
let ``it names a coordinate that runs away`` () =
    Assert.Equal(RanAway [ 1 ], (maximise (fun x y -> log y - x * x) [ free; { free with Limit = 50.0 } ] [ 1.0; 1.0 ]).Ending)

[<Fact>]
let ``it claims no maximum where the function ends on a slope`` () =
    Assert.Equal(Stalled [ 0 ], (maximise (fun x y -> x + 0.0 * log (1.0 - x) - y * y) [ free; free ] [ 0.0; 0.0 ]).Ending)
