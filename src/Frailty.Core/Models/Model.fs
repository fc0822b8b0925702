namespace Frailty.Core

open System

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
