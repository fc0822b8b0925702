/// The library as an F# program calls it.
module Frailty.Core.Tests.FSharpApiTests

open Xunit
open Frailty
open Frailty.FSharp

type Patient = { Time: float; Status: bool; Dose: float option }

let private constant = HazardModel(Baseline = Baseline.Exponential)

let private patients =
    [ { Time = 1.0; Status = true; Dose = Some 2.0 }
      { Time = 3.0; Status = false; Dose = None }
      { Time = 4.0; Status = true; Dose = Some 1.0 } ]

[<Fact>]
let ``records and arrays give the same fit`` () =
    for cohort in [ Cohort.ofRecords patients; Cohort.ofColumns [ "time", [| 1.0; 3.0; 4.0 |]; "status", [| 1; 0; 1 |] ] ] do
        let fit = cohort |> Result.bind (Fit.hazard constant) |> ok
        near 1e-9 (exp -0.5) (ok (Fit.predict [ 2.0 ] (ok cohort) fit)).[0].NetSurvival.Estimate

[<Fact>]
let ``None is a missing value, and a refusal is a value`` () =
    match Cohort.ofRecords patients |> Result.bind (Fit.hazard (HazardModel(Covariates = "dose"))) with
    | Error(BadInput fault) -> Assert.Equal((2, "Dose"), (fault.Row.Value, string fault.Column))
    | other -> Assert.Fail $"%A{other}"

    Assert.True((Cohort.ofColumns [ "time", [| 1.0 |]; "status", [| 1; 0 |] ]).IsError)

[<Fact>]
let ``a family is a function of jets, and the lemmas take the core's distributions`` () =
    let gamma =
        FrailtyFunction.family "gamma" [ FamilyParameter("v", 0.5, 0.0) ] (fun p s -> log (1.0 + p[0] * s) / p[0])
        |> ok

    near 1e-12 2.0 (gamma.At([ 2.0 ]).Variance())
    Assert.True((Lemma.checkAll 1 (ok (Frailty.Core.Distribution.lognormal 0.5))).AllHeld)
