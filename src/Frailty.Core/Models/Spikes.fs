/// Finds a degenerate maximum, at which a flexible baseline is a narrow peak on a few events.
module internal Frailty.Core.Spikes

/// A peak is a spike if the hazard is this many times lower at a twentieth of its time before it, and after it.
[<Literal>]
let private Height = 20.0

let private hazards (r: Regression) (design: float[][]) (point: float[]) (rows: int[]) (times: float[]) =
    (RowFormula.values point { Rows = rows.Length; Reading = Read.logRate (HazardSources.at r design rows times) } [ id ]).Head

/// The events are each one's row, time and background hazard. They are asked for only if the hazard is steep somewhere.
let find
    (r: Regression)
    (design: float[][])
    (last: float)
    (events: Lazy<(int * float * float)[]>)
    (point: float[])
    : Spike option =
    // A peak at time 0 has no scale of its own, and takes that of the next event.
    let flanks (least: float) (time: float) = 0.95 * time, (if time = 0.0 then least else 1.05 * time)
    let logHazards = hazards r design point

    let stratumOf (row: int) = r.StratumOf(design, row)

    let isSteepFor (row: int) =
        let rows, times = Array.create 64 row, Array.init 64 (fun k -> last * 0.9 ** float k)

        Array.exists2
            (fun a b -> abs (a - b) > 0.5 * log Height)
            (logHazards rows times)
            (logHazards rows (Array.map ((*) 0.95) times))

    let isSteep () =
        if r.Strata.Length = 1 then
            isSteepFor 0
        else
            Seq.init design[r.StratumColumn].Length id |> Seq.distinctBy stratumOf |> Seq.exists isSteepFor

    let peak () =
        let rows, times, rates = Array.unzip3 events.Value
        let distinct = Array.distinct times
        let least = 0.05 * (distinct |> Array.filter ((<) 0.0) |> Array.fold min last)
        let earlier, later = times |> Array.map (flanks least) |> Array.unzip
        let at, before, after = logHazards rows times, logHazards rows earlier, logHazards rows later

        let standsOut k =
            let flank =
                max (if times[k] > 0.0 then before[k] else -infinity) (if later[k] < last then after[k] else -infinity)

            at[k] > flank + log Height && exp at[k] > rates[k]

        let isNarrow k =
            let near = distinct |> Array.filter (fun t -> t >= earlier[k] && t <= later[k])
            near.Length <= max 5 (distinct.Length / 50)

        Seq.init times.Length id
        |> Seq.filter standsOut
        |> Seq.sortByDescending (Array.get at)
        |> Seq.truncate 10
        |> Seq.tryFind isNarrow
        |> Option.map (fun k ->
            { Time = times[k]
              Coordinates = r.Form.SpikeMakers times[k] |> Array.map ((+) (r.First + stratumOf rows[k] * r.FormSize)) })

    if (r.Form.SpikeMakers last).Length > 0 && isSteep () then peak () else None

/// A spike on the patients' deaths.
let onDeaths (r: Regression) (patients: Patients) : float[] -> Spike option =
    let deaths = lazy (Rows.deaths patients |> Array.map (fun row -> row, patients.Exit[row], patients.Rate[row]))
    find r patients.Design (Array.max patients.Exit) deaths
