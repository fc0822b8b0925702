namespace Frailty.Core

open System
open Frailty.Core.Simd

/// Those who share a frailty, or whose survival until their entries selects one.
[<NoComparison>]
type internal FrailtyGroups =
    {
        Spans: Spans
        /// Each row's group.
        OfRow: int[]
        /// Each group's events, what multiplies its log moment, and its unit.
        Events: int[]
        Masses: float[]
        Units: int[]
    }

/// The likelihood at given jumps.
[<NoComparison>]
type private Trial =
    {
        Logs: float[]
        Value: float
        Information: JumpInformation
        /// Each group's weighted log moment and its derivatives, as the rows of a jet in the exposure and the frailty's
        /// coordinates.
        Moments: float[][]
        Gradient: float[]
    }

/// The marginal likelihood of a frailty over a baseline of jumps h, maximised over those by Newton's method:
///     Σ d·(1 + log(h/d)) + Σ x·β + Σ log E[Z^events·exp(-Z·exposure)].
[<Sealed>]
type internal JumpLikelihood(sets: RiskSets, groups: FrailtyGroups, lawOf: Jet[] -> Law, coordinates: int[]) =
    let size, spans, count, deaths = sets.Size, groups.Spans, groups.Events.Length, sets.Deaths
    let low, high, group, solver = spans.Low, spans.High, spans.Group, JumpSolver(sets, spans, count)
    let variables, isSingle = coordinates.Length + 1, groups.Events |> Array.forall (fun events -> events <= 1)
    let columns = sets.Columns |> Array.map (fun column -> Rows.pick column spans.Row)
    let product (x: float[]) (y: float[]) = inner x 0 y 0 x.Length
    let bend (u: int) (v: int) = 1 + variables + u * (u + 1) / 2 + v
    let constant = deaths |> Array.sumBy (fun d -> if d > 0.0 then d * (1.0 - log d) else 0.0)
    let observed = sets.Columns |> Array.map (fun x -> sets.Dead |> Array.sumBy (fun k -> sets.Masses[k] * x[k]))

    /// The best fit so far, with its point.
    let mutable best: (float[] * JumpFit) option = None
    let mutable highest = -infinity

    let perGroup (values: float[]) =
        let sums = Array.zeroCreate count

        for e in 0 .. group.Length - 1 do
            sums[group[e]] <- sums[group[e]] + values[e]

        sums

    /// Each span's risk times the sum of something over its places.
    let exposed (risks: float[]) (each: float[]) =
        let sums = sets.Cumulate each
        Array.init low.Length (fun e -> risks[e] * (sums[high[e]] - sums[low[e]]))

    let moments (control: Control) (position: Position) (exposures: float[]) =
        let rows = Array.init (bend (variables - 1) (variables - 1) + 1) (fun _ -> Array.zeroCreate<float> count)

        let addChunk (first: int) (until: int) () =
            let space, orders = JetSpace Block, Array.zeroCreate Block
            let law = lawOf (RowFormula.coordinates space position 1 coordinates)
            let kept = space.Top

            for start in first..Block .. until - 1 do
                space.Top <- kept
                space.Count <- min Block (until - start)
                Array.Copy(groups.Events, start, orders, 0, space.Count)
                // A group without exposure has no event either, and may have a law whose slope at 0 is infinite.
                let s =
                    Jet.variable
                        0
                        (Jet.init space (fun lane -> if exposures[start + lane] = 0.0 then 1.0 else exposures[start + lane]))

                let moment =
                    if isSingle then
                        Jet.copy space (Array.map float orders) 0 * law.LogMean s - law.Population s
                    else
                        law.LogMoment s orders

                let keep (row: int) (at: int) =
                    let into, lanes = rows[row], space.Rows

                    for lane in 0 .. space.Count - 1 do
                        into[start + lane] <-
                            if exposures[start + lane] = 0.0 && orders[lane] = 0 then
                                0.0
                            else
                                groups.Masses[start + lane] * lanes[at + lane]

                keep 0 moment.At

                for u in 0 .. variables - 1 do
                    keep (1 + u) (moment.SlopeAt u)

                    for v in 0..u do
                        keep (bend u v) (moment.CurvatureAt(u, v))

        let chunk = Block * max 8 (count / (48 * Block))

        Summation.inParallel control ((count + chunk - 1) / chunk) ignore (fun () k ->
            Scratch.Reusing(addChunk (k * chunk) (min count ((k + 1) * chunk))))

        rows

    let attempt (control: Control) (position: Position) (risks: float[]) (logs: float[]) =
        let jumps = Array.init size (fun k -> if deaths[k] > 0.0 then exp logs[k] else 0.0)
        let found = moments control position (perGroup (exposed risks jumps))
        let slopes = found[1]
        let expected = sets.AtRisk(low, high, fun e -> -slopes[group[e]] * risks[e])
        let diagonal = Array.init size (fun k -> jumps[k] * expected[k])

        { Logs = logs
          Value = constant + product deaths logs + product observed position.Point + Array.sum found[0]
          Information = { Diagonal = diagonal; Jumps = jumps; Risks = risks; Bends = found[bend 0 0] }
          Moments = found
          Gradient = Array.init size (fun k -> deaths[k] - diagonal[k]) }

    /// The derivatives in the coordinates at fixed jumps, and each coordinate's second derivatives with the jumps' logarithms.
    let differentiate (position: Position) (effects: JumpEffect[]) (ranks: float[]) (trial: Trial) =
        let risks, jumps, slopes, bends =
            trial.Information.Risks, trial.Information.Jumps, trial.Moments[1], trial.Information.Bends

        let ranked = JumpEffect.Ranked ranks

        let shares = Array.init (if ranks.Length = 0 then 1 else 3) (fun power -> exposed risks (ranked power jumps))
        let times (x: float[]) (y: float[]) = Array.init x.Length (fun k -> x[k] * y[k])
        let growths = effects |> Array.map (fun e -> perGroup (times columns[e.Covariate] shares[e.Power]))

        let totals, cross =
            Totals(position.Point.Length, Value = trial.Value), Array.create position.Point.Length (Array.zeroCreate size)

        for i, e in Array.indexed effects do
            let x, growth = columns[e.Covariate], growths[i]
            let pulled, bent = Array.init x.Length (fun span -> slopes[group[span]] * x[span]), times bends growth
            let weighted = shares |> Array.map (fun own -> lazy (times pulled own))
            let seen () = sets.OfDead(fun k -> sets.Masses[k] * sets.Columns[e.Covariate][k]) |> product ranks
            totals.AddSlope(e.Coordinate, (if e.Power = 0 then observed[e.Covariate] else seen ()) + product slopes growth)

            for j in 0..i do
                totals.AddCurvature(
                    e.Coordinate,
                    effects[j].Coordinate,
                    product weighted[e.Power + effects[j].Power].Value columns[effects[j].Covariate] + product bent growths[j]
                )

            for u in 1 .. variables - 1 do
                totals.AddCurvature(
                    max e.Coordinate coordinates[u - 1],
                    min e.Coordinate coordinates[u - 1],
                    product trial.Moments[bend u 0] growth
                )

            let own, shared =
                ranked e.Power (sets.AtRisk(low, high, fun span -> risks[span] * pulled[span])),
                sets.AtRisk(low, high, fun span -> risks[span] * bent[group[span]])

            cross[e.Coordinate] <- Array.init size (fun k -> jumps[k] * (own[k] + shared[k]))

        for u in 1 .. variables - 1 do
            let mixed = trial.Moments[bend u 0]
            totals.AddSlope(coordinates[u - 1], Array.sum trial.Moments[1 + u])
            cross[coordinates[u - 1]] <- times jumps (sets.AtRisk(low, high, fun span -> risks[span] * mixed[group[span]]))

            for v in 1..u do
                totals.AddCurvature(coordinates[u - 1], coordinates[v - 1], Array.sum trial.Moments[bend u v])

        totals, cross

    let split (trial: Trial) (follows: float[][]) (changes: float[][]) (visitor: Action<int, float, float[]>) =
        let risks, jumps, slopes = trial.Information.Risks, trial.Information.Jumps, trial.Moments[1]
        let ofDead (value: int -> float) = Tally.sums count sets.Dead (Array.get groups.OfRow) (fun k -> sets.Masses[k] * value k)
        let score (atEvents: float[]) (growth: float[]) = Array.init count (fun c -> atEvents[c] + slopes[c] * growth[c])

        let along (change: float[]) =
            score (ofDead (fun k -> change[sets.Until[k]])) (perGroup (exposed risks (Array.map2 (*) jumps change)))

        let direct (i: int) =
            if i < columns.Length then
                score (ofDead (Array.get sets.Columns[i])) (perGroup (Array.map2 (*) columns[i] (exposed risks jumps)))
            else
                trial.Moments[2 + i - columns.Length]

        let scores =
            Array.append (follows |> Array.mapi (fun i own -> Array.map2 (+) (direct i) (along own))) (Array.map along changes)

        let gradient = Array.zeroCreate scores.Length

        for c in 0 .. count - 1 do
            scores |> Array.iteri (fun j own -> gradient[j] <- own[c])
            visitor.Invoke(groups.Units[c], 1.0, gradient)

    /// The jumps that would be best if no frailty varied.
    let breslow (relative: float[]) =
        Array.map2
            (fun d atRisk -> if d > 0.0 then log (d / atRisk) else 0.0)
            deaths
            (sets.AtRisk(sets.From, sets.Until, fun k -> sets.Masses[k] * relative[k]))

    let follow (point: float[]) (from: float[], fit: JumpFit) =
        let logs = Array.map2 (fun d jump -> if d > 0.0 then log jump else 0.0) deaths fit.Jumps

        for i in 0 .. from.Length - 1 do
            accumulate logs 0 (point[i] - from[i]) fit.Slopes[i] 0 size

        logs

    interface IJumpLikelihood with
        member _.At(control, position, effects, ranks) =
            let relative, known = sets.Relative position.Point, best
            let at = attempt control position (Array.init low.Length (fun e -> spans.Members[e] * relative[spans.Row[e]]))

            let finish (trial: Trial) (totals: Totals, cross: float[][]) (step: float[]) (follows: float[][]) =
                let jumps = Array.init size (fun k -> trial.Information.Jumps[k] * exp step[k])

                { Totals =
                    Totals.Of(
                        totals.Size,
                        trial.Value + 0.5 * product trial.Gradient step,
                        (fun i -> totals.Gradient[i] + product cross[i] step),
                        fun i j -> totals.Hessian(i, j) + 0.5 * (product cross[i] follows[j] + product cross[j] follows[i])
                    )
                  Jumps = jumps
                  Slopes = follows
                  Spared = Array.zeroCreate size
                  Variances = Array.map2 (fun jump d -> if d > 0.0 then jump * jump / d else 0.0) jumps deaths
                  Solve =
                    fun rights ->
                        defaultArg
                            (solver.Solve(control, trial.Information, 1e-10, rights))
                            (rights |> Array.map (Array.map ((*) nan)))
                  Split = split trial follows }

            let rec climb (trial: Trial) (damping: float) (steps: int) =
                // Far from both the last point and the highest, an error of the third order in the last step can mislead no
                // search.
                let distance =
                    known
                    |> Option.fold
                        (fun _ (_, fit) -> min (abs (trial.Value - fit.Totals.Value)) (abs (trial.Value - highest)))
                        0.0

                let slack, tolerance = min 0.5 (1e-10 + 1e-3 * distance), (if distance > 1.0 then 1e-7 else 1e-12)

                let isNear =
                    damping = 0.0
                    && Tally.over size (fun k ->
                        if deaths[k] > 0.0 then trial.Gradient[k] * trial.Gradient[k] / deaths[k] else 0.0)
                        <
                        slack

                let derivatives = lazy (differentiate position effects ranks trial)

                let damped () =
                    { trial.Information with
                        Diagonal = Array.map2 (fun own d -> own + damping * (d + abs own)) trial.Information.Diagonal deaths }

                let rights = Array.append [| trial.Gradient |] (if isNear then snd derivatives.Value else [||])
                let stiffer () = climb trial (max 0.05 (5.0 * damping)) (steps + 1)

                if steps > 80 || not (Double.IsFinite trial.Value) then
                    None
                else
                    match
                        solver.Solve(
                            control,
                            (if damping = 0.0 then trial.Information else damped ()),
                            (if isNear then tolerance else 1e-4),
                            rights
                        )
                    with
                    | None -> stiffer ()
                    | Some found when isNear && product trial.Gradient found[0] < 10.0 * slack ->
                        Some(finish trial derivatives.Value found[0] found[1..])
                    | Some found ->
                        let next =
                            at (Array.map2 (fun own (step: float) -> own + Math.Clamp(step, -3.0, 3.0)) trial.Logs found[0])

                        if next.Value > trial.Value - 1e-12 * abs trial.Value then
                            climb next (if damping > 0.05 then 0.2 * damping else 0.0) (steps + 1)
                        else
                            stiffer ()

            let isClose (from: float[], _) = Seq.forall2 (fun x y -> abs (x - y) < 3.0) from position.Point
            let cold () = climb (at (breslow relative)) 0.0 0

            let found =
                known
                |> Option.filter isClose
                |> Option.bind (fun own -> climb (at (follow position.Point own)) 0.0 0)
                |> Option.orElseWith cold

            match found with
            | Some fit when
                ranks.Length = 0 && known |> Option.forall (fun (_, own) -> fit.Totals.Value > own.Totals.Value - 50.0)
                ->
                best <- Some(position.Point, fit)
                highest <- max highest fit.Totals.Value
            | _ -> ()

            found
