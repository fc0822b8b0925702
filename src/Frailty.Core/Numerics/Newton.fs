namespace Frailty.Core

open System

/// One direction of the search, scaled so that a step of 1 is a large one.
[<NoComparison>]
type internal Coordinate =
    {
        Lower: float
        Upper: float
        /// Beyond this size the coordinate has run away.
        Limit: float
        Held: bool
        /// Whether a large step is one in proportion to the coordinate's own size, as it is for a spline's coefficient.
        Elastic: bool
        /// The length of a large step, which is below 1 where a penalty pins the coordinate.
        Unit: float
    }

/// How hard a search tries.
[<NoComparison>]
type internal Effort =
    {
        /// It has converged once a Newton step promises less than half of this.
        Decrement: float
        Steps: int
        /// How many trial points may lie where the function is undefined.
        Undefined: int
    }

type internal Ending =
    | Converged
    | RanAway of runaways: int list
    | Stalled of moving: int list
    /// The function was not finite at the start.
    | Undefined

[<NoComparison>]
type internal Endpoint = { Point: float[]; Totals: Totals; Ending: Ending }

/// Newton's method with a trust region and bounds, on exact Hessians.
module internal Newton =
    /// The length of a large step in each coordinate, at a point.
    let units (coordinates: Coordinate[]) (point: float[]) : float[] =
        Array.map2 (fun c x -> if c.Elastic && not c.Held then max c.Unit (0.1 * abs x) else c.Unit) coordinates point

    /// The derivatives per large step.
    let inUnits (units: float[]) (totals: Totals) : Totals =
        let scaled = Totals(totals.Size, Value = totals.Value)

        for i in 0 .. totals.Size - 1 do
            scaled.AddSlope(i, units[i] * totals.Gradient[i])

            for j in 0..i do
                scaled.AddCurvature(i, j, units[i] * units[j] * totals.Hessian(i, j))

        scaled

    let private isFinite (movable: int[]) (totals: Totals) =
        Double.IsFinite totals.Value
        && movable
           |> Array.forall (fun i ->
               abs totals.Gradient[i] < 1e100 && movable |> Array.forall (fun j -> abs (totals.Hessian(i, j)) < 1e150))

    let private predictedGain (totals: Totals) (step: float[]) =
        let mutable gain = 0.0

        for i in 0 .. step.Length - 1 do
            if step[i] <> 0.0 then
                gain <- gain + step[i] * totals.Gradient[i]

                for j in 0 .. step.Length - 1 do
                    if step[j] <> 0.0 then
                        gain <- gain + 0.5 * step[i] * step[j] * totals.Hessian(i, j)

        gain

    /// Lands exactly on a bound from very near it. An even function only ever approaches its bound.
    let private confine (coordinate: Coordinate) (x: float) =
        if x < coordinate.Lower + 1e-9 then coordinate.Lower
        elif x > coordinate.Upper - 1e-9 then coordinate.Upper
        else x

    let private advance (coordinates: Coordinate[]) (point: float[]) (share: float) (step: float[]) =
        point |> Array.mapi (fun i x -> if step[i] = 0.0 then x else confine coordinates[i] (x + share * step[i]))

    /// The next point to try: the trusted step, either cut short at the first bound or bent along the bounds.
    let rec private propose
        (coordinates: Coordinate[])
        (here: Endpoint)
        (inwards: float[])
        (free: int[])
        (model: Quadratic)
        radius
        =
        let step = model.Trusted radius inwards
        let unblocked = free |> Array.filter (fun i -> step[i] * inwards[i] >= 0.0)

        if unblocked.Length < free.Length && unblocked.Length > 0 then
            propose coordinates here inwards unblocked (Quadratic.at here.Totals unblocked) radius
        else
            let room i =
                ((if step[i] > 0.0 then coordinates[i].Upper else coordinates[i].Lower) - here.Point[i]) / step[i]

            let share = free |> Array.fold (fun share i -> if step[i] = 0.0 then share else min share (room i)) 1.0

            [ advance coordinates here.Point 1.0 step; advance coordinates here.Point share step ]
            |> List.maxBy (fun point -> predictedGain here.Totals (Array.map2 (-) point here.Point))

    let exactly: Effort = { Decrement = 1e-11; Steps = 300; Undefined = 100 }

    /// As maximise, with the given effort.
    let maximiseWith (effort: Effort) (f: float[] -> Totals) (coordinates: Coordinate[]) (start: float[]) : Endpoint =
        let size = coordinates.Length
        let movable = [| 0 .. size - 1 |] |> Array.filter (fun i -> not coordinates[i].Held)

        let undefined = ref 0

        let rec climb (reached: Endpoint) (radius: float) (iteration: int) (idle: int) =
            // Each step is planned in units. Only coordinates without bounds have a unit other than 1.
            let unit = units coordinates reached.Point
            let here = { reached with Point = Array.map2 (/) reached.Point unit; Totals = inUnits unit reached.Totals }
            let restored (point: float[]) = Array.map2 (*) point unit
            let gradient = here.Totals.Gradient

            let inwards =
                Array.map2
                    (fun c x ->
                        if x <= c.Lower then 1.0
                        elif x >= c.Upper then -1.0
                        else 0.0)
                    coordinates
                    here.Point

            let free = movable |> Array.filter (fun i -> gradient[i] * inwards[i] >= -1e-9)
            let model = Quadratic.at here.Totals free
            let decrement = model.Decrement
            let runaways = movable |> Array.filter (fun i -> abs reached.Point[i] > coordinates[i].Limit)
            let exhausted = iteration >= effort.Steps || radius < 1e-10 || idle >= 40 || undefined.Value > effort.Undefined

            if
                model.IsConcave
                && (decrement < effort.Decrement
                    || (decrement < 1e-7 && (exhausted || idle >= 15) && undefined.Value <= effort.Undefined))
            then
                // This close, one more step is exact, and changes neither the value nor the Hessian.
                if decrement < 1e-7 then
                    { reached with Point = restored (advance coordinates here.Point 1.0 (model.SafeStep())) }
                else
                    reached
            elif runaways.Length > 0 then
                { reached with Ending = RanAway(List.ofArray runaways) }
            elif exhausted then
                let step = model.WholeStep() |> Array.map abs

                { reached with
                    Ending =
                        Stalled
                            [ for i in free do
                                  if step[i] >= 0.2 * Array.max step then
                                      i ] }
            else
                let point = propose coordinates here inwards free model radius
                let step = Array.map2 (-) point here.Point
                let length, predicted = Spectrum.norm step, predictedGain here.Totals step
                // So far out that the step itself overflows, the function is not asked.
                let totals = if Double.IsFinite length then f (restored point) else Totals(size, Value = nan)
                let gain = if isFinite movable totals then totals.Value - here.Totals.Value else -infinity
                undefined.Value <- undefined.Value + (if gain = -infinity then 1 else 0)
                let noise = 1e-11 * (10.0 + abs here.Totals.Value)

                if length > 0.0 && (gain > 1e-4 * abs predicted || (predicted < noise && gain > -noise)) then
                    let agreement = if predicted < noise then 1.0 else gain / predicted

                    let next =
                        if agreement < 0.25 then 0.5 * length
                        elif agreement > 0.7 then max radius (2.0 * length)
                        else radius

                    climb
                        { reached with Point = restored point; Totals = totals }
                        next
                        (iteration + 1)
                        (if gain < 1e-9 then idle + 1 else 0)
                else
                    climb reached (0.25 * Double.MinNumber(radius, length)) (iteration + 1) idle

        let point = start |> Array.mapi (fun i x -> if coordinates[i].Held then x else confine coordinates[i] x)
        let first = { Point = point; Totals = f point; Ending = Converged }
        if isFinite movable first.Totals then climb first 2.0 0 0 else { first with Ending = Undefined }

    /// Climbs from the start to a maximum, which may lie on the bounds.
    let maximise (f: float[] -> Totals) (coordinates: Coordinate[]) (start: float[]) : Endpoint =
        maximiseWith exactly f coordinates start

    /// The same for a function that works from what it found at the best point so far. This gives what it found at the best of
    /// all.
    let maximiseFrom
        (effort: Effort)
        (f: 'Found -> float[] -> (Totals * 'Found) option)
        (coordinates: Coordinate[])
        (start: float[])
        (first: 'Found)
        : Endpoint * 'Found =
        let best = ref (-infinity, first)

        let tracked (point: float[]) =
            match f (snd best.Value) point with
            | Some(totals, found) ->
                best.Value <- if totals.Value > fst best.Value then totals.Value, found else best.Value
                totals
            | None -> Totals(point.Length, Value = nan)

        let endpoint = maximiseWith effort tracked coordinates start
        endpoint, snd best.Value
