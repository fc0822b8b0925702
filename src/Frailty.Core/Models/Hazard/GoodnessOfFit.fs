/// Hougaard's test for grouped deaths: the likelihood ratio against a free chance of dying in each interval.
module internal Frailty.Core.GoodnessOfFit

open System

let private cuts (patients: Patients) = Tally.distinct (Array.concat [ patients.Entry; patients.Lower.Value; patients.Exit ])

/// The first death whose interval is empty, or holds another row's time.
let firstMisfit (patients: Patients) : int option =
    let cuts = cuts patients

    Rows.deaths patients
    |> Array.tryFind (fun row ->
        Array.BinarySearch(cuts, patients.Exit[row]) <> Array.BinarySearch(cuts, patients.Lower.Value[row]) + 1)

/// The statistic and its degrees of freedom.
let test (patients: Patients) (logLikelihood: float) (parameters: int) : struct (float * int) =
    let lower, deaths, cuts = patients.Lower.Value, Rows.deaths patients, cuts patients

    let binomial ((from: float, until: float), rows: int[]) =
        let died = Array.sum (Rows.pick patients.Weight rows)

        let atRisk =
            patients.Sum(fun row -> if patients.Entry[row] <= from && patients.Exit[row] >= until then 1.0 else 0.0)

        died * log (died / atRisk) + (if atRisk > died then (atRisk - died) * log (1.0 - died / atRisk) else 0.0)

    let saturated = deaths |> Array.groupBy (fun row -> lower[row], patients.Exit[row]) |> Array.sumBy binomial

    // Intervals of one width are a grid, in which those without deaths count too.
    let widths = deaths |> Array.map (fun row -> patients.Exit[row] - lower[row])
    let isGrid = widths |> Array.forall (fun width -> abs (width / widths[0] - 1.0) < 1e-6)
    let intervals = if isGrid then int (round ((Array.last cuts - cuts[0]) / widths[0])) else cuts.Length - 1
    struct (max 0.0 (2.0 * (saturated - logLikelihood)), max 0 (intervals - parameters))
