namespace Frailty.Core

open System

/// Validated data, an item for each patient. What a model does not use stays empty.
[<Sealed>]
type internal Patients(count: int) =
    member _.Count: int = count
    member val Entry: float[] = Array.zeroCreate count with get, set
    member val Exit: float[] = Array.zeroCreate count with get, set
    member val Died: bool[] = Array.zeroCreate count with get, set

    /// The start of the interval that holds each death; empty if all times are exact.
    member val Lower: float[] = [||] with get, set

    member val Weight: float[] = Array.create count 1.0 with get, set

    /// λP at exit.
    member val Rate: float[] = Array.zeroCreate count with get, set

    member val Lifelines: Lifelines option = None with get, set

    /// The covariates by column, on the user's scale.
    member val Design: float[][] = [||] with get, set

    /// Clusters numbered from 0; empty if each patient has a frailty of their own.
    member val Cluster: int[] = [||] with get, set

    member val Histories: Histories option = None with get, set

    /// Patient k's recurrences are the rising times from RecurrenceStarts[k] up to RecurrenceStarts[k + 1].
    member val RecurrenceStarts: int[] = [||] with get, set

    member val Recurrences: float[] = [||] with get, set
    member val RecurrenceDesign: float[][] = [||] with get, set

    member patients.Copy() : Patients = patients.MemberwiseClone() :?> Patients

    /// The rows that count, and meet the condition.
    member patients.Where(condition: int -> bool) : int[] =
        let rows, weight = ResizeArray<int>(), patients.Weight

        for row in 0 .. count - 1 do
            if weight[row] > 0.0 && condition row then
                rows.Add row

        rows.ToArray()

    /// ΛP and λP for these rows at these times; 0 without a life table.
    member patients.Expected(rows: int[], times: float[]) : float[] =
        Array.init rows.Length (fun k ->
            match patients.Lifelines with
            | Some lines -> lines.Cumulative(rows[k], times[k])
            | None -> 0.0)

    member patients.ExpectedRate(rows: int[], times: float[]) : float[] =
        Array.init rows.Length (fun k ->
            match patients.Lifelines with
            | Some lines -> lines.Rate(rows[k], times[k])
            | None -> 0.0)

/// What a model can predict.
type internal Quantity =
    | CumulativeExcess = 0
    | ExcessHazard = 1
    /// Of all causes, since diagnosis.
    | CumulativeOverall = 2
    | OverallHazard = 3
    | MeanFrailty = 4
    | Bias = 5
    | BackgroundHazard = 6
    | PreviousHazard = 7
    | RecurrenceHazard = 8

[<NoEquality; NoComparison>]
type internal Forecast = { Quantities: Quantity[]; Formula: RowFormula<Jet[]> }

/// The rows to predict for, each with a time. Conditional means at a frailty of 1.
[<NoComparison>]
type internal Query = { Patients: Patients; Rows: int[]; Times: float[]; Conditional: bool }

/// What the data say about the frailties after a fit. What a model lacks stays empty.
[<NoComparison>]
type internal Posterior =
    {
        /// The mean frailty of each cluster or patient.
        Frailty: float[]
        LogFrailty: float[]
        /// Each patient's cumulative hazard of death from all causes, and of recurrence, while at risk.
        ExpectedDeaths: float[]
        ExpectedRecurrences: float[]
    }

/// A model without its data. Whatever implements this gets fixing, intervals, tests, saving and reports.
type internal IModel =
    /// The regions that the fixed parameters leave open; none if those contradict each other.
    abstract Regions: int[]
    abstract Parameters: region: int -> Parameter[]

    /// The model's parts besides its baselines, for comparisons. The frailty or effect comes first.
    abstract Forms: Form list

    abstract Objective: region: int * patients: Patients -> Objective

    /// The best that the search finds on each region, starting from the nested models.
    abstract Fit: control: Control * patients: Patients -> Attempt list

    abstract Forecast: region: int * query: Query -> Forecast
    abstract Posterior: region: int * point: float[] * patients: Patients -> Posterior

    /// New outcomes for patients whose Exit is the end of follow-up; None if the recurrences never end.
    abstract Simulate: region: int * point: float[] * patients: Patients * random: Random -> Patients option

/// Small pieces that all the models' formulas use.
module internal Rows =
    let pick (values: float[]) (rows: int[]) : float[] =
        let picked = Array.zeroCreate rows.Length

        for k in 0 .. rows.Length - 1 do
            picked[k] <- values[rows[k]]

        picked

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
