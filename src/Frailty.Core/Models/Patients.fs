namespace Frailty.Core

open System

/// Patient k's recurrences are the rising times from Starts[k] up to Starts[k + 1]. They have covariates of their own.
[<NoComparison>]
type internal Recurrences =
    { Starts: int[]
      Times: float[]
      Columns: float[][] }

    member r.CountOf(row: int) : int = r.Starts[row + 1] - r.Starts[row]
    member r.Of(row: int) : float[] = Array.sub r.Times r.Starts[row] (r.CountOf row)

/// What one model alone knows of the patients.
[<NoComparison>]
type internal Detail =
    | NoDetail
    /// The start of the interval that holds each death.
    | Grouped of lower: float[]
    /// The cluster whose frailty each shares, numbered from 0.
    | Clustered of clusters: int[]
    | WithHistories of histories: Histories
    | WithRecurrences of recurrences: Recurrences

/// Validated data, an item for each patient. Nothing writes to its arrays.
[<NoEquality; NoComparison>]
type internal Patients =
    {
        Entry: float[]
        Exit: float[]
        Died: bool[]
        Weight: float[]
        /// λP at exit.
        Rate: float[]
        Lifelines: Lifelines option
        /// The covariates by column, on the user's scale.
        Design: float[][]
        Detail: Detail
    }

    /// Patients without a background or covariates.
    static member Followed(entry: float[], exit: float[], died: bool[], weight: float[]) : Patients =
        { Entry = entry
          Exit = exit
          Died = died
          Weight = weight
          Rate = Array.zeroCreate exit.Length
          Lifelines = None
          Design = [||]
          Detail = NoDetail }

    /// Patients whose follow-up has not begun.
    static member AtDiagnosis(count: int) : Patients =
        let zeros = Array.zeroCreate count
        Patients.Followed(zeros, zeros, Array.zeroCreate count, Array.create count 1.0)

    member patients.Count: int = patients.Exit.Length

    member patients.Lower: float[] option =
        match patients.Detail with
        | Grouped lower -> Some lower
        | _ -> None

    member patients.Clusters: int[] option =
        match patients.Detail with
        | Clustered clusters -> Some clusters
        | _ -> None

    member patients.Histories: Histories option =
        match patients.Detail with
        | WithHistories histories -> Some histories
        | _ -> None

    member patients.Recurrences: Recurrences option =
        match patients.Detail with
        | WithRecurrences recurrences -> Some recurrences
        | _ -> None

    // C# cannot copy a record with changes, so these do it.
    member patients.With(detail: Detail) : Patients = { patients with Detail = detail }
    member patients.WithTimes(entry: float[], exit: float[]) : Patients = { patients with Entry = entry; Exit = exit }
    member patients.WithRates(rates: float[]) : Patients = { patients with Rate = rates }
    member patients.WithLifelines(lines: Lifelines) : Patients = { patients with Lifelines = Some lines }

    /// The patients with one value of a covariate of death for all.
    member patients.WithCovariate(column: int, value: float) : Patients =
        { patients with Design = Array.updateAt column (Array.create patients.Count value) patients.Design }

    /// The patients with the covariates of each hazard: that of recurrence if there is one, and then that of death.
    member patients.WithDesigns(designs: float[][][]) : Patients =
        let none =
            { Starts = Array.zeroCreate (if designs.Length > 1 then patients.Count + 1 else 0)
              Times = [||]
              Columns = [||] }

        { patients with
            Design = Array.last designs
            Detail =
                if designs.Length > 1 then
                    WithRecurrences { defaultArg patients.Recurrences none with Columns = designs[0] }
                else
                    patients.Detail }

    /// The rows that count, and meet the condition.
    member patients.Where(condition: int -> bool) : int[] =
        [| for row in 0 .. patients.Count - 1 do
               if patients.Weight[row] > 0.0 && condition row then
                   row |]

    /// ΛP and λP for these rows at these times; 0 without a life table.
    member patients.Expected(rows: int[], times: float[]) : float[] =
        match patients.Lifelines with
        | Some lines ->
            Interruption.Check()
            Array.init rows.Length (fun k -> lines.Cumulative(rows[k], times[k]))
        | None -> Array.zeroCreate rows.Length

    member patients.ExpectedRate(rows: int[], times: float[]) : float[] =
        match patients.Lifelines with
        | Some lines -> Array.init rows.Length (fun k -> lines.Rate(rows[k], times[k]))
        | None -> Array.zeroCreate rows.Length

    /// The patients with the life table's rate at each exit.
    member patients.WithExitRates() : Patients =
        { patients with Rate = patients.ExpectedRate(Array.init patients.Count id, patients.Exit) }

    /// The sum over patients, each counted by its weight.
    member patients.Sum(value: Func<int, float>) : float =
        Tally.over patients.Count (fun row -> patients.Weight[row] * value.Invoke row)

    member patients.Subjects: float = Array.sum patients.Weight
    member patients.Deaths: float = patients.Sum(fun row -> if patients.Died[row] then 1.0 else 0.0)
    member patients.PersonYears: float = patients.Sum(fun row -> patients.Exit[row] - patients.Entry[row])

    /// Σ (ΛP(exit) - ΛP(entry)), which is 0 without a life table.
    member patients.ExpectedDeaths: float =
        match patients.Lifelines with
        | Some lines ->
            patients.Sum(fun row -> lines.Cumulative(row, patients.Exit[row]) - lines.Cumulative(row, patients.Entry[row]))
        | None -> 0.0
