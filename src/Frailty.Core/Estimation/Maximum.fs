namespace Frailty.Core

open System.Collections.Concurrent

/// A model as the search for its highest maximum sees it.
[<NoEquality; NoComparison>]
type internal Candidate =
    {
        /// Tells it from the other models inside the same one, so that each is fitted once.
        Key: string
        Objective: Lazy<Objective>
        /// The first search, if that does not start from the first model inside.
        Opening: (Objective -> Attempt) option
        Inside: Lazy<Nest list>
        /// Whether a sharp maximum can be taken for the only one.
        Trusted: bool
        /// Whether a maximum is of a kind that chance alone makes, so that it must be clearly the highest to be taken.
        IsAccident: float[] -> bool
    }

/// A model that lies inside another, and the starts that its optimum gives.
and [<NoEquality; NoComparison>] internal Nest = { Candidate: Candidate; From: Starts }

/// Looks for the highest of several maxima: from every model inside this one, and along each parameter's probes.
module internal Maximum =
    /// Up to this many rows, the models inside are searched as widely as the model itself, unless each search may meet a bound.
    [<Literal>]
    let private Few = 2500

    /// Those of the simpler parts that the search starts from, given the way to make the model that has one.
    let nests (candidate: 'T -> Candidate) (inclusions: Inclusion<'T> list) : Nest list =
        [ for inclusion in inclusions do
              for starts in Option.toList inclusion.Starts -> { Candidate = candidate inclusion.Inner; From = starts } ]

    /// Whether the search ended at an inner maximum at which the data settle every parameter.
    let private isSharp (rows: int) (attempt: Attempt) =
        attempt.Converged
        && not attempt.PressesBound
        && attempt.Spike.IsNone
        && (let uncertainty = Inference.ofAttempt attempt

            let isSettled i (p: Parameter) =
                let error = sqrt uncertainty.Covariance[i].[i]

                p.Search.Held
                || (error > 0.0
                    && error <
                        (if not p.Probes.IsEmpty then 0.5
                         elif rows <= Few then 5.0
                         else 30.0))

            uncertainty.Flat.Length = 0 && Array.forall id (Array.mapi isSettled attempt.Objective.Parameters))

    /// Walks a rough profile from a maximum through one coordinate's probes, and gives the points beyond a valley.
    let private beyondValleys (control: Control) (from: Attempt) (index: int) (probes: float list) =
        let objective = from.Objective
        let likelihood = Search.position objective.Parameters 0.0 >> Summation.sum control objective.Terms

        let rec sketch (start: float[]) =
            let coordinates =
                Search.coordinates objective.Parameters start |> Array.mapi (fun i c -> { c with Held = c.Held || i = index })

            let endpoint = Newton.maximiseWith { Decrement = 1e-2; Steps = 25; Undefined = 6 } likelihood coordinates start

            match endpoint.Ending, Search.retreated objective coordinates start with
            | Undefined, Some inside -> sketch inside
            | _ -> endpoint

        let rec walk (previous: Endpoint) (probes: float list) =
            match probes with
            | [] -> []
            | probe :: rest ->
                let rung = sketch (Array.updateAt index probe previous.Point)
                let rises = rung.Totals.Gradient[index] * (probe - previous.Point[index]) > 1e-2

                if rung.Ending = Undefined then []
                elif rises || rung.Totals.Value > previous.Totals.Value + 1e-4 then rung :: walk rung rest
                else walk rung rest

        match walk from.Endpoint probes with
        | [] -> []
        | rungs -> [ (rungs |> List.maxBy _.Totals.Value).Point ]

    /// The searches from wherever the probes show another maximum than this one.
    let private explore (control: Control) (from: Attempt) =
        [ for index, p in Array.indexed from.Objective.Parameters do
              let here = from.Endpoint.Point[index]

              let probes =
                  p.Probes
                  |> List.map (max p.Search.Lower >> min p.Search.Upper)
                  |> List.distinct
                  |> List.filter (fun probe -> not p.Search.Held && abs (probe - here) > 0.05)

              let below, above = List.partition (fun probe -> probe < here) probes

              for start in List.collect (beyondValleys control from index) [ List.rev below; above ] do
                  Search.climb control from.Objective start ]

    /// The result among the searches, of which the first is the opening. The floor is the highest of the models inside.
    /// A search that runs away yields to a true maximum above the floor, unless it leaves no doubt that there is no estimate.
    let private choose (candidate: Candidate) (floor: Lazy<float>) (attempts: Attempt list) =
        let highest =
            let top = Search.best attempts

            attempts
            |> List.filter (fun other -> not (candidate.IsAccident other.Endpoint.Point) && other.Value > top.Value - 1.92)
            |> List.filter (fun other -> other.Converged || not top.Converged)
            |> fun sound -> if sound.IsEmpty then top else Search.best sound

        let chosen =
            match attempts |> List.filter _.Converged with
            | converged when highest.Converged || converged.IsEmpty -> highest
            | converged ->
                let local = Search.best converged
                let doubtful = attempts.Head.Converged || highest.Spike.IsSome || highest.Value < local.Value + 1.92
                if doubtful && local.Value > floor.Value - 1e-6 then local else highest

        // Where a parameter means nothing, a search can rest at a point that is no maximum.
        let isRival (other: Attempt) =
            if other.Converged then
                abs (other.Value - chosen.Value) > 1e-3
                && other.Value > chosen.Value - 10.0
                && (other.Value > chosen.Value || (Inference.ofAttempt other).Flat.Length = 0)
            else
                other.Value > chosen.Value + 1e-3

        { chosen with Rival = attempts |> List.sortByDescending _.Value |> List.tryFind isRival }

    let find (control: Control) (rows: int) : Candidate -> Attempt =
        let known = ConcurrentDictionary<string, Attempt>(1, 16)

        let rec fit (widely: bool) (candidate: Candidate) =
            let objective = candidate.Objective.Value
            let start (nest: Nest) changes = Search.carry (inner nest) objective |> Search.adjust objective changes
            let startsOf (nest: Nest) = nest.From.Further(inner nest) @ [ nest.From.Same(inner nest) ] |> List.map (start nest)

            let opening =
                match candidate.Opening with
                | Some opening -> opening objective
                | None -> Search.climb control objective (startsOf candidate.Inside.Value.Head).Head

            let sharp = isSharp rows opening

            let floor =
                lazy
                    (let valueAt = Position.Constant >> Summation.sum control objective.Terms >> _.Value

                     candidate.Inside.Value
                     |> List.filter (fun nest -> (inner nest).Converged)
                     |> List.map (fun nest -> min (inner nest).Value (valueAt (start nest (nest.From.Same(inner nest)))))
                     |> List.filter System.Double.IsFinite
                     |> List.fold max -infinity)

            // With many rows, a model far below a sharp maximum gives no better start.
            let isWorthTrying (nest: Nest) = rows <= Few || not sharp || (inner nest).Value > opening.Value - 2.0

            let others () =
                candidate.Inside.Value
                |> List.mapi (fun k nest ->
                    if k = 0 && candidate.Opening.IsNone then
                        (if widely || isWorthTrying nest then (startsOf nest).Tail else [])
                    elif isWorthTrying nest then
                        startsOf nest
                    else
                        [])
                |> List.concat
                |> List.map (Search.climb control objective)

            let rec widen (rounds: int) (attempts: Attempt list) =
                let chosen = choose candidate floor attempts

                if rounds = 0 || chosen.Endpoint.Ending = Undefined then
                    chosen
                else
                    let more = attempts @ explore control chosen
                    widen (if (choose candidate floor more).Value > chosen.Value + 1e-3 then rounds - 1 else 0) more

            if candidate.Trusted && sharp then
                opening
            else
                widen (if widely then 3 else 0) (opening :: others ())

        and inner (nest: Nest) : Attempt =
            known.GetOrAdd(
                nest.Candidate.Key,
                fun _ -> fit (rows <= Few && nest.Candidate.Objective.Value.DataBound.IsEmpty) nest.Candidate
            )

        fun candidate ->
            { fit true candidate with
                Inside =
                    Map
                        [ for pair in known do
                              if pair.Value.Converged then
                                  pair.Key, pair.Value.Value ] }

    /// The search along the first models inside alone, from each to the next.
    let private directly (control: Control) : Candidate -> Attempt =
        let known = ConcurrentDictionary<string, Attempt>(1, 16)

        let rec fit (candidate: Candidate) =
            let objective = candidate.Objective.Value

            match candidate.Opening with
            | Some opening -> opening objective
            | None ->
                let nest = candidate.Inside.Value.Head
                let inner = known.GetOrAdd(nest.Candidate.Key, fun _ -> fit nest.Candidate)

                let from changes =
                    Search.carry inner objective |> Search.adjust objective changes |> Search.climb control objective

                let further = nest.From.Further inner |> List.truncate 1 |> List.map from

                if further |> List.exists (fun own -> own.Converged && own.Value >= inner.Value) then
                    further.Head
                else
                    Search.best (from (nest.From.Same inner) :: further)

        fit

    /// As find, for a candidate and the same on a sample of its rows. The sample is searched widely, and all the rows only from
    /// the maxima that it shows.
    let scouting (control: Control) (rows: int) : Candidate -> Lazy<Candidate> -> Attempt =
        let whole, onSample, direct = find control rows, find control rows, directly control

        fun candidate sample ->
            match direct candidate with
            | opening when candidate.Trusted && isSharp rows opening -> opening
            | opening when opening.Converged && opening.Spike.IsNone ->
                let scouted, echo =
                    onSample sample.Value, Search.climb control sample.Value.Objective.Value opening.Endpoint.Point

                let others =
                    scouted :: Option.toList scouted.Rival
                    |> List.filter (fun other -> other.Endpoint.Ending <> Undefined && abs (other.Value - echo.Value) > 1e-3)
                    |> List.map (fun other -> Search.climb control opening.Objective (Search.carry other opening.Objective))

                choose candidate (lazy opening.Value) (opening :: others)
            | _ -> whole candidate
