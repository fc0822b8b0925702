namespace Frailty.Core

open System

/// Covariates that change. Patient k's stretches are those from Starts[k] up to Starts[k + 1], and each lasts from the one before
/// until its time. The designs, of recurrence and then of death, have an item for each stretch at its Rows.
[<NoComparison>]
type internal Stretches =
    { Starts: int[]
      Until: float[]
      Rows: int[]
      Designs: float[][][] }

    /// These patients' stretches that start before their exits, which then end them.
    member s.Of(patients: int[], exits: float[]) : Stretches =
        let kept =
            patients
            |> Array.mapi (fun k row ->
                [| s.Starts[row] .. s.Starts[row + 1] - 1 |]
                |> Array.filter (fun at -> at = s.Starts[row] || s.Until[at - 1] < exits[k]))

        { s with
            Starts = kept |> Array.scan (fun at own -> at + own.Length) 0
            Until = kept |> Array.mapi (fun k -> Array.map (fun at -> min exits[k] s.Until[at])) |> Array.concat
            Rows = Array.concat kept |> Array.map (Array.get s.Rows) }

    /// The same for designs that have an item for each stretch in turn.
    member s.Renumbered: Stretches = { s with Rows = Array.init s.Rows.Length id }

/// Patient k's recurrences are the rising times from Starts[k] up to Starts[k + 1]. They have covariates of their own.
[<NoComparison>]
type internal Recurrences =
    { Starts: int[]
      Times: float[]
      Columns: float[][]
      Stretches: Stretches option }

    member r.CountOf(row: int) : int = r.Starts[row + 1] - r.Starts[row]
    member r.Of(row: int) : float[] = Array.sub r.Times r.Starts[row] (r.CountOf row)

    static member OfEach(columns: float[][], times: float[][]) : Recurrences =
        { Starts = times |> Array.scan (fun at own -> at + own.Length) 0
          Times = Array.concat times
          Columns = columns
          Stretches = None }

    member r.With(stretches: Stretches) : Recurrences = { r with Stretches = Some stretches }

/// What only some estimators without a model need. An array that is not needed is empty.
[<NoComparison>]
type internal Survey =
    {
        /// The time until which each would have been followed, had they lived.
        Potential: float[]
        /// Each death's cause, numbered from 0, and how many causes there are.
        Causes: int[]
        CauseCount: int
    }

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
    | Surveyed of survey: Survey

/// What a row is.
type internal RowKind =
    /// A whole patient, whose entry selects the frailty.
    | Whole
    /// An interval of a patient's follow-up, whose start selects nothing. A cluster may be one patient's rows, and a weight then
    /// counts such clusters.
    | Episode of isClusterAPatient: bool

