namespace Frailty.FSharp

open System
open System.Collections.Generic
open System.Diagnostics.CodeAnalysis
open Frailty
open Frailty.Core

/// Why there is no result.
[<NoComparison>]
type FitError =
    /// The data or an option cannot be used. The exception has the row, column, value and option at fault.
    | BadInput of fault: InputException
    /// The likelihood has no maximum, or none was found.
    | NoMaximum of failure: ConvergenceException

    /// The place, the value and the remedy, in words.
    member error.Message: string =
        match error with
        | BadInput fault -> fault.Message
        | NoMaximum failure -> failure.Message

    override error.ToString() : string = error.Message

/// Fits models, and predicts from them.
[<RequireQualifiedAccess>]
module Fit =
    /// Runs any other call of the library, and gives its refusal as a value.
    let attempt (work: unit -> 'T) : Result<'T, FitError> =
        try
            Ok(work ())
        with
        | :? InputException as fault -> Error(BadInput fault)
        | :? ConvergenceException as failure -> Error(NoMaximum failure)

    /// The excess hazard, with or without a frailty.
    let hazard (model: HazardModel) (patients: Table) : Result<HazardFit, FitError> = attempt (fun () -> model.Fit patients)

    /// The corrected excess hazard.
    let corrected (model: CorrectedModel) (patients: Table) : Result<CorrectedFit, FitError> =
        attempt (fun () -> model.Fit patients)

    /// Goeman's model of a previous tumour.
    let history (model: HistoryModel) (patients: Table) : Result<HistoryFit, FitError> = attempt (fun () -> model.Fit patients)

    /// Belot's joint model of recurrences and death.
    let joint (model: JointModel) (patients: Table) : Result<JointFit, FitError> = attempt (fun () -> model.Fit patients)

    /// Each patient's marginal predictions at times in years.
    let predict (times: float seq) (patients: Table) (fit: FittedModel) : Result<ResultList<Prediction>, FitError> =
        attempt (fun () -> fit.Predict(patients, times))

/// Makes tables of patients.
[<RequireQualifiedAccess>]
module Cohort =
    /// A file in any format that Table.Read knows.
    let read (path: string) : Result<Table, FitError> = Fit.attempt (fun () -> Table.Read path)

    /// A row for each record, and a column for each field. None is a missing value.
    let ofRecords<[<DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicProperties
                                               ||| DynamicallyAccessedMemberTypes.PublicFields)>] 'T>
        (records: 'T seq)
        : Result<Table, FitError> =
        Fit.attempt (fun () -> Table.From<'T> records)

    /// Named arrays of equal length, of numbers, text, booleans or dates.
    let ofColumns (columns: (string * Array) list) : Result<Table, FitError> =
        let count = columns |> List.fold (fun longest (_, values) -> max longest values.Length) 0

        match columns |> List.tryFind (fun (_, values) -> values.Length <> count) with
        | Some(name, values) ->
            let message =
                "The column '"
                + name
                + "' has "
                + string values.Length
                + " values, and another has "
                + string count
                + ". Give each as many."

            Error(BadInput(InputException(message, Column = name)))
        | None ->
            let row (k: int) = [| for _, values in columns -> values.GetValue k |] :> IReadOnlyList<objnull>
            Fit.attempt (fun () -> Table.FromRows(List.map fst columns, Seq.init count row))

/// Families of your own.
[<RequireQualifiedAccess>]
module FrailtyFunction =
    /// A family from its population function of the parameters and s.
    let family (name: string) (parameters: FamilyParameter list) (g: Jet[] -> Jet -> Jet) : Result<FamilyDefinition, FitError> =
        Fit.attempt (fun () -> FamilyDefinition.Record(name, parameters, fun s p -> g p s))
