/// Splines, sparse factors and the marginal likelihood, against slow and obvious versions.
module Frailty.Core.Tests.SmoothnessTests

open System
open Xunit
open FsCheck.FSharp
open FsCheck.Xunit
open MathNet.Numerics.LinearAlgebra
open Frailty.Core
open Frailty.Core.Tests.Cohorts

[<Property(MaxTest = 20)>]
let ``a sum of shapes has mean 0, and its roughness is the weighted sum of theirs`` () =
    forAll (Gen.zip (Gen.subListOf [ 0.05; 0.5; 1.0; 4.0; 9.5 ]) seeds) (fun (interior, seed) ->
        let random, knots = Random seed, [| 0.0; yield! interior; 10.0 |]
        let points = Array.init 20 (fun _ -> 10.0 * random.NextDouble())
        let shapes = NaturalSpline.centred knots points (Array.create 20 1.0)

        let weights, functions =
            shapes.Values |> Array.map (fun _ -> random.NextDouble()), NaturalSpline.functions true true shapes

        let at (of': Cubics) (x: float) = of'.Columns [| x |] |> Array.concat |> Spectrum.dot weights
        let bends = functions.Derivatives().Derivatives()
        near 1e-12 0.0 (Array.averageBy (at functions) points)
        let expected = Quadrature.adaptive 1e-12 (fun x -> at bends x ** 2.0) knots
        near (1e-9 * (1.0 + expected)) expected (Spectrum.dot (Array.map2 (*) weights weights) shapes.Roughness))

[<Property(MaxTest = 20)>]
let ``a sparse factor solves and inverts as a dense one does`` () =
    forAll (Gen.zip (Gen.choose (0, 400)) seeds) (fun (links, seed) ->
        let random, size = Random seed, 40
        let pairs = List.init links (fun _ -> struct (random.Next size, random.Next size))
        let pattern, dense = Sparsity(size, pairs), Matrix<float>.Build.DenseIdentity size * 30.0
        let entries = Array.zeroCreate pattern.Rows.Length

        for struct (i, j) in pairs do
            entries[pattern.PlaceOf(i, j)] <- random.NextDouble()
            dense[i, j] <- entries[pattern.PlaceOf(i, j)] + (if i = j then 30.0 else 0.0)
            dense[j, i] <- dense[i, j]

        let factor, right = SparseCholesky.Of(pattern, entries, Array.create size 30.0).Value, Array.init size float
        close 1e-12 (log (dense.Determinant())) factor.LogDeterminant
        Array.iter2 (near 1e-12) (dense.Solve(Vector<float>.Build.Dense right).ToArray()) (factor.Solve right)
        Array.iter2 (near 1e-12) (dense.Inverse().Diagonal().ToArray()) (factor.InverseDiagonal()))

/// Columns 2 to 4 are the sum of effects, a level for each row, and ones.
let private withLevels (data: Patients) =
    { data with
        Design =
            Array.append
                data.Design
                [| Array.zeroCreate data.Count
                   Array.init data.Count (fun row -> float (row % 3))
                   Array.create data.Count 1.0 |] }

let private withEffects (r: Regression) =
    { r with
        OffsetColumn = 2
        Random =
            [| { Name = "level"; Levels = 3; Values = 4; Scale = 1.0 }
               { Name = "slope"; Levels = 3; Values = 1; Scale = 1.0 } |] }

[<Property(MaxTest = 30)>]
let ``with its random effects eliminated, every model's likelihood still has its derivatives`` () =
    forAll (Gen.zip3 regressions (Gen.choose (0, 4)) seeds) (fun (form, kind, seed) ->
        let r, data, gamma = withEffects (regression form), withLevels (patients 36 seed), GammaFamily.family

        let model, data =
            match kind with
            | 0 -> Hazard.model r gamma nothingHeld, withEntry data
            | 1 -> Hazard.model { r with Random = r.Random[..0] } gamma nothingHeld, withEntry data |> inClusters 6
            | 2 ->
                Corrected.model
                    { Regression = r
                      Family = gamma
                      Structure = CorrectedParameters.Equal
                      Population = false
                      Held = nothingHeld },
                data
            | 3 ->
                History.model { Regression = r; Effect = HistoryLikelihood.Proportional; Held = nothingHeld }, withHistories data
            | _ -> jointOf r JointFamily.Lognormal true, withRecurrences seed data

        let variances = Penalised.randomTerms model.Regressions |> Array.map (fun term -> term.Name, 0.05) |> Map
        let objective = model.With(variances).Objective(0, data)
        let f, centre = likelihood 1 objective, point objective.Parameters seed

        let direction =
            Array.map2
                (fun (p: Parameter) (x: float) -> if p.Search.Held then 0.0 else sin (100.0 * x + 1.0))
                objective.Parameters
                centre

        let along (part: Totals -> float) =
            slope 1e-4 (fun step -> part (f (Array.map2 (fun x d -> x + step * d) centre direction))) 0.0

        let exact, size = f centre, centre.Length
        let rise (totals: Totals) = Spectrum.dot totals.Gradient direction

        let bend =
            Spectrum.quadratic (Array.init size (fun i -> Array.init size (fun j -> exact.Hessian(i, j)))) direction

        near (1e-5 * (1.0 + abs (rise exact))) (along _.Value) (rise exact)
        near (1e-4 * (1.0 + abs bend)) (along rise) bend)

[<Fact>]
let ``the smoothness maximises the marginal likelihood, as dense algebra has it`` () =
    let model, data = Hazard.model (regression ("smooth", true)) DegenerateFamily.family nothingHeld, patients 400 1

    let data =
        { data with
            Exit = data.Exit |> Array.mapi (fun row t -> t * (t / 6.0) ** (data.Design[0][row] / 40.0))
            Rate = Array.zeroCreate 400 }

    let found, plain = ok (SmoothFit.find (control 1) model data None), model.Objective(0, data)
    let penalties = Penalised.penalties model.Regressions plain.Parameters

    let marginal (variances: Map<string, float>) =
        let fit = Search.best (model.With(variances).Fit(control 1, data))

        let precisions =
            Penalty.precisions plain.Parameters.Length penalties (penalties |> Array.map (fun own -> variances[own.Name]))

        let information =
            Matrix<float>.Build.Dense(precisions.Length, precisions.Length, fun i j -> -fit.Endpoint.Totals.Hessian(i, j))

        fit.Value + 0.5 * (precisions |> Array.filter ((<) 0.0) |> Array.sumBy log)
        - 0.5 * log (information.Determinant())

    let inner = found.Variances |> Map.map (fun _ variance -> max 1e-12 variance)
    Assert.Contains(found.Variances.Values, fun variance -> variance > 0.0)

    for name in inner.Keys do
        near 3e-3 0.0 (slope 0.02 (fun x -> marginal (inner.Add(name, inner[name] * exp x))) 0.0)
