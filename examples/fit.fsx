// After `dotnet build -c Release`, run `dotnet fsi examples/fit.fsx`.
// With the packages installed, one line does for these four: #r "nuget: Frailty.FSharp"
#I "../src/Frailty.FSharp/bin/Release/net10.0"
#r "Frailty.Core.dll"
#r "Frailty.dll"
#r "Frailty.FSharp.dll"

open Frailty
open Frailty.FSharp

let beside (name: string) : string = System.IO.Path.Combine(__SOURCE_DIRECTORY__, name)

let orStop (result: Result<'T, FitError>) : 'T = result |> Result.defaultWith (fun error -> failwith error.Message)

// Arrays in. Three deaths in 12 years at risk give a constant hazard of 0.25.
let constant =
    Cohort.ofColumns [ "time", [| 1.0; 2.0; 4.0; 5.0 |]; "status", [| true; true; true; false |] ]
    |> Result.bind (Fit.hazard (HazardModel(Baseline = Baseline.Exponential)))
    |> orStop

printfn "rate %.2f" constant.Parameters["baseline.rate"].Estimate

// A frailty of our own, shared within each hospital: the inverse Gaussian.
let family =
    FrailtyFunction.family "inverse Gaussian" [ FamilyParameter("v", Start = 0.5, Lower = 0.0) ] (fun p s ->
        (sqrt (1.0 + 2.0 * p[0] * s) - 1.0) / p[0])
    |> orStop

let model =
    HazardModel(
        Covariates = "age + stage",
        Background = Background.From(LifeTable.Read(beside "us-life-table.csv")),
        OwnFrailty = family,
        Cluster = "hospital"
    )

let fit = Cohort.read (beside "patients.csv") |> Result.bind (Fit.hazard model) |> orStop
printfn "%s" (fit.Summary())

// Records in. None is a missing value, and a refusal is a value too.
type Newcomer = { Age: float option; Stage: string }

for newcomer in [ { Age = Some 61.5; Stage = "II" }; { Age = None; Stage = "III" } ] do
    match Cohort.ofRecords [ newcomer ] |> Result.bind (fun table -> Fit.predict [ 5.0 ] table fit) with
    | Ok predictions -> printfn "net survival at 5 years: %O" predictions[0].NetSurvival
    | Error(BadInput fault) -> printfn "no prediction: check %s in row %d" fault.Column fault.Row.Value
    | Error(NoMaximum failure) -> printfn "%s" failure.Message
