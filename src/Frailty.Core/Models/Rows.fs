namespace Frailty.Core

open System

/// Small pieces that all the models' formulas use.
module internal Rows =
    let pick (values: float[]) (rows: int[]) : float[] = Array.init rows.Length (fun k -> values[rows[k]])

    let formula
        (rows: int[])
        (readings: Reading list)
        (coordinates: int[])
        (body: Jet[] -> float -> Func<RowBlock, 'T>)
        : RowFormula<'T> =
        { Rows = rows.Length; Readings = readings; Coordinates = coordinates; Formula = body }

    /// The weighted sum of a formula over these patients.
    let term
        (patients: Patients)
        (rows: int[])
        (readings: Reading list)
        (coordinates: int[])
        (body: Jet[] -> float -> Func<RowBlock, Jet>)
        : Term =
        RowFormula.term (pick patients.Weight rows) (formula rows readings coordinates body)

    let deaths (patients: Patients) : int[] = patients.Where(fun row -> patients.Died[row])

    /// Those who left alive. Leaving at time 0 adds nothing to any likelihood.
    let survivors (patients: Patients) : int[] = patients.Where(fun row -> not patients.Died[row] && patients.Exit[row] > 0.0)

    let lateEntrants (patients: Patients) : int[] = patients.Where(fun row -> patients.Entry[row] > 0.0)

    /// The numbers of the coordinates from the first on.
    let coordinatesFrom (first: int) (parameters: Parameter[]) : int[] = [| first .. parameters.Length - 1 |]

    /// What every model predicts, in this order, and then its own quantities.
    let commonQuantities (own: Quantity list) : Quantity[] =
        [| Quantity.CumulativeExcess
           Quantity.ExcessHazard
           Quantity.CumulativeOverall
           Quantity.OverallHazard
           yield! own |]

    /// One predicted quantity's values.
    let predicted (point: float[]) (quantity: Quantity) (forecast: Forecast) : float[] =
        let index = Array.IndexOf(forecast.Quantities, quantity)
        (RowFormula.values point (index + 1) forecast.Formula)[index]

    /// The posterior of a model in which no frailty is shared: each patient's marginal hazard between entry and exit.
    let marginalPosterior (model: IModel) (region: int) (point: float[]) (patients: Patients) : Posterior =
        let until times =
            model.Forecast(
                region,
                { Patients = patients; Rows = Array.init patients.Count id; Times = times; Conditional = false }
            )
            |> predicted point Quantity.CumulativeOverall

        { Frailty = [||]
          LogFrailty = [||]
          ExpectedDeaths = Array.map2 (-) (until patients.Exit) (until patients.Entry)
          ExpectedRecurrences = [||] }
