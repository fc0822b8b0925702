namespace Frailty.Core

open System

/// What the data say about the frailties after a fit. What a model lacks stays empty.
[<NoEquality; NoComparison>]
type internal Posterior =
    {
        /// The mean frailty of each cluster or patient.
        Frailty: float[]
        LogFrailty: float[]
        /// Each cluster's frailty with its limits.
        Clusters: Lazy<Figure[]>
        /// Each patient's cumulative hazard of death from all causes, and of recurrence, while at risk.
        ExpectedDeaths: float[]
        ExpectedRecurrences: float[]
    }

/// A model without its data. Whatever implements this gets fixing, intervals, tests, saving and reports.
type internal IModel =
    /// The regions that the fixed parameters leave open; none if those contradict each other.
    abstract Regions: int[]
    abstract Parameters: region: int -> Parameter[]

    /// The region and the point at which the parameters have these values; None if there is none.
    abstract Locate: values: float[] -> (int * float[]) option

    /// Its regressions as the search has them, with that of death last.
    abstract Regressions: Regression list

    /// The same model with its smooths and random terms penalised at these variances, or not at all if there are none.
    abstract With: variances: Map<string, float> -> IModel

    /// The model's parts besides its baselines, for comparisons. The frailty or effect comes first.
    abstract Forms: Form list

    /// Whether overall survival is net survival times the life table's.
    abstract AddsBackground: bool

    abstract Objective: region: int * patients: Patients -> Objective

    /// The best that the search finds on each region, starting from the nested models.
    abstract Fit: control: Control * patients: Patients -> Attempt list

    abstract Forecast: region: int * query: Query -> Forecast
    abstract Posterior: region: int * point: float[] * patients: Patients -> Posterior

    /// New outcomes for patients whose Exit is the end of follow-up; None if recurrences never end, or a user's frailty cannot be
    /// drawn.
    abstract Simulate: region: int * point: float[] * patients: Patients * random: Random -> Patients option

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Posterior =
    /// From each patient's cumulative hazard of all causes at any times.
    let ofCumulative (patients: Patients) (until: float[] -> float[]) : Posterior =
        { Frailty = [||]
          LogFrailty = [||]
          Clusters = lazy [||]
          ExpectedDeaths = Array.map2 (-) (until patients.Exit) (until patients.Entry)
          ExpectedRecurrences = [||] }

    /// For a model in which no frailty is shared: each patient's marginal hazard between entry and exit.
    let marginal (model: IModel) (region: int) (point: float[]) (patients: Patients) : Posterior =
        ofCumulative patients (fun times ->
            let query = Query.Of(patients, Array.init patients.Count id, times, false)
            (RowFormula.values point (model.Forecast(region, query)) [ _.Overall.Cumulative ]).Head)

    /// The deviance residual of a count of events, given the number expected.
    let devianceResidual (events: float) (expected: float) : float =
        let martingale = events - expected

        Math.CopySign(
            sqrt (2.0 * max 0.0 ((if events > 0.0 then events * log (events / expected) else 0.0) - martingale)),
            martingale
        )
