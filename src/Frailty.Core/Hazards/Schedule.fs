/// The columns of a printed life table, from one year's rates.
module internal Frailty.Core.Schedule

open System

[<NoComparison>]
type Row = { WholeAge: int; YearlyRate: float; Dying: float; Alive: float }

/// A row for each whole age. All die in the last, which is open.
let rows (ages: float[]) (rates: float[]) : Row[] =
    let line =
        { Grids = [| { Ages = ages; Years = [| 0.0 |]; Rates = rates } |]
          Grid = [| 0 |]
          Age = [| ages[0] |]
          Year = [| 0.0 |] }

    let whole, areWhole = [| int (ceil ages[0]) .. int (ceil (Array.last ages)) |], Array.forall Double.IsInteger ages

    let yearly =
        whole
        |> Array.map (fun age ->
            let since = float age - ages[0]

            if areWhole then
                line.Rate(0, since)
            else
                line.Cumulative(0, since + 1.0) - line.Cumulative(0, since))

    let alive = yearly |> Array.scan (fun share rate -> share * exp -rate) 1.0

    whole
    |> Array.mapi (fun k age ->
        { WholeAge = age
          YearlyRate = yearly[k]
          Dying = (if k = whole.Length - 1 then 1.0 else -(Elementary.expm1 (-yearly[k])))
          Alive = alive[k] })

/// The years still to be lived at the first age.
let expectancy (rows: Row[]) : float =
    Tally.over rows.Length (fun k ->
        rows[k].Alive
        * (if k = rows.Length - 1 then
               1.0 / rows[k].YearlyRate
           else
               Elementary.expm1OverX (-rows[k].YearlyRate)))
