/// Predictions with limits by the delta method, for any model and quantity.
module internal Frailty.Core.Forecasts

/// A fit as predictions need it.
[<NoEquality; NoComparison>]
type Fitted = { Position: Position; Uncertainty: Uncertainty }

/// A hazard that has turned negative has no limits on the logarithmic scale.
let private upTo (most: float) (fitted: Fitted) (value: float) (gradient: float[]) =
    let error = Inference.standardError fitted.Uncertainty gradient

    if value < 0.0 then
        { Inference.bare value with Error = error }
    else
        Inference.limits (0.0, most) value error

let private positive (fitted: Fitted) (value: float) (gradient: float[]) = upTo infinity fitted value gradient

/// Each quantity for each row of the forecast. The column of one that the model does not have is empty.
let figures (fitted: Fitted) (forecast: Forecast) (quantities: Quantity[]) : Figure[][] =
    RowFormula.columns fitted.Position forecast (quantities |> Array.map _.Of) (fun k value gradient ->
        let figure = upTo quantities[k].Most fitted value gradient
        if quantities[k].IsSurvival then Inference.survival figure else figure)

/// The same for a query. Under a baseline that levels out, the cured share is the net survival at that time. One of jumps has no
/// rates.
let ofQuery (fitted: Fitted) (model: IModel) (region: int) (query: Query) (quantities: Quantity[]) : Figure[][] =
    let columns = figures fitted (model.Forecast(region, query)) quantities

    match (List.last model.Regressions).Form.Plateau with
    | Some time ->
        let late = model.Forecast(region, { query with Times = Array.create query.Rows.Length time })
        let left = (figures fitted late [| Quantities.netSurvival |])[0]

        Array.map2
            (fun quantity column -> if obj.ReferenceEquals(quantity, Quantities.curedShare) then left else column)
            quantities
            columns
    | None when (List.last model.Regressions).Form.Steps.IsSome ->
        Array.map2
            (fun (quantity: Quantity) column ->
                if quantity.IsRate then Array.map (fun _ -> Inference.bare nan) column else column)
            quantities
            columns
    | None -> columns

/// exp(-H), for any cumulative hazard H.
let survivals (fitted: Fitted) (cumulative: RowFormula<Jet>) : Figure[] =
    (RowFormula.columns fitted.Position cumulative [| ValueSome |] (fun _ value gradient ->
        Inference.survival (positive fitted value gradient)))[0]

/// A quantity of each row of one forecast over that of the same row of another.
let ratios (fitted: Fitted) (quantity: Quantity) (numerator: Forecast) (denominator: Forecast) : Figure[] =
    let values forecast = RowFormula.gradients fitted.Position forecast (quantity.Of >> _.Value)

    let ratio (above: float, rising: float[]) (below: float, falling: float[]) =
        positive fitted (above / below) (Array.map2 (fun a b -> above / below * (a / above - b / below)) rising falling)

    Array.map2 ratio (values numerator) (values denominator)
