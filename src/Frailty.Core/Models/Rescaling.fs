/// A life table that does not fit the patients (Touraine and others 2020): other causes have the hazard λP·exp(a).
module internal Frailty.Core.Rescaling

/// The background hazard at a death: λP, and a if the table is rescaled.
[<Struct; NoEquality; NoComparison>]
type Background = { Rate: Jet; LogFactor: Jet voption }

let logFactor (r: Regression) (patients: Patients) (rows: int[]) : Reading<Jet voption> =
    Rows.predictor r.BackgroundPart patients rows

let atExit (r: Regression) (patients: Patients) (rows: int[]) : Reading<Background> =
    read {
        let! rate = Rows.column patients.Rate rows
        and! a = logFactor r patients rows
        return { Rate = rate; LogFactor = a }
    }

/// A hazard of the life table, or its integral, as the patients have it.
let apply (logFactor: Jet voption) (table: Jet) : Jet = if logFactor.IsSome then exp logFactor.Value * table else table

/// log(λP·exp(a) + μ), from log |μ| and μ's sign.
let logTotal (background: Background) (sign: Jet voption) (logExcess: Jet) : Jet =
    match background.LogFactor with
    | ValueSome a -> a + Jet.logExpPlus sign (logExcess - a) background.Rate
    | ValueNone -> Jet.logExpPlus sign logExcess background.Rate

/// -(exp(a) - 1)·ΛP: a log-likelihood leaves out only the table's own ΛP.
let terms (r: Regression) (patients: Patients) : Term list =
    let further (rows: int[]) =
        let expected times = patients.Expected(rows, Rows.pick times rows)

        read {
            let! a = logFactor r patients rows
            and! table = Read.column (Array.map2 (-) (expected patients.Exit) (expected patients.Entry))
            return -(Jet.expm1 a.Value * table)
        }

    if r.Background.IsSome then [ Rows.sum patients (Rows.counted patients) further ] else []

/// Each patient's exp(a).
let factors (r: Regression) (patients: Patients) (point: float[]) : float[] =
    match r.BackgroundPart with
    | Some part -> Rows.predictions part patients point |> Array.map exp
    | None -> Array.create patients.Count 1.0

/// Each patient's cumulative hazard of other causes at a time.
let expected (r: Regression) (patients: Patients) (point: float[]) (times: float[]) : float[] =
    Array.map2 (*) (factors r patients point) (patients.Expected(Array.init patients.Count id, times))
