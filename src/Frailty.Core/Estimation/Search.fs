namespace Frailty.Core

/// A narrow peak of the hazard on a few events. It raises the likelihood, at times without limit, and estimates nothing.
[<NoComparison>]
type internal Spike =
    {
        Time: float
        /// The baseline's coordinates that make it.
        Coordinates: int[]
    }

/// A likelihood in coordinates whose bounds form a box. A model whose parameter space is no box has several, its regions.
[<NoEquality; NoComparison>]
type internal Objective =
    {
        Region: int
        Parameters: Parameter[]
        Terms: Term list
        /// The parameters on which the data set a further bound, for which the formulas carry a barrier.
        DataBound: string list
        Spike: float[] -> Spike option
        /// Under a Cox baseline, the jumps that go with a maximum.
        Jumps: (JumpRequest -> Jumps) option
    }

/// Where one search ended.
[<NoEquality; NoComparison>]
type internal Attempt =
    {
        Objective: Objective
        Endpoint: Endpoint
        /// Whether it presses on the bound that the data set.
        PressesBound: bool
        Spike: Spike option
        /// The highest of the searches from other starts that ended somewhere else.
        Rival: Attempt option
        /// The maximum of each model inside this one that was fitted on the way, by its key.
        Inside: Map<string, float>
    }

    member attempt.Value: float =
        if attempt.Endpoint.Ending = Undefined then -infinity else attempt.Endpoint.Totals.Value

    member attempt.Converged: bool = attempt.Endpoint.Ending = Converged

/// Coordinates to change in a start, by key.
type internal Changes = (string * float) list

