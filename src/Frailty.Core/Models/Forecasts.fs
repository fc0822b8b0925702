/// Predictions with limits by the delta method, for any model and quantity.
module internal Frailty.Core.Forecasts

/// A fit as predictions need it.
[<NoEquality; NoComparison>]
type Fitted = { Position: Position; Uncertainty: Uncertainty }

/// The mean of a quantity over patients, with its gradient.
[<NoComparison>]
type Mean = { Mean: float; Slopes: float[] }

let private positive (fitted: Fitted) (value: float) (gradient: float[]) =
    Inference.limits (0.0, infinity) value (Inference.standardError fitted.Uncertainty gradient)

/// Each quantity for each row of the forecast. The column of one that the model does not have is empty.
let figures (fitted: Fitted) (forecast: Forecast) (quantities: Quantity[]) : Figure[][] =
    RowFormula.columns fitted.Position forecast (quantities |> Array.map _.Of) (fun k value gradient ->
        if quantities[k].IsSurvival then
            Inference.survival (positive fitted value gradient)
        else
            positive fitted value gradient)

/// exp(-H), for any cumulative hazard H.
let survivals (fitted: Fitted) (cumulative: RowFormula<Jet>) : Figure[] =
    (RowFormula.columns fitted.Position cumulative [| ValueSome |] (fun _ value gradient ->
        Inference.survival (positive fitted value gradient)))[0]

/// The weighted mean of a quantity in each group of the forecast's rows.
let means (fitted: Fitted) (forecast: Forecast) (quantity: Quantity) (groupOf: int[]) (groups: int) (weights: float[]) : Mean[] =
    let sizes = Tally.sums groups (Array.init groupOf.Length id) (Array.get groupOf) (Array.get weights)

    let value outlook =
        if quantity.IsSurvival then exp -(quantity.Of outlook).Value else (quantity.Of outlook).Value

    RowFormula.sums fitted.Position forecast value groups groupOf weights
    |> Array.map2
        (fun size (sum, gradient) -> { Mean = sum / size; Slopes = gradient |> Array.map (fun slope -> slope / size) })
        sizes

/// A mean's limits, on the same scale as those of one patient.
let average (fitted: Fitted) (quantity: Quantity) (mean: Mean) : Figure =
    if quantity.IsSurvival then
        Inference.survival (
            positive fitted (max 0.0 -(log mean.Mean)) (mean.Slopes |> Array.map (fun slope -> slope / mean.Mean))
        )
    else
        positive fitted mean.Mean mean.Slopes

let difference (fitted: Fitted) (first: Mean) (second: Mean) : Figure =
    Inference.standardError fitted.Uncertainty (Array.map2 (-) first.Slopes second.Slopes)
    |> Inference.limits (-infinity, infinity) (first.Mean - second.Mean)

/// The excess hazard of each row of one forecast over that of the same row of another.
let hazardRatios (fitted: Fitted) (numerator: Forecast) (denominator: Forecast) : Figure[] =
    let hazards forecast = RowFormula.gradients fitted.Position forecast _.Excess.Hazard

    let ratio (above: float, rising: float[]) (below: float, falling: float[]) =
        positive fitted (above / below) (Array.map2 (fun a b -> above / below * (a / above - b / below)) rising falling)

    Array.map2 ratio (hazards numerator) (hazards denominator)
