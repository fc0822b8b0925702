/// The typical sizes of times, rates and covariates, by which the search's coordinates are all of the order of 1.
module internal Frailty.Core.Scaling

let centre (column: float[]) : float = Tally.over column.Length (fun row -> column[row]) / float column.Length

/// The standard deviation; but 1 for an indicator or a spline's column, however rare, since 1 is then a large effect.
let spread (column: float[]) (centre: float) : float =
    let struct (least, most) = Tally.range column

    let deviation = sqrt (Simd.centredInner column centre column centre / float column.Length)

    if deviation < infinity && (least = most || (least = 0.0 && most > 0.1 && most <= 1.0)) then
        1.0
    else
        deviation

/// The column with each group's mean moved to the centre. Groups are numbered from 0.
let withinGroups (groups: float[]) (column: float[]) (centre: float) : float[] =
    let sums = Tally.sums (int (Array.max groups) + 1) (Array.init column.Length id) (fun row -> int groups[row])
    let means = Array.map2 (/) (sums (fun row -> column[row] - centre)) (sums (fun _ -> 1.0))

    column
    |> Array.mapi (fun row value ->
        if abs (value - means[int groups[row]] - centre) < 1e-10 * (abs value + abs centre) then
            centre
        else
            value - means[int groups[row]])

let typicalTime (patients: Patients) : float = Simd.inner patients.Weight 0 patients.Exit 0 patients.Count / patients.Subjects

let logRate (patients: Patients) (events: float) : float = log (max 1.0 events / patients.PersonYears)
