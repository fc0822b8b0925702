/// Profile-likelihood limits.
module internal Frailty.Core.Profile

open System

/// One limit on the working scale, from an objective's own optimum; infinite if the likelihood never falls far enough, and NaN
/// if another parameter runs away first. If it meets a maximum above the highest on the way, it gives that instead.
/// A spring pulls the parameter towards a target. Wherever that leaves it, the other coordinates are at their best for
/// that value, so the point is on the profile, whatever function of the coordinates the parameter is.
let private limit
    (control: Control)
    (optimum: Attempt)
    (highest: float)
    (parameter: Parameter)
    (direction: float)
    : Result<float, Attempt> =
    let parameters = optimum.Objective.Parameters
    let sum = Summation.sum control optimum.Objective.Terms
    // A level at minus infinity is on a plateau, from which no pull is felt, so it starts from where it is merely tiny.
    let from = Search.carry optimum optimum.Objective
    let centre = Parameter.working parameter from
    let error = Inference.standardError (Inference.ofAttempt optimum) centre.Gradient
    let scale = if error > 1e-9 then min error 3.0 else 0.1
    let stiffness = 100.0 / (scale * scale)

    let pulled (target: float) (point: float[]) =
        let totals, working = sum (Search.position parameters 0.0 point), Parameter.working parameter point
        let force = stiffness * (target - working.Value)
        let slope i = totals.Gradient[i] + force * working.Gradient[i]

        let curvature i j =
            totals.Hessian(i, j) + (force * working.Hessian(i, j) - stiffness * working.Gradient[i] * working.Gradient[j])

        Totals.Of(point.Length, totals.Value - 0.5 * force * (target - working.Value), slope, curvature)

    let rootOf (value: float) = sqrt (2.0 * max 0.0 (highest - value))

    // Distances are in standard errors. Inside is the farthest pull known to stay within the limit, outside the nearest beyond.
    let rec search
        (tries: int, mayClimb: bool)
        (inside: float, insideRoot: float, insideValue: float, from: float[])
        (outside: (float * float) option)
        =
        let distance =
            match outside with
            | Some(far, farRoot) when tries % 4 <> 3 && Double.IsFinite farRoot ->
                inside + (far - inside) * (Inference.Z - insideRoot) / (farRoot - insideRoot)
            | Some(far, _) -> 0.5 * (inside + far)
            | None when inside = 0.0 -> 2.0
            | None -> inside * min 2.0 (1.02 * Inference.Z / max 1e-3 insideRoot)

        let target = centre.Value + direction * scale * distance
        let endpoint = Newton.maximise (pulled target) (Search.coordinates parameters from) from
        let value = (Parameter.working parameter endpoint.Point).Value
        let reached = endpoint.Totals.Value + 0.5 * stiffness * (target - value) ** 2.0
        let root = rootOf reached

        let higher =
            if mayClimb && reached > highest + 1e-3 then
                Some(Search.climb control optimum.Objective endpoint.Point)
            else
                None

        let next = search (tries + 1, mayClimb && higher.IsNone)

        if higher |> Option.exists _.Converged then
            Error higher.Value
        elif tries > 60 then
            Ok nan
        elif outside.IsNone && abs (target - centre.Value) > 60.0 + 40.0 * scale then
            Ok(direction * infinity)
        elif endpoint.Ending <> Converged then
            if outside.IsSome && tries > 8 then
                Ok nan
            else
                next (inside, insideRoot, insideValue, from) (Some(distance, infinity))
        elif abs (root - Inference.Z) < 1e-6 then
            Ok value
        elif root > Inference.Z then
            next (inside, insideRoot, insideValue, from) (Some(distance, root))
        elif outside.IsNone && abs (value - insideValue) < 1e-7 * scale then
            Ok value
        else
            next (distance, root, value, endpoint.Point) outside

    if Array.contains Parameter.Extinct (Array.map2 (fun x slope -> if slope = 0.0 then 0.0 else x) from centre.Gradient) then
        Ok nan
    else
        search (0, true) (0.0, rootOf optimum.Value, centre.Value, from) None

/// The results of each item in turn, until one meets a higher maximum.
let rec private each (work: 'T -> Result<'U, Attempt>) (items: 'T list) : Result<'U list, Attempt> =
    match items with
    | [] -> Ok []
    | item :: rest -> work item |> Result.bind (fun result -> each work rest |> Result.map (fun others -> result :: others))

/// The 95% limits of a parameter on the user's scale: the outermost over the regions that reach high enough.
let private interval (control: Control) (optima: Attempt list) (index: int) =
    let highest = optima |> List.map _.Value |> List.max
    let reaching = optima |> List.filter (fun optimum -> 2.0 * (highest - optimum.Value) < Inference.Z * Inference.Z)
    let parameter = reaching.Head.Objective.Parameters[index]

    let outermost direction =
        reaching
        |> each (fun optimum -> limit control optimum highest optimum.Objective.Parameters[index] direction)
        |> Result.map (fun found ->
            if List.exists Double.IsNaN found then
                nan
            else
                fst (Parameter.present parameter (List.maxBy ((*) direction) found)))

    each outermost [ -1.0; 1.0 ]
    |> Result.map (fun ends -> if snd (Parameter.present parameter 0.5) < 0.0 then ends[1], ends[0] else ends[0], ends[1])

/// The limits of the chosen parameters, and the maximum that they belong to.
/// If a profile leads to a higher maximum, the fit was only a local one, and the work goes on from there.
let rec intervals (control: Control) (optima: Attempt list) (chosen: int[]) : Attempt * (float * float)[] =
    match each (interval control optima) (List.ofArray chosen) with
    | Error better -> intervals control (better :: optima |> List.distinctBy _.Objective.Region) chosen
    | Ok limits -> Search.best optima, Array.ofList limits
