namespace Frailty.Core

open System

/// One random term in the data: its hazard's number, and each row's level and value.
[<NoComparison>]
type internal EffectColumns = { Hazard: int; Levels: int[]; Values: float[] }

/// A log-likelihood to second order in the coordinates and in the random effects.
[<NoComparison>]
type internal LocalExpansion =
    {
        Point: float[]
        Effects: float[]
        Totals: Totals
        Slopes: float[]
        /// Minus the second derivatives: in each coordinate and the effects, and in the effects alone, as a sparse matrix.
        Cross: float[][]
        Information: float[]
    }

/// An expansion with the effects' penalty, at the effects that are best for each point.
[<NoEquality; NoComparison>]
type internal Eliminated =
    {
        From: LocalExpansion
        Totals: Totals
        Factor: SparseCholesky
        /// The best effects at the expansion's own point, and by how much they fall with each coordinate.
        Best: float[]
        Falls: float[][]
    }

    member e.EffectsAt(point: float[]) : float[] =
        let effects = Array.copy e.Best

        for i in 0 .. point.Length - 1 do
            if point[i] <> e.From.Point[i] && abs (point[i] - e.From.Point[i]) < 1e3 then
                Simd.accumulate effects 0 (e.From.Point[i] - point[i]) e.Falls[i] 0 effects.Length

        effects

