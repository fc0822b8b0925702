/// Which follow-up counts: ties, calendar periods, and the stretches in which nobody is at risk.
module internal Frailty.Core.FollowUp

open System.Collections.Generic

/// Whether two times differ by rounding alone, as when each is a difference of decimal years.
let areTied (first: float) (second: float) : bool = abs (first - second) <= 1e-9 * max (abs first) (abs second) + 1e-12

/// How far short of a time follow-up may end and still reach it. Five years are 1,826 or 1,827 days, and never 1,826.25.
let slack (time: float) : float = min (1.0 / 365.0) (0.05 * time)

let reaches (time: float) (exit: float) : bool = exit >= time - slack time

/// The patients with tied times made equal: to a wanted time or 0 if that is among them, and otherwise to the earliest.
let withTies (wanted: float[]) (patients: Patients) : Patients =
    let all =
        Array.concat [ [| 0.0 |]; wanted; patients.Exit; Array.filter (fun entry -> entry > 0.0) patients.Entry ]

        |> Tally.distinct

    // Each time that is tied to the one before, with the first of its run.
    let follow (found: (float * float) list) (k: int) =
        match found with
        | (previous, first) :: _ when previous = all[k - 1] -> (all[k], first) :: found
        | _ -> (all[k], all[k - 1]) :: found

    let moved =
        [| for k in 1 .. all.Length - 1 do
               if areTied all[k] all[k - 1] then
                   k |]
        |> Array.fold follow []
        |> readOnlyDict

    if moved.Count = 0 then
        patients
    else
        let earliest time = moved.GetValueOrDefault(time, time)
        let asked = wanted |> Array.sortDescending |> Array.map (fun time -> earliest time, time) |> readOnlyDict

        let tie time =
            if earliest time = 0.0 then 0.0 else asked.GetValueOrDefault(earliest time, earliest time)

        { patients with Entry = Array.map tie patients.Entry; Exit = Array.map tie patients.Exit }

/// The follow-up inside a period, given the time from each diagnosis to its start and to its end. The start belongs to the
/// period,
/// and the end does not. Those who have no follow-up in it get the weight 0.
let inPeriod (opens: float[]) (closes: float[]) (patients: Patients) : Patients =
    // Follow-up includes its exit and not its entry, so both edges are moved back by three seconds.
    let from = Array.map2 (fun entry time -> max entry (time - 1e-7)) patients.Entry opens
    let until = Array.map2 (fun exit time -> min exit (time - 1e-7)) patients.Exit closes

    let inside =
        Array.init patients.Count (fun row -> until[row] > from[row] || (until[row] = 0.0 && from[row] = 0.0))

    let only (values: float[]) = Array.map2 (fun counts value -> if counts then value else 0.0) inside values

    { patients with
        Died = Array.init patients.Count (fun row -> inside[row] && patients.Died[row] && until[row] = patients.Exit[row])
        Entry = only from
        Exit = only until
        Weight = only patients.Weight }

/// The stretches before the horizon in which none of these patients is at risk, though some enter later.
let gaps (patients: Patients) (rows: int[]) (horizon: float) : struct (float * float) list =
    let followed = rows |> Array.filter (fun row -> patients.Exit[row] > patients.Entry[row])
    let early, late = followed |> Array.partition (fun row -> patients.Entry[row] = 0.0)

    let step (covered: float, found) (row: int) =
        let entry = patients.Entry[row]

        max covered patients.Exit[row],
        (if entry > covered + 1e-6 && covered < horizon then struct (covered, entry) :: found else found)

    late
    |> Array.sortBy (Array.get patients.Entry)
    |> Array.fold step (Array.fold (fun last row -> max last patients.Exit[row]) 0.0 early, [])
    |> snd
    |> List.rev
