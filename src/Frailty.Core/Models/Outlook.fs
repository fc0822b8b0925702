namespace Frailty.Core

/// The rows to predict for, each with a time.
[<NoComparison>]
type internal Query =
    {
        Patients: Patients
        Rows: int[]
        Times: float[]
        /// At a frailty of 1.
        Conditional: bool
        /// Whether only cumulative hazards will be read, so that a model may spare the integrals of its rates.
        OnlyCumulative: bool
    }

    static member Of(patients: Patients, rows: int[], times: float[], conditional: bool) : Query =
        { Patients = patients
          Rows = rows
          Times = times
          Conditional = conditional
          OnlyCumulative = false }

/// A cumulative hazard since diagnosis, and its derivative in time.
[<Struct; NoEquality; NoComparison>]
type internal Course =
    { Cumulative: Jet
      Hazard: Jet }

    static member Sum(first: Course, second: Course) : Course =
        { Cumulative = first.Cumulative + second.Cumulative; Hazard = first.Hazard + second.Hazard }

/// What a model says of a patient at a time. Every predicted quantity is a formula of this.
[<Struct; NoEquality; NoComparison>]
type internal Outlook =
    {
        Excess: Course
        /// Of all causes.
        Overall: Course
        MeanFrailty: Jet voption
        /// By how much the conventional excess hazard falls short of the corrected one.
        Bias: Jet voption
        BackgroundHazard: Jet voption
        PreviousHazard: Jet voption
        RecurrenceHazard: Jet voption
        /// The net survival that is left in the end, where a share of patients never dies of the disease.
        Cured: Jet voption
        /// The factor on the life table, if there is one.
        Rescaling: Jet voption
    }

type internal Forecast = RowFormula<Outlook>

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Outlook =
    /// What every model can say.
    let basic (excess: Course) (overall: Course) : Outlook =
        { Excess = excess
          Overall = overall
          MeanFrailty = ValueNone
          Bias = ValueNone
          BackgroundHazard = ValueNone
          PreviousHazard = ValueNone
          RecurrenceHazard = ValueNone
          Cured = ValueNone
          Rescaling = ValueNone }
