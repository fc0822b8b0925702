/// Cuts the joint model's follow-up into spells, in each of which a clock runs on and the covariates stay the same.
module internal Frailty.Core.Spells

/// A spell's patient, its item of the design, its ends on its own clock, and whether a recurrence ends it.
[<Struct; NoComparison>]
type Spell = { Patient: int; Row: int; From: float; Until: float; Recurs: bool }

/// The design of a hazard, 0 for recurrence and 1 for death, as spells number its items.
let design (patients: Patients) (hazard: int) : float[][] =
    (patients.Stretches |> Option.fold (fun _ s -> s.Designs) (patients.Designs 2))[hazard]

/// The patient's stretches of constant covariates: each one's item of the design, and its end.
let private stretches (patients: Patients) (row: int) =
    match patients.Stretches with
    | Some s -> [| for k in s.Starts[row] .. s.Starts[row + 1] - 1 -> s.Rows[k], s.Until[k] |]
    | None -> [| row, patients.Exit[row] |]

/// One patient's spells from entry to exit, cut at each recurrence. In gap time the clock restarts there.
let private ofRecurrence (gap: bool) (patients: Patients) (row: int) =
    let times, own = patients.Recurrences.Value.Of row, stretches patients row

    let itemAt time =
        own |> Array.tryFind (fun (_, until) -> time <= until) |> Option.defaultValue (Array.last own) |> fst

    let changes =
        own[.. own.Length - 2]
        |> Array.map snd
        |> Array.filter (fun time -> time > patients.Entry[row] && not (Array.contains time times))

    let ends =
        Array.append (times |> Array.map (fun time -> time, true)) (changes |> Array.map (fun time -> time, false))

    let next (origin: float, from: float) (time: float, recurs: bool) =
        { Patient = row; Row = itemAt time; From = from - origin; Until = time - origin; Recurs = recurs },
        ((if gap && recurs then time else origin), time)

    Array.append (if changes.Length = 0 then ends else Array.sortBy fst ends) [| patients.Exit[row], false |]
    |> Array.mapFold next (0.0, patients.Entry[row])
    |> fst

let ofRecurrences (gap: bool) (patients: Patients) (rows: int[]) : Spell[] = Array.collect (ofRecurrence gap patients) rows

/// The spells that end in a recurrence.
let recurrences (gap: bool) (patients: Patients) : Spell[] =
    Rows.counted patients |> Array.collect (ofRecurrence gap patients >> Array.filter _.Recurs)

/// One patient's spells between two times since diagnosis. The last covariates go on past the exit.
let between (patients: Patients) (row: int) (from: float) (until: float) : Spell[] =
    let own = stretches patients row

    own
    |> Array.mapi (fun k (item, last) ->
        { Patient = row
          Row = item
          From = (if k = 0 then from else max from (snd own[k - 1]))
          Until = (if k = own.Length - 1 then until else min until last)
          Recurs = false })
    |> Array.filter (fun spell -> spell.Until > spell.From)

/// The cumulative hazard over each of some sets of spells.
let private summed (r: Regression) (design: float[][]) (sets: Spell[][]) =
    let ends =
        sets
        |> Array.map (
            Array.collect (fun s ->
                if s.From > 0.0 then
                    [| struct (s.Row, s.Until, 1.0); struct (s.Row, s.From, -1.0) |]
                else
                    [| struct (s.Row, s.Until, 1.0) |])
        )

    let all = Array.concat ends

    HazardSources.at
        r
        design
        (all |> Array.map (fun struct (row, _, _) -> row))
        (all |> Array.map (fun struct (_, time, _) -> time))
    |> HazardSources.summed
        (ends |> Array.scan (fun at own -> at + own.Length) 0)
        (all |> Array.map (fun struct (_, _, sign) -> sign))

/// R, the cumulative hazard of recurrence from entry until exit.
let recurrenceExposure (r: Regression) (gap: bool) (patients: Patients) (rows: int[]) : HazardSource =
    if gap then
        rows |> Array.map (ofRecurrence gap patients) |> summed r (design patients 0)
    elif patients.Stretches.IsSome || rows |> Array.exists (fun row -> patients.Entry[row] > 0.0) then
        rows
        |> Array.map (fun row -> between patients row patients.Entry[row] patients.Exit[row])
        |> summed r (design patients 0)
    else
        HazardSources.at r (design patients 0) rows (Rows.pick patients.Exit rows)

/// Λ, the cumulative hazard of death from the disease from diagnosis until a time for each row.
let deathExposure (r: Regression) (patients: Patients) (rows: int[]) (times: float[]) : HazardSource =
    if patients.Stretches.IsSome then
        Array.map2 (fun row time -> between patients row 0.0 time) rows times |> summed r (design patients 1)
    else
        HazardSources.at r patients.Design rows times