/// Runs the optimiser on an objective, from one start.
module internal Search =
    let position (parameters: Parameter[]) (barrier: float) (point: float[]) : Position =
        { Point = point; Held = parameters |> Array.map _.Search.Held; Barrier = barrier }

    /// The directions of a search from a point. Nothing depends on a hazard that has vanished, so that stays.
    let coordinates (parameters: Parameter[]) (point: float[]) : Coordinate[] =
        Array.map2 (fun (p: Parameter) x -> { p.Search with Held = p.Search.Held || Parameter.hasVanished p x }) parameters point

    /// A hazard that has sunk until almost nothing depends on it is set to exactly 0, if that costs nothing.
    let rec private settle (parameters: Parameter[]) (f: float[] -> Totals) (endpoint: Endpoint) =
        let hasSunk i =
            let p, x = parameters[i], endpoint.Point[i]

            not (p.Search.Held || Parameter.hasVanished p x)
            && ((p.Role = Level
                 && endpoint.Ending = Converged
                 && abs (endpoint.Totals.Hessian(i, i)) < 1e-6
                 && x < p.Start - 5.0)
                || (p.Role = Coefficient && x < -1e3))

        let sunk = [ 0 .. parameters.Length - 1 ] |> List.filter hasSunk |> List.sortBy (Array.get endpoint.Point)

        let vanish (chosen: int list) =
            let zero i = if parameters[i].Role = Level then Parameter.Vanished else Parameter.Extinct
            let point = endpoint.Point |> Array.mapi (fun i x -> if List.contains i chosen then zero i else x)
            let settled = Newton.maximise f (coordinates parameters point) point

            if settled.Ending <> Undefined && settled.Totals.Value > endpoint.Totals.Value - 1e-7 then
                Some settled
            else
                None

        if endpoint.Ending = Undefined then
            endpoint
        else
            // The deepest may be at infinity while its neighbours are merely large.
            Seq.init sunk.Length (fun spared -> List.take (sunk.Length - spared) sunk)
            |> Seq.tryPick vanish
            |> Option.map (settle parameters f)
            |> Option.filter (fun settled -> settled.Ending = Converged)
            |> Option.defaultValue endpoint

    /// A point further from the bound that the data set, with the free coordinates moved.
    let retreated (objective: Objective) (coordinates: Coordinate[]) (point: float[]) : float[] option =
        let moved = point |> Array.mapi (fun i x -> if coordinates[i].Held then x else objective.Parameters[i].Retreat x)

        if objective.DataBound.IsEmpty || Spectrum.norm (Array.map2 (-) moved point) < 1e-4 then
            None
        else
            Some moved

    /// The search stopped where the likelihood ceases to exist. A fading barrier lets it slide along that bound.
    let private slide (likelihood: float -> float[] -> Totals) (coordinates: Coordinate[]) (start: float[]) =
        let fade (endpoint: Endpoint) (barrier: float) =
            let next = Newton.maximise (likelihood barrier) coordinates endpoint.Point
            // So near the bound, rounding can stall a search that has all but arrived.
            if next.Ending <> Converged && endpoint.Ending = Converged && barrier < 1e-3 then endpoint else next

        let slid =
            List.fold fade (Newton.maximise (likelihood 1.0) coordinates start) [ 1e-1; 1e-2; 1e-3; 1e-4; 1e-5; 1e-6 ]

        { slid with Totals = slid.Totals.WithValue (likelihood 0.0 slid.Point).Value }

    let rec climbWith (usual: Effort) (control: Control) (objective: Objective) (start: float[]) : Attempt =
        let sum = Summation.sum control objective.Terms
        let coordinates = coordinates objective.Parameters start
        let likelihood barrier point = sum (position objective.Parameters barrier point)
        let within (effort: Effort) = Newton.maximiseWith effort (likelihood 0.0) coordinates

        let ended (pressesBound: bool) (endpoint: Endpoint) =
            { Objective = objective
              Endpoint = endpoint
              PressesBound = pressesBound
              Spike = (if endpoint.Ending = Undefined then None else objective.Spike endpoint.Point)
              Rival = None
              Inside = Map.empty }

        let effort = if objective.DataBound.IsEmpty then usual else { usual with Undefined = 4 }

        // A spike that is still growing after so many steps will grow for ever.
        let direct, isGrowing =
            match within { effort with Steps = 80 } start with
            | { Ending = Stalled _ } as early when (objective.Spike early.Point).IsSome -> early, true
            | { Ending = Stalled _ } as early when objective.DataBound.IsEmpty -> within effort early.Point, false
            | early -> early, false

        match direct.Ending, retreated objective coordinates start with
        | Undefined, Some inside -> climbWith usual control objective inside
        | _ when isGrowing -> ended false direct
        | Stalled _, _ when not objective.DataBound.IsEmpty ->
            // A search that has crept up to the bound cannot leave it again, so it is taken part of the way back.
            let back = Array.map2 (fun x y -> if x = y then x else 0.9 * x + 0.1 * y) direct.Point start

            let slid =
                slide likelihood coordinates (if System.Double.IsFinite (likelihood 1.0 back).Value then back else direct.Point)

            let free = within { effort with Undefined = 0 } slid.Point

            if free.Ending = Converged then
                ended false (settle objective.Parameters (likelihood 0.0) free)
            else
                ended true slid
        | _ -> ended false (settle objective.Parameters (likelihood 0.0) direct)

    let climb (control: Control) (objective: Objective) (start: float[]) : Attempt =
        climbWith Newton.exactly control objective start

    /// The search takes its last, tiny step without another pass. This makes that pass, so that searches along different paths
    /// agree in their standard errors to the last few digits too. Only a frailty has such paths.
    let polished (control: Control) (attempt: Attempt) : Attempt =
        let parameters = attempt.Objective.Parameters

        if attempt.Converged && not attempt.PressesBound && parameters |> Array.exists _.Role.IsHeterogeneity then
            let totals = Summation.sum control attempt.Objective.Terms (position parameters 0.0 attempt.Endpoint.Point)

            if totals.Value > attempt.Value - 1e-8 then
                { attempt with Endpoint = { attempt.Endpoint with Totals = totals } }
            else
                attempt
        else
            attempt

    let neutral (objective: Objective) : float[] = objective.Parameters |> Array.map _.Start

    /// A start with some free coordinates changed. Of two changes to one, the later holds.
    let adjust (objective: Objective) (changes: Changes) (start: float[]) : float[] =
        let changed = dict changes

        objective.Parameters
        |> Array.mapi (fun i p ->
            match changed.TryGetValue p.Key with
            | true, value when not p.Search.Held -> value |> max p.Search.Lower |> min p.Search.Upper
            | _ -> start[i])

    /// The start that a nested model's result gives. A level that vanished there gets a chance to come back.
    let carry (nested: Attempt) (objective: Objective) : float[] =
        let revived (p: Parameter) x = if p.Role = Level && Parameter.hasVanished p x then p.Start - 25.0 else x

        let known =
            Array.map2 (fun (p: Parameter) x -> p.Key, revived p x) nested.Objective.Parameters nested.Endpoint.Point

        adjust objective (List.ofArray known) (neutral objective)

    let coordinate (attempt: Attempt) (key: string) : float =
        attempt.Endpoint.Point[attempt.Objective.Parameters |> Array.findIndex (fun p -> p.Key = key)]

    /// The highest of the results. Of two that are as high, the earlier wins, unless only the later converged.
    let best (attempts: Attempt list) : Attempt =
        let score (attempt: Attempt) = attempt.Value + (if attempt.Converged then 1e-5 else 0.0)
        attempts |> List.reduce (fun first second -> if score second > score first + 1e-7 then second else first)

    /// The coordinates to blame for a search that did not converge. A level or a scale only follows a shape that runs away.
    let culprits (attempt: Attempt) : int list =
        let parameters, point = attempt.Objective.Parameters, attempt.Endpoint.Point
        let travel i = abs (point[i] - parameters[i].Start)

        let farGone =
            [ 0 .. point.Length - 1 ]
            |> List.filter (fun i -> (parameters[i].Role = Shape || parameters[i].Role = Heterogeneity) && travel i > 2.5)
            |> List.filter (fun i -> not parameters[i].Search.Held)
            |> List.sortByDescending (fun i -> abs point[i] / parameters[i].Search.Limit)

        match attempt.Endpoint.Ending with
        | RanAway runaways when runaways |> List.exists (fun i -> List.contains i farGone) -> runaways
        | RanAway moving
        | Stalled moving -> if farGone.IsEmpty then moving else farGone
        | Converged
        | Undefined -> []
