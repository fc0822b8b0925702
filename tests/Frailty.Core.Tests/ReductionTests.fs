/// How the corrected and history models reduce to simpler ones, and agree with themselves.
module Frailty.Core.Tests.ReductionTests

open Xunit
open FsCheck.FSharp
open FsCheck.Xunit
open Frailty.Core
open Frailty.Core.Tests.Cohorts

let private corrected
    form
    (structure: CorrectedParameters.Structure)
    (population: bool)
    (held: (string * float) list)
    : CorrectedParameters.Specification =
    { Regression = regression form
      Family = PowerVarianceFamily.family
      Structure = structure
      Population = population
      Held = readOnlyDict held }

/// The regression's coordinates depend on the seed alone, so that models with other frailties share them.
let private at (model: IModel) (seed: int) = point (model.Parameters model.Regions[0]) seed

let private value (model: IModel) (data: Patients) (seed: int) =
    (likelihood 1 (model.Objective(model.Regions[0], data)) (at model seed)).Value

let private predicted (model: IModel) (data: Patients) (seed: int) (quantity: Outlook -> Jet) (time: float) =
    let forecast = model.Forecast(model.Regions[0], Query.Of(data, [| 1 |], [| time |], false))

    (RowFormula.values (at model seed) forecast [ quantity ]).Head[0]

let private frailties =
    Gen.zip3 (uniform 0.1 1.0) (withEdges [ 0.0; 1.0 ] (uniform 0.0 1.0)) (withEdges [ 0.0; 0.5 ] (uniform -1.0 0.8))

let private settings = Gen.zip3 regressions (Gen.elements [ true; false ]) seeds

[<Property(MaxTest = 40)>]
let ``Fathollahi: unequal variances reduce to equal ones, and those to a shared frailty`` () =
    forAll (Gen.zip settings frailties) (fun ((form, population, seed), (sd, rho, index)) ->
        let value structure held =
            value
                (Corrected.model (corrected form structure population (("frailty.index", index) :: held)))
                (withEntry (patients 30 seed))
                seed

        let equal rho = value CorrectedParameters.Equal [ "frailty.sd", sd; "frailty.correlation", rho ]

        near
            1e-10
            (equal rho)
            (value CorrectedParameters.Unequal [ "frailty.sd.other", sd; "frailty.sd.disease", sd; "frailty.correlation", rho ])

        near 1e-10 (value CorrectedParameters.Shared [ "frailty.sd", sd ]) (equal 1.0))

let private unequal form population (sd: float, share: float, index: float) (ratio: float) =
    corrected
        form
        CorrectedParameters.Unequal
        population
        [ "frailty.sd.other", sd
          "frailty.sd.disease", sd * ratio
          "frailty.correlation", 0.999 * share * min ratio (1.0 / ratio)
          "frailty.index", index ]

[<Property(MaxTest = 40)>]
let ``Fathollahi: the conventional estimate is biased exactly when the frailties are correlated`` () =
    forAll (Gen.zip3 settings frailties (logUniform 0.4 2.5)) (fun ((form, population, seed), (sd, _, index), ratio) ->
        let bias share =
            predicted
                (Corrected.model (unequal form population (sd, share, index) ratio))
                (patients 2 seed)
                seed
                _.Bias.Value
                3.0

        near 1e-14 0.0 (bias 0.0)
        Assert.True(bias 0.5 > 1e-7))

let private isDerivative (model: IModel) (detailed: Patients -> Patients) (seed: int) =
    let predict = predicted model (detailed (patients 2 seed)) seed

    for course in [ (fun outlook -> outlook.Overall); (fun outlook -> outlook.Excess) ] do
        near 1e-7 (slope 1e-5 (predict (course >> _.Cumulative)) 2.2) (predict (course >> _.Hazard) 2.2)

[<Property(MaxTest = 40)>]
let ``Fathollahi: the hazard is the derivative of -log S`` () =
    forAll (Gen.zip3 settings frailties (logUniform 0.4 2.5)) (fun ((form, population, seed), frailty, ratio) ->
        isDerivative (Corrected.model (unequal form population frailty ratio)) id seed)