/// Normal effects with any number of levels. The kernels see only each row's sum of them, as a factor on its hazard. Their
/// Hessian is sparse, and is eliminated before a search sees it.
///
/// Each hazard is given by its levels, and each unit by one of its rows. The terms are those of the rows' sums for each hazard.
[<Sealed>]
type internal RandomEffects(columns: EffectColumns[], hazards: int[][], rowOfUnit: int[], termsAt: float[][] -> Term list) =
    let counts = columns |> Array.map (fun column -> Array.max column.Levels + 1)

    // The terms with most levels go first. Nested effects then leave the factor as sparse as the Hessian.
    let firsts =
        counts
        |> Array.mapi (fun t count ->
            counts |> Array.indexed |> Array.sumBy (fun (other, n) -> if (-n, other) < (-count, t) then n else 0))

    let size, rows = Array.sum counts, (if columns.Length = 0 then 0 else columns[0].Levels.Length)
    let placeOf (t: int) (row: int) = firsts[t] + columns[t].Levels[row]

    let pattern =
        Sparsity(
            size,
            seq {
                for t in 1 .. columns.Length - 1 do
                    for u in 0 .. t - 1 do
                        for row in 0 .. rows - 1 -> struct (placeOf t row, placeOf u row)
            }
        )

    let plain = lazy (termsAt [||])
    let mutable latest: Eliminated option = None

    member _.Size: int = size

    /// The latest result of Maximise.
    member _.Latest: Eliminated option = latest

    /// The places of a term's effects.
    member _.Places(term: int) : int[] = Array.init counts[term] ((+) firsts[term])

    /// A value for each effect, from one for each term.
    member _.ForEach(values: float[]) : float[] =
        let all = Array.zeroCreate size
        values |> Array.iteri (fun t value -> Array.Fill(all, value, firsts[t], counts[t]))
        all

    member _.Diagonal(expansion: LocalExpansion, effect: int) : float = expansion.Information[pattern.Starts[effect]]

    /// Each row's sum of effects, for each hazard.
    member _.Sums(effects: float[]) : float[][] =
        let sums = hazards |> Array.map (fun _ -> Array.zeroCreate rows)

        for t in 0 .. columns.Length - 1 do
            let sum, values = sums[columns[t].Hazard], columns[t].Values

            for row in 0 .. rows - 1 do
                sum[row] <- sum[row] + values[row] * effects[placeOf t row]

        sums

    member this.Expand(control: Control, position: Position, effects: float[]) : LocalExpansion =
        let terms = if size = 0 then plain.Value else termsAt (this.Sums effects)
        let coordinates = position.Point.Length

        let slopes, cross, information =
            Array.zeroCreate size, Array.zeroCreate (size * coordinates), Array.zeroCreate pattern.Rows.Length

        let add (unit: int) (slope: float[]) (gradient: float[][]) =
            let row = if rowOfUnit.Length = 0 then unit else rowOfUnit[unit]

            for t in 0 .. columns.Length - 1 do
                let effect, value, own = placeOf t row, columns[t].Values[row], gradient[columns[t].Hazard]
                slopes[effect] <- slopes[effect] + value * slope[columns[t].Hazard]
                Simd.accumulate cross (effect * coordinates) -value own 0 coordinates

                for u in 0..t do
                    let place = pattern.PlaceOf(effect, placeOf u row)

                    for level in hazards[columns[u].Hazard] do
                        information[place] <- information[place] - value * columns[u].Values[row] * own[level]

        for term in (if size = 0 then [] else terms) do
            control.Cancellation.ThrowIfCancellationRequested()
            term.Along position hazards (Action<_, _, _> add)

        { Point = position.Point
          Effects = effects
          Totals = Summation.sum control terms position
          Slopes = slopes
          Cross =
            Array.init coordinates (fun i ->
                Array.init size (fun effect -> if position.Held[i] then 0.0 else cross[effect * coordinates + i]))
          Information = information }

    member private _.Pull(expansion: LocalExpansion, precisions: float[]) =
        Array.init size (fun k -> expansion.Slopes[k] - precisions[k] * expansion.Effects[k])

    member private _.Penalised(expansion: LocalExpansion, precisions: float[]) =
        expansion.Totals.Value
        - 0.5 * Tally.over size (fun k -> precisions[k] * expansion.Effects[k] * expansion.Effects[k])

    /// None if the effects have no maximum on the expansion. Each has its own precision.
    member this.Eliminate(expansion: LocalExpansion, precisions: float[]) : Eliminated option =
        SparseCholesky.Of(pattern, expansion.Information, precisions)
        |> Option.map (fun factor ->
            let own, cross, product = expansion.Totals, expansion.Cross, (fun x y -> Simd.inner x 0 y 0 size)
            // The effects are found whole, and not as a step, so that a huge precision cancels nothing.
            let unpenalised = Array.map2 (+) expansion.Slopes (pattern.Multiply(expansion.Information, expansion.Effects))
            let best, falls = factor.Solve unpenalised, Array.map factor.Solve cross
            let step = Array.map2 (-) best expansion.Effects

            { From = expansion
              Totals =
                if size = 0 then
                    own
                else
                    Totals.Of(
                        own.Size,
                        own.Value
                        + 0.5
                          * (product unpenalised best - product (Array.map2 (+) unpenalised expansion.Slopes) expansion.Effects),
                        (fun i -> own.Gradient[i] - product cross[i] step),
                        fun i j -> own.Hessian(i, j) + product cross[i] falls[j]
                    )
              Factor = factor
              Best = best
              Falls = falls })

    /// Newton's method in the effects alone, from the given ones. A step that gains nothing is damped.
    member this.Maximise(control: Control, position: Position, precisions: float[], start: float[]) : Eliminated option =
        let rec climb (here: LocalExpansion) (damping: float) (steps: int) =
            let pull = this.Pull(here, precisions)
            let damped = precisions |> Array.mapi (fun k own -> own + damping * (own + abs (this.Diagonal(here, k))))

            match SparseCholesky.Of(pattern, here.Information, damped) with
            | _ when steps > 60 || not (Double.IsFinite here.Totals.Value) -> None
            | None -> climb here (max 0.1 (4.0 * damping)) (steps + 1)
            | Some factor ->
                let step = factor.Solve pull

                if Spectrum.dot step pull < 1e-11 then
                    this.Eliminate(here, precisions)
                else
                    let there = this.Expand(control, position, Array.map2 (+) here.Effects step)

                    if this.Penalised(there, precisions) > this.Penalised(here, precisions) - 1e-11 * abs here.Totals.Value then
                        climb there (if damping > 0.1 then 0.25 * damping else 0.0) (steps + 1)
                    else
                        climb here (max 0.1 (4.0 * damping)) (steps + 1)

        let found = climb (this.Expand(control, position, start)) 0.0 0
        latest <- Option.orElse latest found
        found

    /// The log-likelihood at the best effects for each point. Each search for them starts from the best result so far.
    member this.Term(precisions: float[], start: float[]) : Term =
        let best = ref (None: Eliminated option)

        Term.Whole(fun control position ->
            match
                this.Maximise(
                    control,
                    position,
                    precisions,
                    best.Value |> Option.fold (fun _ known -> known.EffectsAt position.Point) start
                )
            with
            | Some found ->
                // A trial point far down a slope is a poor place to go on from.
                if best.Value |> Option.forall (fun known -> found.Totals.Value > known.Totals.Value - 50.0) then
                    best.Value <- Some found

                found.Totals
            | None -> Totals(position.Point.Length, Value = nan))
