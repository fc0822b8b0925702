/// Every likelihood's gradient and Hessian against differences: with a background and weights, and away from the optimum.
module Frailty.Core.Tests.DerivativeTests

open Xunit
open FsCheck.FSharp
open FsCheck.Xunit
open Frailty.Core
open Frailty.Core.Tests.Cohorts

let private agreesWithDifferences (model: IModel) (region: int) (patients: Patients) (seed: int) =
    let objective = model.Objective(region, patients)
    let f, centre = likelihood 1 objective, point objective.Parameters seed

    let exact, free =
        f centre, [ 0 .. centre.Length - 1 ] |> List.filter (fun i -> not objective.Parameters[i].Search.Held)

    // A Royston-Parmar hazard is a small difference of its coordinates.
    let step = if model.Regressions.Head.Form.Evaluation.IsOnLogTime then 5e-5 else 5e-4
    Assert.True(System.Double.IsFinite exact.Value)

    for i in free do
        let around = [| -2.0; -1.0; 1.0; 2.0 |] |> Array.map (fun k -> f (Array.updateAt i (centre[i] + k * step) centre))

        let difference (part: Totals -> float) =
            (8.0 * (part around[2] - part around[1]) - (part around[3] - part around[0])) / (12.0 * step)

        near (2e-6 * (1.0 + abs exact.Gradient[i])) (difference _.Value) exact.Gradient[i]

        for j in free do
            near (1e-5 * (1.0 + abs (exact.Hessian(i, j)))) (difference _.Gradient[j]) (exact.Hessian(i, j))

let private regression (form: string * bool, extra: Extra) = extended form extra

let private families = familiesWhere (fun _ -> true)

[<Property(MaxTest = 80)>]
let ``the hazard model, with delayed entry and grouped deaths`` () =
    forAll (Gen.zip3 (Gen.zip regressions extras) families seeds) (fun (form, family, seed) ->
        let data = withEntry (patients 70 seed)
        let lower = data.Exit |> Array.mapi (fun row t -> [| t; 0.5 * t; data.Entry[row] |][row % 3])

        agreesWithDifferences
            (Hazard.model (regression form) (Cohorts.family family) nothingHeld)
            0
            (data.With(Grouped lower))
            seed)

[<Property(MaxTest = 60)>]
let ``the hazard model, in clusters`` () =
    forAll
        (Gen.zip3 (Gen.zip regressions extras) (Gen.zip families (Gen.elements [ 1; 4; 150 ])) seeds)
        (fun (form, (family, size), seed) ->
            agreesWithDifferences
                (Hazard.model { regression form with Cure = None } (Cohorts.family family) nothingHeld)
                0
                (patients (max 70 (2 * size)) seed |> withEntry |> inClusters size)
                seed)

[<Property(MaxTest = 60)>]
let ``the corrected model`` () =
    let fixes = Gen.elements [ []; []; [ "frailty.correlation", 0.3 ]; [ "frailty.sd.other", 0.6 ] ]

    forAll
        (Gen.zip3
            (Gen.zip regressions extras)
            (Gen.zip3
                (familiesWhere _.Additive.IsSome)
                (Gen.elements [ CorrectedParameters.Shared; CorrectedParameters.Equal; CorrectedParameters.Unequal ])
                (Gen.elements [ true; false ]))
            (Gen.zip fixes seeds))
        (fun (form, (family, structure, population), (held, seed)) ->
            let data = withEntry (patients 70 seed)

            let model =
                Corrected.model
                    { Regression = regression form
                      Family = Cohorts.family family
                      Structure = structure
                      Population = population
                      Held = readOnlyDict held }

            for region in model.Regions do
                agreesWithDifferences model region data seed)

[<Property(MaxTest = 60)>]
let ``the history model`` () =
    let effects =
        [| HistoryLikelihood.ExtraHazard
           HistoryLikelihood.Proportional
           HistoryLikelihood.Proportional
           HistoryLikelihood.Approximate
           HistoryLikelihood.Weakened DegenerateFamily.family
           HistoryLikelihood.Weakened GammaFamily.family
           HistoryLikelihood.Weakened StableFamily.family
           HistoryLikelihood.Weakened PowerVarianceFamily.family
           for family in Families.all do
               if family.Selection.IsSome && family.Size > 0 then
                   HistoryLikelihood.Selection family |]

    forAll (Gen.zip3 (Gen.zip regressions extras) (Gen.choose (0, effects.Length - 1)) seeds) (fun (form, effect, seed) ->
        agreesWithDifferences
            (History.model { Regression = regression form; Effect = effects[effect]; Held = nothingHeld })
            0
            (patients 70 seed |> withEntry |> withHistories)
            seed)

[<Property(MaxTest = 24)>]
let ``the joint model`` () =
    forAll
        (Gen.zip3 (Gen.zip regressions extras) (Gen.zip jointFamilies (Gen.elements [ true; false ])) seeds)
        (fun (form, (family, gap), seed) ->
            agreesWithDifferences
                (jointOf (regression form) family gap)
                0
                (patients (if family.IsCorrelated then 8 else 40) seed |> withRecurrences seed)
                seed)

[<Fact>]
let ``the sum is the same to the last bit on any number of threads`` () =
    let data, hazard =
        patients 5000 1, Hazard.model (Cohorts.regression ("spline 3", false)) PowerVarianceFamily.family nothingHeld

    for objective in
        [ hazard.Objective(0, data)
          hazard.Objective(0, inClusters 9 data)
          (joint ("weibull", false) JointFamily.Gamma true).Objective(0, withRecurrences 1 data) ] do
        let bits threads =
            let totals = likelihood threads objective (point objective.Parameters 2)
            [| totals.Value; yield! totals.Gradient; yield! totals.Triangle |]

        for threads in [ 2; 3; 8 ] do
            Assert.Equal<float>(bits 1, bits threads)

[<Fact>]
let ``a pass over the data allocates nothing for each patient`` () =
    let allocated count =
        let objective =
            (Hazard.model (Cohorts.regression ("spline 3", false)) GammaFamily.family nothingHeld).Objective(0, patients count 1)

        let f, centre = likelihood 1 objective, point objective.Parameters 2
        f centre |> ignore
        let before = System.GC.GetAllocatedBytesForCurrentThread()
        f centre |> ignore
        System.GC.GetAllocatedBytesForCurrentThread() - before

    // The smallest object takes 24 bytes. What is left is a few closures for each block of 64.
    Assert.InRange(allocated 200000 - allocated 100000, -100000L, 400000L)