[<Property(MaxTest = 15)>]
let ``Fathollahi: simulated frailties have the stated variances and correlation`` () =
    forAll
        (Gen.zip3 (Gen.zip3 (uniform 0.3 0.6) (uniform 0.0 1.0) (uniform -1.0 0.5)) (logUniform 0.5 1.6) seeds)
        (fun (frailty, ratio, seed) ->
            let spec = unequal ("exponential", false) false frailty ratio
            let model, random = Corrected.model spec, Sampling.seeded seed
            let draw = CorrectedSimulation.drawFrailties spec model.Regions[0] (at model seed)
            let other, disease = Array.init 60000 (fun _ -> draw 0.0 0.0 random) |> Array.unzip
            let covariance (x: float[]) (y: float[]) = Array.map2 (fun a b -> (a - 1.0) * (b - 1.0)) x y |> Array.average
            close 0.04 spec.Held["frailty.sd.other"] (sqrt (covariance other other))
            close 0.04 spec.Held["frailty.sd.disease"] (sqrt (covariance disease disease))

            near
                0.03
                spec.Held["frailty.correlation"]
                (covariance other disease / sqrt (covariance other other * covariance disease disease)))

let private history form effect (held: (string * float) list) =
    History.model { Regression = regression form; Effect = effect; Held = readOnlyDict held }

/// Each effect with its parameter's null value.
let private effects =
    [| HistoryLikelihood.Proportional, ("effect.gamma", 0.0)
       HistoryLikelihood.Approximate, ("effect.gamma", 0.0)
       HistoryLikelihood.Weakened DegenerateFamily.family, ("effect.alpha", 0.0)
       HistoryLikelihood.Selection StableFamily.family, ("frailty.index", 1.0)
       for family in [ GammaFamily.family; InverseGaussianFamily.family; PowerVarianceFamily.family ] do
           HistoryLikelihood.Selection family, ("frailty.variance", 0.0) |]

let private histories = Gen.zip3 regressions (Gen.choose (0, effects.Length - 1)) seeds

[<Property>]
let ``Goeman: every effect is none at its null value`` () =
    forAll histories (fun (form, k, seed) ->
        let data = patients 30 seed |> withEntry |> withHistories

        near
            1e-9
            (value (history form HistoryLikelihood.ExtraHazard []) data seed)
            (value (history form (fst effects[k]) [ snd effects[k] ]) data seed))

[<Property>]
let ``Goeman: when nobody has a history, every effect gives the plain hazard model`` () =
    forAll histories (fun (form, k, seed) ->
        let data = patients 30 seed |> withEntry |> withHistoriesOf (fun _ -> false)

        near
            1e-10
            (value (Hazard.model (regression form) DegenerateFamily.family nothingHeld) data seed)
            (value (history form (fst effects[k]) []) data seed))

[<Property>]
let ``Goeman (19): the exact and approximate forms agree to first order in the variance`` () =
    forAll (Gen.zip3 regressions (familiesWhere _.Additive.IsSome) seeds) (fun (form, family, seed) ->
        let v, data = 1e-5, withHistories (patients 30 seed)

        let gain effect held =
            value (history form effect [ held ]) data seed
            - value (history form HistoryLikelihood.ExtraHazard []) data seed

        near
            (1e3 * v * v)
            (gain HistoryLikelihood.Approximate ("effect.gamma", -v))
            (gain (HistoryLikelihood.Selection(Cohorts.family family)) ("frailty.variance", v))

        near
            (1e3 * v * v)
            (gain HistoryLikelihood.Approximate ("effect.gamma", v))
            (gain (HistoryLikelihood.Weakened DegenerateFamily.family) ("effect.alpha", v)))

[<Property>]
let ``Goeman: under every effect the hazard is the derivative of the cumulative hazard`` () =
    forAll histories (fun (form, k, seed) -> isDerivative (history form (fst effects[k]) []) withHistories seed)

[<Property(MaxTest = 30)>]
let ``Belot: the marginal hazard is the derivative of the marginal cumulative hazard`` () =
    forAll (Gen.zip3 regressions jointFamilies seeds) (fun (form, family, seed) ->
        isDerivative (joint form family false) (withRecurrences seed) seed)
