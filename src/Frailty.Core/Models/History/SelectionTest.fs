/// Whether having survived a previous tumour has any effect.
module internal Frailty.Core.SelectionTest

open System
open Frailty.Core.HistoryLikelihood
open Frailty.Core.History

/// The tests of γ = 0 in Goeman's sections 5.2 and 6.3, as signed roots that are negative for selection.
[<NoComparison>]
type Tests = { Estimate: float; Score: float; LikelihoodRatio: float }

/// Replaces the observed information by its mean with Σ ∇log λ·∇log λᵀ over the deaths. Both estimate the score's variance,
/// but few patients have a history, and either alone skews the statistic: the two do so in opposite directions.
/// The products know nothing of a penalty, so a penalised model keeps its own information.
let private averageInformation (spec: Specification) (patients: Patients) (position: Position) (totals: Totals) =
    let deaths = Rows.deaths patients

    let scores =
        RowFormula.gradients position { Rows = deaths.Length; Reading = each spec patients patients.Exit logHazard deaths } id
        |> Array.map snd

    let products i j =
        Tally.over deaths.Length (fun k -> patients.Weight[deaths[k]] * scores[k][i] * scores[k][j])

    Totals.Of(totals.Size, totals.Value, Array.get totals.Gradient, fun i j -> 0.5 * (totals.Hessian(i, j) - products i j))

/// Near γ = 0 every family's χ is the approximate form, so that one is tested, unless the model is the proportional one.
let test (control: Control) (given: Specification) (patients: Patients) : Tests =
    let held =
        given.Held
        |> Seq.filter (fun pair -> pair.Key <> Gamma)
        |> Seq.map (fun pair -> pair.Key, pair.Value)
        |> readOnlyDict

    let spec =
        { Regression = Regression.holding held given.Regression
          Effect = (if given.Effect.IsProportional then Proportional else Approximate)
          Held = held }

    let without, objective = fit control { spec with Effect = ExtraHazard } patients, objectiveOf patients spec
    let start = Array.append without.Endpoint.Point [| 0.0 |]

    let position = Search.position objective.Parameters 0.0 start
    let observed = Summation.sum control objective.Terms position
    let totals = if spec.Regression.IsPenalised then observed else averageInformation spec patients position observed
    let atNull = { without.Endpoint with Point = start; Totals = totals }
    let free = fit control spec patients
    let gamma = if free.Converged then Array.last free.Endpoint.Point else nan

    { Estimate = gamma
      Score = Inference.score objective.Parameters atNull spec.Regression.Size
      LikelihoodRatio =
        if Double.IsNaN gamma then
            nan
        else
            Math.CopySign(sqrt (2.0 * max 0.0 (free.Value - without.Value)), gamma) }
