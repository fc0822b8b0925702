/// Inverts cumulative hazards.
module internal Frailty.Core.EventTimes

/// A cumulative hazard and its rate, for rows at times.
type Curve = int[] -> float[] -> float[] * float[]

/// When each row's curve has grown by its gain since its start; infinity if it does not by its end.
/// All rows take safeguarded Newton steps together, so that the curve is evaluated on whole blocks.
let solve (curve: Curve) (rows: int[]) (starts: float[]) (ends: float[]) (gains: float[]) : float[] =
    let atStart, atEnd = fst (curve rows starts), fst (curve rows ends)
    let targets = Array.map2 (+) atStart gains
    let low, high = Array.copy starts, Array.copy ends

    let times =
        Array.init rows.Length (fun k ->
            if targets[k] < atEnd[k] then
                starts[k] + (ends[k] - starts[k]) * gains[k] / (atEnd[k] - atStart[k])
            else
                infinity)

    let rec refine (round: int) (active: int[]) =
        if active.Length > 0 && round < 200 then
            let values, rates = curve (active |> Array.map (Array.get rows)) (active |> Array.map (Array.get times))

            let step place k =
                let t, miss = times[k], values[place] - targets[k]
                if miss < 0.0 then low[k] <- t else high[k] <- t
                let newton = t - miss / rates[place]
                let usable = newton > low[k] && newton < high[k] && round % 8 <> 7
                let settled = abs miss <= 1e-12 * targets[k] || high[k] - low[k] <= 1e-14 * t

                if not settled then
                    times[k] <-
                        if usable then newton
                        elif low[k] = 0.0 then 0.05 * high[k]
                        else 0.5 * (low[k] + high[k])

                if settled then -1 else k

            refine (round + 1) (active |> Array.mapi step |> Array.filter (fun k -> k >= 0))

    refine 0 (Array.init rows.Length id |> Array.filter (fun k -> times[k] < infinity))
    times
