/// The hazard model with a jump at each event time (Cox 1972; Nielsen and others 1992). The jumps are maximised out at each
/// point, so the Hessian that the search sees allows for them.
module internal Frailty.Core.Cox

open System

/// A row adds its exposure from diagnosis to its group, and a late entrant also that until entry to a group whose log moment is
/// taken away. An episode adds only its own interval.
let private groupsOf (sets: RiskSets) (patients: Patients) =
    let rows, all = sets.Rows, Array.init sets.Rows.Length id

    let ofRow, members, masses, units =
        match patients.Clusters with
        | Some clusters ->
            rows |> Array.map (Array.get clusters),
            Rows.pick (Clusters.copies patients) rows,
            Clusters.masses patients,
            Array.init (Clusters.count patients) id
        | None -> all, Array.create rows.Length 1.0, sets.Masses, rows

    let lows = if patients.Kind.IsEpisode then sets.From else sets.Origins
    let exposed = Tally.rowsWhere rows.Length (fun k -> sets.Until[k] > lows[k])
    let late = Tally.rowsWhere rows.Length (fun k -> sets.From[k] > lows[k])
    let pick (values: 'T[]) = Array.map (Array.get values)

    let events, spanRows =
        Tally.sums masses.Length sets.Dead (Array.get ofRow) (fun k -> int members[k]), Array.append exposed late

    let doubled (own: 'T[]) (entering: 'T -> 'T) = if late.Length = 0 then own else Array.append own (Array.map entering own)

    { Spans =
        { Row = spanRows
          Low = pick lows spanRows
          High = Array.append (pick sets.Until exposed) (pick sets.From late)
          Group = Array.append (pick ofRow exposed) (late |> Array.map (fun k -> masses.Length + ofRow[k]))
          Members = Rows.pick members spanRows }
      OfRow = ofRow
      Events = doubled events (fun _ -> 0)
      Masses = doubled masses (~-)
      Units = doubled units id }

/// The likelihood of some patients.
[<NoEquality; NoComparison>]
type Likelihood = { Sets: RiskSets; Jumps: IJumpLikelihood; Effects: JumpEffect[] }

let likelihood (r: Regression) (family: Family) (coordinates: int[]) (patients: Patients) : Likelihood =
    let sets = RiskSets.Of(r, patients)
    let units = patients.Clusters |> Option.fold (fun rows clusters -> Array.map (Array.get clusters) rows) sets.Rows

    { Sets = sets
      Jumps =
        if family.IsNone then
            PartialLikelihood(sets, r.Form.Steps.Value.IsEfron, units) :> IJumpLikelihood
        else
            JumpLikelihood(sets, groupsOf sets patients, family.Law, coordinates)
      Effects = Array.init r.Covariates.Length (fun j -> { Coordinate = j; Covariate = j; Power = 0 }) }

let term (own: Likelihood) : Term =
    let at control position = own.Jumps.At(control, position, own.Effects, [||])

    { Term.Whole(fun control position ->
          at control position |> Option.fold (fun _ fit -> fit.Totals) (Totals(position.Point.Length, Value = nan))) with
        Split = fun position visitor -> at Control.Serial position |> Option.iter (fun fit -> fit.Split [||] visitor) }

/// So many of a stratum's places, evenly spread in a blend of their number and of the cumulative hazard. The last is among them.
let private anchors (wanted: int) (cumulative: float[]) =
    let last = cumulative.Length - 1
    let step k = int (float wanted * 0.5 * (float k / float last + cumulative[k] / cumulative[last]))
    Tally.rowsWhere (last + 1) (fun k -> k > 0 && (last <= wanted || k = last || step k > step (k - 1)))

/// The jumps at a fit's point, with their errors.
let jumps (patients: Patients) (own: Likelihood) (request: JumpRequest) : Jumps =
    let sets, size, control, units = own.Sets, request.Position.Point.Length, request.Control, request.Units
    let fit = own.Jumps.At(control, request.Position, own.Effects, [||]).Value
    let cumulative, bounds = sets.Cumulate fit.Jumps, Array.pairwise sets.Firsts
    let within (values: float[]) (first: int, until: int) = values[first .. until - 1]

    // Each anchor costs a solution. The errors of a partial likelihood's jumps are independent, and need none.
    let wanted = max 4 (Math.Clamp(150_000 / sets.Rows.Length, 7, 96) / bounds.Length)
    let isBrownian = units.IsNone && own.Jumps :? PartialLikelihood

    let placed =
        bounds |> Array.map (fun stratum -> if isBrownian then [||] else anchors wanted (within cumulative stratum))

    let sums =
        Array.map2
            (fun (first, _) ->
                Array.map (fun anchor ->
                    fit.Jumps |> Array.mapi (fun k jump -> if k > first && k <= first + anchor then jump else 0.0)))
            bounds
            placed
        |> Array.concat

    let changes = fit.Solve sums

    let covariance =
        match units with
        | None ->
            changes
            |> Array.map (fun change -> Array.append (Array.zeroCreate size) (sums |> Array.map (Spectrum.dot change)))
        | Some given ->
            let chosen = Robust.varying request.Covariance

            let meat =
                Scores.products control given (Array.append chosen (Array.init sums.Length ((+) size))) (fit.Split changes)

            meat[chosen.Length ..]
            |> Array.map (fun row ->
                Array.append
                    (request.Covariance |> Array.map (fun bread -> Spectrum.dot (Rows.pick bread chosen) row))
                    row[chosen.Length ..])

    let squares = sets.OfDead(fun k -> sets.Masses[k] * sets.Masses[k] / patients.Weight[sets.Rows[k]])

    let clock =
        sets.Cumulate(
            Array.map3 (fun variance square d -> if d > 0.0 then variance * square / d else 0.0) fit.Variances squares sets.Deaths
        )

    // On a bound a coordinate has no error to pass on, and its slope may be infinite.
    let slopes =
        fit.Slopes
        |> Array.mapi (fun i follows ->
            sets.Cumulate(Array.map2 (fun jump slope -> if request.IsMoving[i] then jump * slope else 0.0) fit.Jumps follows))

    { Strata =
        bounds
        |> Array.mapi (fun s stratum ->
            { Times = sets.Times[s]
              Cumulative = within cumulative stratum
              Spared = within fit.Spared stratum
              Slopes = slopes |> Array.map (fun all -> within all stratum)
              Clock = within clock stratum
              Anchors = placed[s] })
      Covariance = covariance }

/// The regression with cells that end at a time that is given, and at every few jumps too if sums over time are wanted.
let correlating (given: float) (overTime: bool) (r: Regression) : Regression =
    match r.Form.Steps with
    | Some steps ->
        let times = Tally.distinct r.Breaks
        let stride = 1 + times.Length * r.Strata.Length / 400

        let cuts =
            Array.append
                [| given |]
                [| for k in (if overTime then 0 else times.Length) .. stride .. times.Length - 1 -> times[k] |]

        { r with Form = CoxBaseline.form (Steps(steps.IsEfron, steps.Jumps, cuts)) }
    | None -> r

/// A fit with the further coordinates that its jumps' errors take.
let extended (r: Regression) (fitted: Forecasts.Fitted) : Forecasts.Fitted =
    match r.Form.Steps with
    | Some steps ->
        let known, ofAnchors, own =
            fitted.Position.Point.Length, steps.Jumps.Value.Covariance, fitted.Uncertainty.Covariance

        let size = known + ofAnchors.Length + Array.last steps.FirstCells
        let widen (values: 'T[]) = Array.append values (Array.zeroCreate (size - values.Length))

        let row (i: int) =
            if i < known then Array.append own[i] (ofAnchors |> Array.map (fun anchor -> anchor[i]))
            elif i < known + ofAnchors.Length then ofAnchors[i - known]
            else Array.append (Array.zeroCreate i) [| 1.0 |]

        { Position = { fitted.Position with Point = widen fitted.Position.Point; Held = widen fitted.Position.Held }
          Uncertainty = { fitted.Uncertainty with Covariance = Array.init size row } }
    | None -> fitted

let private relative (r: Regression) (patients: Patients) (point: float[]) = Rows.predictions r patients point |> Array.map exp

/// The cumulative hazard that Efron's rule spares each of the dead, at a frailty of 1.
let spared (r: Regression) (point: float[]) (patients: Patients) : float[] =
    let steps = r.Form.Steps.Value

    relative r patients point
    |> Array.mapi (fun row risk ->
        let stratum, time = r.StratumOf(patients.Design, row), patients.Exit[row]
        let own, k = steps.Jumps.Value.Strata[stratum], steps.Passed(stratum, time)

        if patients.Died[row] && k > 0 && time <= Steps.Beyond own.Times[k - 1] then
            risk * own.Spared[k]
        else
            0.0)

/// The first jump by which each patient's cumulative hazard has grown by their gain since entry; infinity if none does by exit.
let deaths (r: Regression) (point: float[]) (patients: Patients) (gains: float[]) : float[] =
    let steps = r.Form.Steps.Value

    relative r patients point
    |> Array.mapi (fun row risk ->
        let stratum = r.StratumOf(patients.Design, row)

        let own, first =
            steps.Jumps.Value.Strata[stratum],
            (if patients.Entry[row] > 0.0 then steps.Passed(stratum, patients.Entry[row]) else 0)

        let found = Array.BinarySearch(own.Cumulative, own.Cumulative[first] + gains[row] / risk)
        let k = max (first + 1) (if found < 0 then ~~~found else found)

        if k <= steps.Passed(stratum, patients.Exit[row]) then
            min own.Times[k - 1] patients.Exit[row]
        else
            infinity)

/// The score statistics for letting each set of covariates' effects change with the Kaplan-Meier rank of time (Grambsch and
/// Therneau 1994), with their degrees of freedom. They allow for the jumps and for every parameter, a frailty's too.
let proportionality
    (control: Control)
    (own: Likelihood)
    (fitted: Parameter[])
    (precisions: float[])
    (point: float[])
    (sets: int[][])
    : struct (float * int)[] =
    let size, further =
        point.Length, own.Effects |> Array.map (fun e -> { e with Coordinate = point.Length + e.Covariate; Power = 1 })

    let parameters =
        Array.append fitted (further |> Array.map (fun e -> Parameter.plain "" Effect e.Coordinate 0.0 |> Parameter.heldAt 0.0))

    let extend (values: float[]) = Array.append values (Array.zeroCreate further.Length)
    let position = Search.position parameters 0.0 (extend point)

    match own.Jumps.At(control, position, Array.append own.Effects further, own.Sets.Ranks()) with
    | Some fit ->
        fit.Totals.Add(Penalty.totals (extend precisions) position.Point)

        let covariance =
            (Inference.uncertainty parameters { Point = position.Point; Totals = fit.Totals; Ending = Converged }).Covariance

        let cross =
            further
            |> Array.map (fun e ->
                Array.init parameters.Length (fun i ->
                    if covariance[i][i] > 0.0 then fit.Totals.Hessian(e.Coordinate, i) else 0.0))

        let explained, scores = Robust.sandwich cross covariance, fit.Totals.Gradient[size..]

        sets
        |> Array.map (fun chosen ->
            let information =
                Spectrum.within further.Length chosen (fun i j ->
                    -fit.Totals.Hessian(size + i, size + j) - explained[max i j][min i j])

            let curved = Array.zip information.Values information.Vectors |> Array.filter (fun (value, _) -> value > 1e-7)
            struct (curved |> Array.sumBy (fun (value, vector) -> Spectrum.dot vector scores ** 2.0 / value), curved.Length))
    | None -> sets |> Array.map (fun _ -> struct (nan, 0))
