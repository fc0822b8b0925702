/// Where a baseline's knots go when the user gives none.
module internal Frailty.Core.Knots

type Rule =
    /// The first event by which the share is reached.
    | OnEvents
    /// Between the two nearest events, as R's quantile has it.
    | Interpolated

/// The centiles of values, each counted by its weight. Between two values they are interpolated on a scale, given with its
/// inverse.
let private centilesOf
    (rule: Rule)
    (scale: float -> float, back: float -> float)
    (centiles: float[])
    (values: float[])
    (weights: float[])
    =
    let total = Array.sum weights

    match rule with
    | OnEvents -> centiles |> Array.map (fun centile -> total * centile / 100.0) |> Tally.ranked values weights
    | Interpolated ->
        let ranks = centiles |> Array.map (fun centile -> 1.0 + System.Math.Round((total - 1.0) * centile / 100.0, 6))

        let below, above =
            Array.append (Array.map floor ranks) (Array.map ceil ranks)
            |> Tally.ranked values weights
            |> Array.splitAt ranks.Length

        Array.map3
            (fun rank low high -> if low = high then low else back (scale low + (rank - floor rank) * (scale high - scale low)))
            ranks
            below
            above

/// The default centiles of a smooth: of a covariate's values, and of the event times. docs/validation.md has the evidence for the
/// latter.
let ofSmoothCovariate: float[] = [| 10.0; 35.0; 65.0; 90.0 |]

let ofSmoothTime: float[] = [| 4.0; 10.0; 25.0; 50.0; 75.0 |]

/// The centiles that cut values into so many equal parts.
let evenly (parts: int) : float[] = Array.init (parts - 1) (fun k -> 100.0 * float (k + 1) / float parts)

let private within scale (centiles: float[]) (values: float[]) (weights: float[]) =
    let struct (least, most) = Tally.range values

    centilesOf Interpolated scale centiles values weights
    |> Array.filter (fun x -> x > least && x < most)
    |> Array.distinct

/// The distinct knots at centiles of the values, strictly inside their range.
let inside (centiles: float[]) (values: float[]) (weights: float[]) : float[] = within (id, id) centiles values weights

/// The same at centiles of the times' logarithms.
let insideOnLogScale (centiles: float[]) (times: float[]) (weights: float[]) : float[] = within (log, exp) centiles times weights

/// The knots at centiles of the event times, each event counted by its weight. None lies at 0 or at the last exit.
let atCentiles
    (rule: Rule)
    (degree: int)
    (centiles: float[])
    (last: float)
    (eventTimes: float[])
    (eventWeights: float[])
    : float[] =
    let from (times: float[]) (weights: float[]) =
        centilesOf rule (id, id) centiles times weights
        |> Array.filter (fun time -> time > 0.0 && time < last)
        |> Array.distinct

    let first = Array.min eventTimes

    // A knot on the first event would let a spline be 0 before it. That happens when many are tied there, and the rest then place
    // the knots.
    match from eventTimes eventWeights with
    | knots when degree = 0 || not (Array.contains first knots) -> knots
    | _ ->
        match Array.zip eventTimes eventWeights |> Array.filter (fun (time, _) -> time > first) with
        | [||] -> [||]
        | later -> Array.unzip later ||> from
