/// The typical sizes of times, rates and covariates, by which the search's coordinates are all of the order of 1.
module internal Frailty.Core.Scaling

let centre (column: float[]) : float = Array.average column

/// The standard deviation; but 1 for an indicator or a spline's column, however rare, since 1 is then a large effect.
let spread (column: float[]) (centre: float) : float =
    let least, most = Array.min column, Array.max column
    let deviation = sqrt (column |> Array.averageBy (fun value -> (value - centre) * (value - centre)))

    if deviation < infinity && (least = most || (least = 0.0 && most > 0.1 && most <= 1.0)) then
        1.0
    else
        deviation

let typicalTime (patients: Patients) : float = patients.Sum(fun row -> patients.Exit[row]) / patients.Subjects

let logRate (patients: Patients) (events: float) : float = log (max 1.0 events / patients.PersonYears)
