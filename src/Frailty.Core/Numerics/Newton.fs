namespace Frailty.Core

open System

/// A function's value, gradient and Hessian, to which terms are added. Only the Hessian's lower triangle is kept.
[<Sealed>]
type internal Totals(size: int) =
    let gradient = Array.zeroCreate<float> size
    let hessian = Array.zeroCreate<float>(size * size)

    member val Value: float = 0.0 with get, set
    member _.Size: int = size
    member _.Gradient: float[] = gradient
    member _.Triangle: float[] = hessian
    member _.Hessian(i: int, j: int) : float = hessian[max i j * size + min i j]
    member _.AddSlope(i: int, value: float) : unit = gradient[i] <- gradient[i] + value

    /// Adds to the second derivative in i >= j.
    member _.AddCurvature(i: int, j: int, value: float) : unit = hessian[i * size + j] <- hessian[i * size + j] + value

    /// A value with the given slope in each coordinate, and second derivative in each pair i >= j.
    static member Of(size: int, value: float, slope: int -> float, curvature: int -> int -> float) : Totals =
        let totals = Totals(size, Value = value)

        for i in 0 .. size - 1 do
            totals.AddSlope(i, slope i)

            for j in 0..i do
                totals.AddCurvature(i, j, curvature i j)

        totals

    member this.WithValue(value: float) : Totals = Totals.Of(size, value, Array.get gradient, fun i j -> this.Hessian(i, j))

    /// A jet's first lane, where each of its variables is a linear combination of so many coordinates.
    static member OfJet(size: int, jet: Jet, forms: (int * float) list[]) : Totals =
        let totals = Totals(size, Value = jet.Value)

        for u in 0 .. forms.Length - 1 do
            for i, a in forms[u] do
                totals.AddSlope(i, a * jet.Slope(u, 0))

                for v in 0 .. forms.Length - 1 do
                    for j, b in forms[v] do
                        if i >= j then
                            totals.AddCurvature(i, j, a * b * jet.Curvature(u, v, 0))

        totals

    member this.Add(other: Totals) : unit =
        this.Value <- this.Value + other.Value

        for i in 0 .. size - 1 do
            gradient[i] <- gradient[i] + other.Gradient[i]

        for i in 0 .. hessian.Length - 1 do
            hessian[i] <- hessian[i] + other.Triangle[i]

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
    /// Curvature below this is none: the standard error would pass 3,000 in units where 1 is large.
    let flatness (information: Spectrum) : float = max 1e-7 (1e-14 * Array.fold max 0.0 information.Values)

    /// The length of a large step in each coordinate, at a point.
    let units (coordinates: Coordinate[]) (point: float[]) : float[] =
        Array.map2 (fun c x -> if c.Elastic && not c.Held then max 1.0 (0.1 * abs x) else 1.0) coordinates point

    /// The derivatives per large step.
    let inUnits (units: float[]) (totals: Totals) : Totals =
        let scaled = Totals(totals.Size, Value = totals.Value)

        for i in 0 .. totals.Size - 1 do
            scaled.AddSlope(i, units[i] * totals.Gradient[i])

            for j in 0..i do
                scaled.AddCurvature(i, j, units[i] * units[j] * totals.Hessian(i, j))

        scaled

    /// The spectrum of minus the Hessian in the given coordinates.
    let information (totals: Totals) (free: int[]) : Spectrum =
        Spectrum.within totals.Size free (fun i j -> -totals.Hessian(i, j))

    let private isFinite (movable: int[]) (totals: Totals) =
        Double.IsFinite totals.Value
        && movable
           |> Array.forall (fun i ->
               abs totals.Gradient[i] < 1e100 && movable |> Array.forall (fun j -> abs (totals.Hessian(i, j)) < 1e150))

    /// The best step of at most that length on the quadratic model.
    let private trustedStep (totals: Totals) (spectrum: Spectrum) (radius: float) (inwards: float[]) =
        let slopes = spectrum.Vectors |> Array.map (Spectrum.dot totals.Gradient)
        let lowest = spectrum.Values[0]
        let flat = flatness spectrum

        // A ridge's slope and curvature are both rounding noise; the least shift keeps their ratio from moving us along it.
        let least = max 0.0 -lowest + 1e-4 * flat
        let along shift = Array.map2 (fun slope value -> slope / (value + shift)) slopes spectrum.Values
        let mutable weights = along least

        if Spectrum.norm weights > radius then
            let excess u = log (radius / Spectrum.norm (along (least + exp u)))
            weights <- along (least + exp (Roots.bySecant 1e-3 (log (Spectrum.norm slopes / radius)) excess))
        elif lowest < -flat then
            // At a saddle the gradient shows no way, but the curvature does.
            let region = Spectrum.dot inwards spectrum.Vectors[0] + slopes[0]
            weights[0] <- Math.CopySign(radius, region)

        Spectrum.combine totals.Size spectrum (Array.get weights)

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
        (spectrum: Spectrum)
        radius
        =
        let step = trustedStep here.Totals spectrum radius inwards
        let unblocked = free |> Array.filter (fun i -> step[i] * inwards[i] >= 0.0)

        if unblocked.Length < free.Length && unblocked.Length > 0 then
            propose coordinates here inwards unblocked (information here.Totals unblocked) radius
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
            let spectrum = information here.Totals free
            let flat = flatness spectrum
            let slopes = spectrum.Vectors |> Array.map (Spectrum.dot gradient)

            let decrement =
                Array.fold2 (fun total slope value -> total + slope * slope / max flat value) 0.0 slopes spectrum.Values

            let concave = free.Length = 0 || spectrum.Values[0] > -flat
            let newton floor = Spectrum.combine size spectrum (fun k -> slopes[k] / max floor (abs spectrum.Values[k]))
            let runaways = movable |> Array.filter (fun i -> abs reached.Point[i] > coordinates[i].Limit)
            let exhausted = iteration >= effort.Steps || radius < 1e-10 || idle >= 40 || undefined.Value > effort.Undefined

            if
                concave
                && (decrement < effort.Decrement
                    || (decrement < 1e-7 && (exhausted || idle >= 15) && undefined.Value <= effort.Undefined))
            then
                // This close, one more step is exact, and changes neither the value nor the Hessian.
                let step =
                    Spectrum.combine size spectrum (fun k ->
                        if spectrum.Values[k] > 1e4 * flat then slopes[k] / spectrum.Values[k] else 0.0)

                if decrement < 1e-7 then
                    { reached with Point = restored (advance coordinates here.Point 1.0 step) }
                else
                    reached
            elif runaways.Length > 0 then
                { reached with Ending = RanAway(List.ofArray runaways) }
            elif exhausted then
                let step = newton flat |> Array.map abs

                { reached with
                    Ending =
                        Stalled
                            [ for i in free do
                                  if step[i] >= 0.2 * Array.max step then
                                      i ] }
            else
                let point = propose coordinates here inwards free spectrum radius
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
