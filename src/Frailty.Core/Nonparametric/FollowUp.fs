/// Which follow-up counts: ties, calendar periods, and the stretches in which nobody is at risk.
module internal Frailty.Core.FollowUp

open System.Collections.Generic

/// Whether two times differ by rounding alone, as when each is a difference of decimal years.
let areTied (first: float) (second: float) : bool = abs (first - second) <= 1e-9 * max (abs first) (abs second) + 1e-12

/// How far short of a time follow-up may end and still reach it. Five years are 1,826 or 1,827 days, and never 1,826.25.
let slack (time: float) : float = min (1.0 / 365.0) (0.05 * time)

let reaches (time: float) (exit: float) : bool = exit >= time - slack time

/// The rows in rough order of exit. A large registry that is taken so finds its times in the cache.
let inRoughOrder (patients: Patients) : int[] =
    let struct (_, last) = Tally.range patients.Exit
    let perTime, exit = 1023.0 / max 1e-9 last, patients.Exit
    fst (Tally.group 1024 (Array.init exit.Length (fun row -> int (exit[row] * perTime))) (Array.init exit.Length id))

/// The patients with tied times made equal: to a wanted time or 0 if that is among them, and otherwise to the earliest.
let withTies (wanted: float[]) (patients: Patients) : Patients =
    Stage.Tell("ordering the times", nan)
    let all = Tally.distinctUpTo infinity [ wanted; patients.Exit; patients.Entry ]
    let follows (k: int) = k > 0 && k < all.Length && areTied all[k] all[k - 1]

    match Tally.rowsWhere all.Length (fun k -> k = 0 || follows k || follows (k + 1)) with
    | [| _ |] -> patients
    | places ->
        let timeline = Timeline(Rows.pick all places)
        let earliest = places |> Array.scan (fun first k -> if follows k then first else all[k]) 0.0 |> Array.tail

        let moved (targets: float[]) (time: float) =
            match timeline.IndexOf time with
            | -1 -> time
            | k -> targets[k]

        let asked = wanted |> Array.sortDescending |> Array.map (fun time -> moved earliest time, time) |> readOnlyDict
        let tied = earliest |> Array.map (fun first -> if first = 0.0 then 0.0 else asked.GetValueOrDefault(first, first))

        let tie (times: float[]) =
            if Tally.isZero times then times else Array.init times.Length (fun row -> moved tied times[row])

        { patients with Entry = tie patients.Entry; Exit = tie patients.Exit }

/// The follow-up inside a period, given the time from each diagnosis to its start and to its end. The start belongs to the
/// period, and the end does not. Those who have no follow-up in it get the weight 0.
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

let private isBy (last: float) (time: float) = time <= last || areTied time last

/// The patients censored at their ends. An event still counts if it is no later than the last time given for that.
let censored (ends: float[]) (lastEvents: float[]) (patients: Patients) : Patients =
    let died = patients.Died |> Array.mapi (fun row died -> died && isBy lastEvents[row] patients.Exit[row])
    let exit = patients.Exit |> Array.mapi (fun row exit -> if died[row] then exit else max 0.0 (min exit ends[row]))

    { patients with
        Died = died
        Exit = exit
        Detail =
            match patients.Detail with
            | Grouped lower -> Grouped(lower |> Array.mapi (fun row from -> if died[row] then from else exit[row]))
            | WithRecurrences r ->
                let times =
                    Array.init exit.Length (fun row ->
                        r.Of row |> Array.filter (isBy lastEvents[row]) |> Array.map (min exit[row]))

                WithRecurrences
                    { Recurrences.OfEach(r.Columns, times) with
                        Stretches = r.Stretches |> Option.map _.Of(Array.init exit.Length id, exit) }
            | other -> other }

/// The first death that is known only to an interval which holds the end of follow-up.
let firstStraddling (ends: float[]) (patients: Patients) : int option =
    patients.Lower
    |> Option.bind (fun lower ->
        Rows.deaths patients
        |> Array.tryFind (fun row -> not (isBy lower[row] (ends[row] - 1.0 / 365.0)) && not (isBy ends[row] patients.Exit[row])))

/// The follow-up after a time, of those who were still at risk then, on a clock that starts there. The others get the weight 0.
let given (start: float) (patients: Patients) : Patients =
    let later = Array.map (fun time -> max 0.0 (time - start))

    { patients with
        Entry = later patients.Entry
        Exit = later patients.Exit
        Weight = Array.map2 (fun exit weight -> if exit > start then weight else 0.0) patients.Exit patients.Weight
        Lifelines =
            patients.Lifelines
            |> Option.map (fun lines ->
                { lines with Age = Array.map ((+) start) lines.Age; Year = Array.map ((+) start) lines.Year }) }

/// The stretches before the horizon in which none of these patients is at risk, though some enter later.
let gaps (patients: Patients) (rows: int[]) (horizon: float) : struct (float * float) list =
    let late =
        if Tally.isZero patients.Entry then
            [||]
        else
            rows |> Array.filter (fun row -> patients.Entry[row] > 0.0 && patients.Exit[row] > patients.Entry[row])

    let early =
        if late.Length = 0 then
            0.0
        else
            rows
            |> Array.fold (fun last row -> if patients.Entry[row] = 0.0 then max last patients.Exit[row] else last) 0.0

    let step (covered: float, found) (row: int) =
        let entry = patients.Entry[row]

        max covered patients.Exit[row],
        (if entry > covered + 1e-6 && covered < horizon then struct (covered, entry) :: found else found)

    late |> Array.sortBy (Array.get patients.Entry) |> Array.fold step (early, []) |> snd |> List.rev
