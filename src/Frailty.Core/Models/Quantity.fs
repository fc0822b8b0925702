namespace Frailty.Core

/// A predicted quantity: one formula of a model's outlook. It gets its limits from Forecasts.
[<NoEquality; NoComparison>]
type internal Quantity =
    {
        /// Something positive, whose limits are taken on the logarithmic scale; none if the model does not have it.
        Of: Outlook -> Jet voption
        /// Whether that is a cumulative hazard H, and the quantity is exp(-H).
        IsSurvival: bool
        /// Its upper bound. Below a finite one, limits are taken on the logit scale.
        Most: float
        /// Whether it is a hazard of death.
        IsRate: bool
    }

module internal Quantities =
    let private optional (formula: Outlook -> Jet voption) = { Of = formula; IsSurvival = false; Most = infinity; IsRate = false }
    let private plain (formula: Outlook -> Jet) = optional (formula >> ValueSome)

    let cumulativeExcess: Quantity = plain _.Excess.Cumulative
    let excessHazard: Quantity = { plain _.Excess.Hazard with IsRate = true }
    let netSurvival: Quantity = { cumulativeExcess with IsSurvival = true }
    let overallSurvival: Quantity = { plain _.Overall.Cumulative with IsSurvival = true }
    let overallHazard: Quantity = { plain _.Overall.Hazard with IsRate = true }
    let meanFrailty: Quantity = optional _.MeanFrailty
    let bias: Quantity = optional _.Bias
    let backgroundHazard: Quantity = optional _.BackgroundHazard
    let previousHazard: Quantity = optional _.PreviousHazard
    let recurrenceHazard: Quantity = optional _.RecurrenceHazard
    let curedShare: Quantity = { optional _.Cured with Most = 1.0 }