/// Validated data, an item for each patient. Nothing writes to its arrays.
[<NoEquality; NoComparison>]
type internal Patients =
    {
        Entry: float[]
        Exit: float[]
        Died: bool[]
        Weight: float[]
        /// What multiplies each patient's part in every sum, without making them more patients; empty for ones.
        Sampling: float[]
        Kind: RowKind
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
          Sampling = [||]
          Kind = Whole
          Rate = (if Tally.isZero entry then entry else Array.zeroCreate exit.Length)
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

    member patients.Stretches: Stretches option = patients.Recurrences |> Option.bind _.Stretches

    member patients.Survey: Survey =
        match patients.Detail with
        | Surveyed survey -> survey
        | _ -> { Potential = [||]; Causes = [||]; CauseCount = 0 }

    /// The number of patients that each row stands for, times a power of its sampling weight.
    member patients.Mass(power: int) : float[] =
        match patients.Sampling with
        | [||] -> patients.Weight
        | sampling -> Array.map2 (fun count weight -> count * pown weight power) patients.Weight sampling

    /// These patients alone. Clusters keep their numbers.
    member patients.Subset(rows: int[]) : Patients =
        let inline pick (values: 'T[]) = if values.Length = 0 then values else Array.init rows.Length (fun k -> values[rows[k]])

        // A column of one value is the same in any order.
        let alike (values: float[]) =
            if rows.Length = values.Length && rows.Length > 0 && not (ReadOnlySpan(values).ContainsAnyExcept values[0]) then
                values
            else
                pick values

        { Entry = alike patients.Entry
          Exit = pick patients.Exit
          Died = pick patients.Died
          Weight = alike patients.Weight
          Sampling = pick patients.Sampling
          Kind = patients.Kind
          Rate = alike patients.Rate
          Lifelines =
            patients.Lifelines
            |> Option.map (fun lines -> { lines with Grid = pick lines.Grid; Age = pick lines.Age; Year = pick lines.Year })
          Design = patients.Design |> Array.map (fun column -> pick column)
          Detail =
            match patients.Detail with
            | NoDetail -> NoDetail
            | Grouped lower -> Grouped(pick lower)
            | Clustered clusters -> Clustered(pick clusters)
            | WithHistories h ->
                WithHistories
                    { Curves = h.Curves |> Array.map (fun own -> pick own)
                      Intervals = h.Intervals |> Array.map (fun own -> pick own) }
            | WithRecurrences r ->
                WithRecurrences
                    { Recurrences.OfEach(r.Columns |> Array.map (fun column -> pick column), Array.map r.Of rows) with
                        Stretches = r.Stretches |> Option.map _.Of(rows, pick patients.Exit) }
            | Surveyed s -> Surveyed { s with Potential = pick s.Potential; Causes = pick s.Causes } }

    // C# cannot copy a record with changes, so these do it.
    member patients.With(detail: Detail) : Patients = { patients with Detail = detail }
    member patients.WithTimes(entry: float[], exit: float[]) : Patients = { patients with Entry = entry; Exit = exit }
    member patients.WithSampling(weights: float[]) : Patients = { patients with Sampling = weights }
    member patients.AsEpisodes(isClusterAPatient: bool) : Patients = { patients with Kind = Episode isClusterAPatient }
    member patients.WithRates(rates: float[]) : Patients = { patients with Rate = rates }
    member patients.WithLifelines(lines: Lifelines) : Patients = { patients with Lifelines = Some lines }

    /// The patients with one value for all of a covariate of recurrence, or else of death.
    member patients.WithCovariate(ofRecurrence: bool, column: int, value: float) : Patients =
        let set = Array.updateAt column (Array.create patients.Count value)

        match patients.Recurrences with
        | Some r when ofRecurrence -> patients.With(WithRecurrences { r with Columns = set r.Columns })
        | _ -> { patients with Design = set patients.Design }

    /// The covariates of so many hazards, with that of death last.
    member patients.Designs(hazards: int) : float[][][] =
        if hazards = 1 then
            [| patients.Design |]
        else
            [| patients.Recurrences.Value.Columns; patients.Design |]

    /// The patients with the covariates of each hazard: that of recurrence if there is one, and then that of death.
    /// With stretches the designs are theirs, and each patient gets that of their last.
    member patients.WithDesigns(designs: float[][][]) : Patients =
        match patients.Recurrences with
        | _ when designs.Length = 1 -> { patients with Design = designs[0] }
        | Some({ Stretches = Some s } as r) ->
            let last =
                Array.map (fun (column: float[]) -> Array.init patients.Count (fun row -> column[s.Rows[s.Starts[row + 1] - 1]]))

            { patients with
                Design = last designs[1]
                Detail = WithRecurrences { r with Columns = last designs[0]; Stretches = Some { s with Designs = designs } } }
        | known ->
            let none () =
                { Starts = Array.zeroCreate (patients.Count + 1); Times = [||]; Columns = [||]; Stretches = None }

            { patients with
                Design = designs[1]
                Detail = WithRecurrences { Option.defaultWith none known with Columns = designs[0] } }

    /// The rows that count, and meet the condition.
    member inline patients.Where([<InlineIfLambda>] condition: int -> bool) : int[] =
        let weight = patients.Weight
        Tally.rowsWhere patients.Count (fun row -> weight[row] > 0.0 && condition row)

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
        let rate (lines: Lifelines) = patients.Exit |> Array.mapi (fun row exit -> lines.Rate(row, exit))

        { patients with
            Rate = patients.Lifelines |> Option.map rate |> Option.defaultWith (fun () -> Array.zeroCreate patients.Count) }

    /// The sum over patients, each counted by its weight.
    member patients.Sum(value: Func<int, float>) : float =
        Tally.over patients.Count (fun row -> patients.Weight[row] * value.Invoke row)

    member patients.Subjects: float = Array.sum patients.Weight

    member patients.Deaths: float =
        Tally.over patients.Count (fun row -> patients.Weight[row] * float (if patients.Died[row] then 1 else 0))

    member patients.PersonYears: float =
        Tally.over patients.Count (fun row -> patients.Weight[row] * (patients.Exit[row] - patients.Entry[row]))

    /// Σ (ΛP(exit) - ΛP(entry)), which is 0 without a life table.
    member patients.ExpectedDeaths: float =
        match patients.Lifelines with
        | Some lines ->
            patients.Sum(fun row -> lines.Cumulative(row, patients.Exit[row]) - lines.Cumulative(row, patients.Entry[row]))
        | None -> 0.0
