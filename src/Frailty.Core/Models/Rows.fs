namespace Frailty.Core

/// Small pieces that all the models' formulas use.
module internal Rows =
    let pick (values: float[]) (rows: int[]) : float[] = Array.init rows.Length (fun k -> values[rows[k]])

    /// At most so many of the rows, evenly spread.
    let spread (most: int) (rows: int[]) : int[] =
        if rows.Length <= most then
            rows
        else
            Array.init most (fun k -> rows[int (int64 k * int64 rows.Length / int64 most)])

    /// The hazard of death of these rows, each at its item of a column of times.
    let hazardAt (r: Regression) (patients: Patients) (times: float[]) (rows: int[]) : HazardSource =
        HazardSources.at r patients.Design rows (pick times rows)

    /// The rows in the order in which a regression's kernel takes them fastest.
    let ordered (r: Regression) (times: float[]) (rows: int[]) : int[] =
        match r.Form.Evaluation with
        | Closed _
        | InSteps _ -> rows
        | OnBasis spline when not r.Varies -> Gather.inSpanOrder spline.Functions times rows
        | _ -> Gather.inTimeOrder times rows

    /// The linear predictor of one of a regression's parts, if it has that part.
    let predictor (part: Regression option) (patients: Patients) (rows: int[]) : Reading<Jet voption> =
        part
        |> Option.map (fun own -> Read.logRate (HazardSources.predictor own patients.Design rows))
        |> Read.optional

    /// Its value for every patient.
    let predictions (part: Regression) (patients: Patients) (point: float[]) : float[] =
        let reading = Read.logRate (HazardSources.predictor part patients.Design (Array.init patients.Count id))
        (RowFormula.values point { Rows = patients.Count; Reading = reading } [ id ]).Head

    /// These rows' items of a column.
    let column (values: float[]) (rows: int[]) : Reading<Jet> = Read.column (pick values rows)

    /// The sum of a reading over these patients, each counted by its weight.
    let sum (patients: Patients) (rows: int[]) (reading: int[] -> Reading<Jet>) : Term =
        RowFormula.term
            (patients.Clusters |> Option.fold (fun rows clusters -> Array.map (Array.get clusters) rows) rows)
            (pick (patients.Mass 1) rows)
            (reading rows)

    let counted (patients: Patients) : int[] = patients.Where(fun _ -> true)

    let deaths (patients: Patients) : int[] = patients.Where(fun row -> patients.Died[row])

    /// Those who left alive. Leaving at time 0 adds nothing to any likelihood.
    let survivors (patients: Patients) : int[] = patients.Where(fun row -> not patients.Died[row] && patients.Exit[row] > 0.0)

    let lateEntrants (patients: Patients) : int[] = patients.Where(fun row -> patients.Entry[row] > 0.0)

    /// The numbers of the coordinates from the first on.
    let coordinatesFrom (first: int) (parameters: Parameter[]) : int[] = [| first .. parameters.Length - 1 |]
