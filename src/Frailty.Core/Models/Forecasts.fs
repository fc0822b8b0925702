/// Predictions with limits by the delta method, for any model.
module internal Frailty.Core.Forecasts

open System

/// A fit as predictions need it.
[<NoEquality; NoComparison>]
type Fitted = { Position: Position; Uncertainty: Uncertainty }

/// Each quantity for each row of the forecast, with limits on the logarithmic scale.
let figures (fitted: Fitted) (forecast: Forecast) : Figure[][] =
    let columns = forecast.Quantities |> Array.map (fun _ -> Array.zeroCreate forecast.Formula.Rows)

    RowFormula.visit
        fitted.Position
        forecast.Formula
        (Action<_, _, _, _>(fun row k value gradient ->
            columns[k][row] <- Inference.limits (0.0, infinity) value (Inference.standardError fitted.Uncertainty gradient)))

    columns

/// The mean net survival of each group of the forecast's rows, with its gradient.
let averages (fitted: Fitted) (forecast: Forecast) (groupOf: int[]) (groups: int) (weights: float[]) : Totals[] =
    let totals, sizes = Array.init groups (fun _ -> Totals fitted.Position.Point.Length), Array.zeroCreate groups
    groupOf |> Array.iteri (fun row group -> sizes[group] <- sizes[group] + weights[row])

    RowFormula.visit
        fitted.Position
        forecast.Formula
        (Action<_, _, _, _>(fun row k value gradient ->
            if forecast.Quantities[k] = Quantity.CumulativeExcess then
                let total, share = totals[groupOf[row]], exp -value * weights[row] / sizes[groupOf[row]]
                total.Value <- total.Value + share
                gradient |> Array.iteri (fun i slope -> total.AddSlope(i, -share * slope))))

    totals

/// An average's limits, on the log cumulative hazard scale like those of one patient.
let average (fitted: Fitted) (mean: Totals) : Figure =
    let error = Inference.standardError fitted.Uncertainty mean.Gradient
    Inference.survival (Inference.limits (0.0, infinity) (max 0.0 -(log mean.Value)) (error / mean.Value))

let difference (fitted: Fitted) (first: Totals) (second: Totals) : Figure =
    Inference.standardError fitted.Uncertainty (Array.map2 (-) first.Gradient second.Gradient)
    |> Inference.limits (-infinity, infinity) (first.Value - second.Value)

/// The excess hazard of each row of one forecast over that of the same row of another.
let hazardRatios (fitted: Fitted) (numerator: Forecast) (denominator: Forecast) : Figure[] =
    let logs = Array.init numerator.Formula.Rows (fun _ -> Totals fitted.Position.Point.Length)

    for sign, forecast in [ 1.0, numerator; -1.0, denominator ] do
        RowFormula.visit
            fitted.Position
            forecast.Formula
            (Action<_, _, _, _>(fun row k value gradient ->
                if forecast.Quantities[k] = Quantity.ExcessHazard then
                    logs[row].Value <- logs[row].Value + sign * log value
                    gradient |> Array.iteri (fun i slope -> logs[row].AddSlope(i, sign * slope / value))))

    logs
    |> Array.map (fun ratio ->
        Inference.limits
            (0.0, infinity)
            (exp ratio.Value)
            (exp ratio.Value * Inference.standardError fitted.Uncertainty ratio.Gradient))

/// The deviance residual of a count of events, given the number expected.
let devianceResidual (events: float) (expected: float) : float =
    let martingale = events - expected

    Math.CopySign(
        sqrt (2.0 * max 0.0 ((if events > 0.0 then events * log (events / expected) else 0.0) - martingale)),
        martingale
    )
