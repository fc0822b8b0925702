/// The estimators without a model against their definitions, summed patient by patient.
module Frailty.Core.Tests.NonparametricTests

open Xunit
open FsCheck.FSharp
open FsCheck.Xunit
open Frailty.Core
open Frailty.Core.Tests.Cohorts

let private cohort (seed: int) =
    let data = withEntry (patients 60 seed)
    // Rounding makes ties.
    { data with Exit = data.Exit |> Array.map (fun t -> ceil (t * 10.0) / 10.0) }

/// Survival and the variance of its logarithm at a time, in small steps that meet every exit.
let private slow (inverseWeights: bool) (data: Patients) (until: float) =
    let lines, rows = data.Lifelines.Value, Array.init data.Count id
    let weight row t = if inverseWeights then exp (lines.Cumulative(row, t)) else 1.0

    let cuts =
        Array.concat [ data.Entry; data.Exit; [| 0.0 .. 0.005 .. until |]; [| until |] ]
        |> Array.filter (fun t -> t <= until)
        |> Array.distinct
        |> Array.sort

    cuts
    |> Array.pairwise
    |> Array.fold
        (fun (survival, variance) (a, b) ->
            let atRisk = rows |> Array.filter (fun row -> data.Entry[row] <= a && data.Exit[row] >= b)
            let sum (f: int -> float) = atRisk |> Array.sumBy (fun row -> data.Weight[row] * f row)
            let dying row = if data.Died[row] && data.Exit[row] = b then weight row b else 0.0
            let middle, total = 0.5 * (a + b), sum (fun row -> weight row b)

            let background =
                sum (fun row -> weight row middle * (lines.Cumulative(row, b) - lines.Cumulative(row, a)))
                / sum (fun row -> weight row middle)

            survival * exp background * (1.0 - sum dying / total), variance + sum (fun row -> dying row ** 2.0) / (total * total))
        (1.0, 0.0)

let private estimate (estimator: Estimator) (data: Patients) (time: float) =
    NetSurvival.curves Control.Serial estimator data (Array.init data.Count id) [| time |]
    |> Array.map (fun curve -> curve[0].Figure)

[<Property(MaxTest = 12)>]
let ``Pohar Perme and Ederer II follow their definitions, with ties, weights and delayed entry`` () =
    forAll (Gen.zip3 seeds (Gen.elements [ true; false ]) (uniform 0.5 4.0)) (fun (seed, weighted, time) ->
        let data = cohort seed
        let survival, variance = slow weighted data time
        let found = (estimate (if weighted then Estimator.PoharPerme else Estimator.EdererTwo) data time)[0]
        close 1e-7 survival found.Value
        close 1e-7 (survival * sqrt variance) found.Error)

[<Property(MaxTest = 30)>]
let ``Ederer I is Kaplan-Meier over the mean expected survival, and crude probabilities add up to its complement`` () =
    forAll (Gen.zip seeds (uniform 0.0 5.0)) (fun (seed, time) ->
        let data = cohort seed
        let observed = (estimate Estimator.KaplanMeier data time).[0].Value

        let expected =
            Array.init data.Count (fun row -> data.Weight[row] * exp -(data.Lifelines.Value.Cumulative(row, time)))

        close 1e-12 (observed * Array.sum data.Weight / Array.sum expected) (estimate Estimator.EdererOne data time).[0].Value
        near 1e-12 (1.0 - observed) (estimate Estimator.Crude data time |> Array.sumBy _.Value))

[<Fact>]
let ``the log-rank test of six patients, worked on paper`` () =
    // The first group's deaths less their expectation are 3 - (1/2 + 2/5 + 1/3), with variance 1/4 + 6/25 + 2/9.
    let data =
        { Patients.AtDiagnosis 6 with
            Exit = [| 1.0; 2.0; 4.0; 3.0; 5.0; 6.0 |]
            Died = [| true; true; true; false; true; false |] }

    let struct (statistic, degrees) = LogRank.test false data [| [| [| 0; 1; 2 |]; [| 3; 4; 5 |] |] |] 6.0
    close 1e-12 ((53.0 / 30.0) ** 2.0 / (641.0 / 900.0)) statistic
    Assert.Equal(1, degrees)

[<Fact>]
let ``the net log-rank test holds its size when the groups differ only in their background`` () =
    let model = Hazard.model (regression ("exponential", false)) DegenerateFamily.family nothingHeld
    let table rate = { Ages = [| 0.0 |]; Years = [| 0.0 |]; Rates = [| rate |] }

    let statistics =
        [| for seed in 1..200 ->
               let alike = unweighted (patients 300 seed)
               let planned = alike.WithLifelines { alike.Lifelines.Value with Grids = [| table 0.01; table 0.2 |] }
               let data = model.Simulate(0, [| -2.0; 0.0; 0.0 |], planned, Sampling.seeded seed).Value

               let test net =
                   let struct (statistic, _) = LogRank.test net data [| [| [| 0..2..299 |]; [| 1..2..299 |] |] |] 6.0 in statistic

               test true, test false |]

    near 0.3 1.0 (Array.averageBy fst statistics)
    Assert.True(Array.averageBy snd statistics > 10.0)

[<Property(MaxTest = 20)>]
let ``sums over those at risk are the same at a few times and at many`` () =
    forAll
        (Gen.zip seeds (Gen.elements [ RiskSums.Expected; RiskSums.Exponential 2.0; RiskSums.Exponential -1.0 ]))
        (fun (seed, summand) ->
            let data, times = cohort seed, Array.init 40 (fun k -> 0.1 * float k)
            let sums = RiskSums.before Control.Serial summand data data.Weight (Array.init data.Count id)

            Array.iter2
                (fun few many -> near (1e-10 * (1.0 + few)) few many)
                (Array.chunkBySize 5 times |> Array.collect sums)
                (sums times))

[<Property(MaxTest = 50)>]
let ``times are ordered and found, however they crowd`` () =
    let time = Gen.oneof [ logUniform 1e-9 50.0; uniform 0.0 5.0; Gen.elements [ 0.0; 1.0; 2.5 ] ]

    forAll
        (Gen.zip (Gen.choose (1, 600) |> Gen.bind (fun count -> Gen.arrayOfLength count time)) (uniform 0.0 60.0))
        (fun (times, limit) ->
            let ordered = Tally.distinctUpTo limit [ times; [| 0.0 |] ]

            Xunit.Assert.Equal<float>(
                Array.append [| 0.0 |] times |> Array.filter ((>=) limit) |> Array.distinct |> Array.sort,
                ordered
            )

            let timeline = Timeline ordered

            for x in Array.append times [| limit; infinity |] do
                Xunit.Assert.Equal((ordered |> Array.filter ((>=) x)).Length, timeline.UpTo x))

[<Property(MaxTest = 20)>]
let ``times that differ by rounding become the wanted time, or 0, or else the earliest`` () =
    forAll seeds (fun seed ->
        let data = cohort seed
        let exact = data.Exit |> Array.updateAt 1 0.0
        let blurred = exact |> Array.mapi (fun row time -> time + 1e-13 * float (row % 4))
        let wanted = exact[0] + 5e-13

        let expected (time: float) =
            if time = 0.0 then 0.0
            elif time = exact[0] then wanted
            else blurred |> Array.filter (fun other -> abs (other - time) < 1e-6) |> Array.min

        let tied = FollowUp.withTies [| wanted |] (data.WithTimes(Array.zeroCreate data.Count, blurred))
        Xunit.Assert.Equal<float>(Array.map expected exact, tied.Exit))
