/// Where a baseline's knots go when the user gives none.
module internal Frailty.Core.Knots

type Rule =
    /// The first event by which the share is reached.
    | OnEvents
    /// Between the two nearest events, as R's quantile has it.
    | Interpolated

/// The knots at centiles of the event times, each event counted by its weight. None lies at 0 or at the last exit.
let atCentiles
    (rule: Rule)
    (degree: int)
    (centiles: float[])
    (last: float)
    (eventTimes: float[])
    (eventWeights: float[])
    : float[] =
    let times, weights = Tally.sortedWith eventTimes eventWeights

    let from (first: int) =
        let reached = Array.scan (+) 0.0 weights[first..] |> Array.tail
        let total = Array.last reached
        let ranked (rank: float) = times[first + Array.findIndex (fun sum -> sum >= min rank total) reached]

        let place (centile: float) =
            match rule with
            | OnEvents -> ranked (total * centile / 100.0)
            | Interpolated ->
                let rank = 1.0 + System.Math.Round((total - 1.0) * centile / 100.0, 6)
                ranked (floor rank) + (rank - floor rank) * (ranked (ceil rank) - ranked (floor rank))

        centiles |> Array.map place |> Array.filter (fun time -> time > 0.0 && time < last) |> Array.distinct

    // A knot on the first event would let a spline be 0 before it. That happens when many are tied there, and the rest then place
    // the knots.
    match from 0 with
    | knots when degree = 0 || not (Array.contains times[0] knots) -> knots
    | _ -> times |> Array.tryFindIndex (fun time -> time > times[0]) |> Option.map from |> Option.defaultValue [||]
