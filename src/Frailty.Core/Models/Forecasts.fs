/// Predictions with limits by the delta method, for any model and quantity.
module internal Frailty.Core.Forecasts

/// A fit as predictions need it.
[<NoEquality; NoComparison>]
type Fitted = { Position: Position; Uncertainty: Uncertainty }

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

/// The excess hazard of each row of one forecast over that of the same row of another.
let hazardRatios (fitted: Fitted) (numerator: Forecast) (denominator: Forecast) : Figure[] =
    let hazards forecast = RowFormula.gradients fitted.Position forecast _.Excess.Hazard

    let ratio (above: float, rising: float[]) (below: float, falling: float[]) =
        positive fitted (above / below) (Array.map2 (fun a b -> above / below * (a / above - b / below)) rising falling)

    Array.map2 ratio (hazards numerator) (hazards denominator)
