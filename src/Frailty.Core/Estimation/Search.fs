namespace Frailty.Core

/// A likelihood in coordinates whose bounds form a box. A model whose parameter space is no box has several, its sides.
[<NoEquality; NoComparison>]
type internal Chart =
    {
        Side: int
        Parameters: Parameter[]
        Terms: Term list
        /// Whether the data set a further bound, for which the formulas carry a barrier.
        HasWall: bool
    }

/// Where one search ended.
[<NoEquality; NoComparison>]
type internal Attempt =
    {
        Chart: Chart
        Summit: Summit
        /// Whether it presses on the bound that the data set.
        AtWall: bool
    }

    member attempt.Value: float = if attempt.Summit.Ending = Undefined then -infinity else attempt.Summit.Totals.Value

/// Runs the optimiser on a chart, and chooses between its results.
module internal Search =
    let position (parameters: Parameter[]) (barrier: float) (point: float[]) : Position =
        { Point = point; Held = parameters |> Array.map _.Search.Held; Barrier = barrier }

    /// Levels that have sunk until nothing depends on them are set to exactly 0, if that costs nothing.
    let private settle (parameters: Parameter[]) (f: float[] -> Totals) (summit: Summit) =
        let sunk i (p: Parameter) =
            p.Role = Level
            && not p.Search.Held
            && abs (summit.Totals.Hessian(i, i)) < 1e-6
            && summit.Point[i] < p.Start - 5.0

        let point = parameters |> Array.mapi (fun i p -> if sunk i p then Parameter.Vanished else summit.Point[i])

        if summit.Ending <> Converged || point = summit.Point then
            summit
        else
            let coordinates = parameters |> Array.mapi (fun i p -> { p.Search with Held = p.Search.Held || sunk i p })
            let settled = Newton.maximise f coordinates point

            if settled.Ending = Converged && settled.Totals.Value > summit.Totals.Value - 1e-7 then
                settled
            else
                summit

    let rec climb (control: Control) (chart: Chart) (start: float[]) : Attempt =
        let sum = Summation.sum control chart.Terms
        let coordinates = chart.Parameters |> Array.map _.Search
        let objective barrier point = sum (position chart.Parameters barrier point)
        let direct = (if chart.HasWall then Newton.maximiseWith 4 else Newton.maximise) (objective 0.0) coordinates start

        let tamed = Array.map2 (fun (p: Parameter) x -> if p.Search.Held then x else p.Tame x) chart.Parameters start

        match direct.Ending with
        | Undefined when chart.HasWall && Spectrum.norm (Array.map2 (-) tamed start) > 1e-4 -> climb control chart tamed
        | Stalled _ when chart.HasWall ->
            // The search stopped where the likelihood ceases to exist. A fading barrier lets it slide along that wall.
            let slide (summit: Summit) barrier = Newton.maximise (objective barrier) coordinates summit.Point
            let slid = List.fold slide direct [ 1.0; 1e-1; 1e-2; 1e-3; 1e-4; 1e-5; 1e-6 ]
            let free = Newton.maximiseWith 0 (objective 0.0) coordinates slid.Point
            slid.Totals.Value <- (objective 0.0 slid.Point).Value
            let inside = free.Ending = Converged
            { Chart = chart; Summit = (if inside then free else slid); AtWall = not inside }
        | _ -> { Chart = chart; Summit = settle chart.Parameters (objective 0.0) direct; AtWall = false }

    let neutral (chart: Chart) : float[] = chart.Parameters |> Array.map _.Start

    /// A start with some free coordinates changed, by key.
    let adjust (chart: Chart) (changes: (string * float) list) (start: float[]) : float[] =
        let changed = dict changes

        chart.Parameters
        |> Array.mapi (fun i p ->
            match changed.TryGetValue p.Key with
            | true, value when not p.Search.Held -> value |> max p.Search.Lower |> min p.Search.Upper
            | _ -> start[i])

    /// The start that a nested model's result gives. A level that vanished there gets a chance to come back.
    let carry (nested: Attempt) (chart: Chart) : float[] =
        let revived (p: Parameter) x = if p.Role = Level then max x (p.Start - 25.0) else x
        let known = Array.map2 (fun (p: Parameter) x -> p.Key, revived p x) nested.Chart.Parameters nested.Summit.Point
        adjust chart (List.ofArray known) (neutral chart)

    let coordinate (attempt: Attempt) (key: string) : float =
        attempt.Summit.Point[attempt.Chart.Parameters |> Array.findIndex (fun p -> p.Key = key)]

    /// The highest of the results. Of two that are as high, the earlier wins, unless only the later converged.
    let best (attempts: Attempt list) : Attempt =
        let score (attempt: Attempt) = attempt.Value + (if attempt.Summit.Ending = Converged then 1e-5 else 0.0)
        attempts |> List.reduce (fun first second -> if score second > score first + 1e-7 then second else first)

    /// Tries the first start, and the others only if that does not clearly beat the nested model.
    let beyond (control: Control) (nested: Attempt) (chart: Chart) (starts: (string * float) list list) : Attempt =
        let from changes = climb control chart (carry nested chart |> adjust chart changes)
        let first = from starts.Head

        if first.Summit.Ending = Converged && first.Value > nested.Value + 1e-3 then
            first
        else
            best (first :: List.map from starts.Tail)
