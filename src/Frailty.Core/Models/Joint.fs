/// Belot's joint model: recurrences and death from the disease share a frailty, and other causes come from a life table.
module internal Frailty.Core.Joint

open System

[<NoEquality; NoComparison>]
type Specification =
    {
        Recurrence: Regression
        /// Its coordinates follow those of the recurrences.
        Death: Regression
        Family: JointFamily
        /// Whether the recurrences' clock restarts at each of them.
        Gap: bool
        Held: Fixed
    }

[<Literal>]
let private Association = "association"

[<Literal>]
let private RecurrenceVariance = "frailty.variance.recurrence"

[<Literal>]
let private DeathVariance = "frailty.variance.death"

let private frailtyAt (spec: Specification) = spec.Death.First + spec.Death.Size

let private parametersOf (spec: Specification) =
    let at = frailtyAt spec
    let variance name held place = FamilyParts.normalVariance name held place |> Parameter.tested OneSided

    let frailty =
        if spec.Family = JointFamily.Correlated then
            // The likelihood is smooth and even in the angle at both ends, where the correlation is ±1.
            [| { variance RecurrenceVariance spec.Held at with Key = Names.Variance }
               |> Parameter.voiding 0.0 [ Names.Correlation ]
               variance DeathVariance spec.Held (at + 1) |> Parameter.voiding 0.0 [ Names.Correlation ]
               { Parameter.plain Names.Correlation Heterogeneity (at + 2) 1.0 with
                   Present = Jet.cos
                   Range = -1.0, 1.0 }
               |> Parameter.within 0.0 Math.PI
               |> Parameter.probed [ for quarter in 0..4 -> Math.PI * float quarter / 4.0 ]
               |> Parameter.fixable spec.Held acos |]
        else
            [| variance Names.Variance spec.Held at |> Parameter.voiding 0.0 [ Association ]
               Parameter.plain Association Heterogeneity (at + 1) 0.5
               |> Parameter.tested TwoSided
               |> Parameter.limited 15.0
               |> Parameter.probed [ -4.0; -1.5; 0.0; 1.5; 4.0 ]
               |> Parameter.fixable spec.Held id |]

    Array.concat [ Regression.parameters spec.Held spec.Recurrence; Regression.parameters spec.Held spec.Death; frailty ]

let private coordinatesOf (spec: Specification) = Rows.coordinatesFrom (frailtyAt spec) (parametersOf spec)

let private counts (patients: Patients) (rows: int[]) = rows |> Array.map (patients.Recurrences.Value.CountOf >> float)

/// The patient and the time on the recurrences' clock at each recurrence of these rows, and also at exit if asked.
let spells (gap: bool) (patients: Patients) (rows: int[]) (withExit: bool) : int[] * float[] =
    let r, last = patients.Recurrences.Value, (if withExit then 0 else 1)

    let each (value: int -> int -> 'T) =
        [| for row in rows do
               for k in r.Starts[row] .. r.Starts[row + 1] - last -> value row k |]

    each (fun row _ -> row),
    each (fun row k ->
        (if k = r.Starts[row + 1] then patients.Exit[row] else r.Times[k])
        - (if gap && k > r.Starts[row] then r.Times[k - 1] else 0.0))

/// R, the cumulative hazard of recurrence until exit.
let private recurrenceExposure (spec: Specification) (patients: Patients) (rows: int[]) =
    if spec.Gap then
        let owners, times = spells spec.Gap patients rows true
        let starts = counts patients rows |> Array.scan (fun at n -> at + int n + 1) 0

        HazardSources.at spec.Recurrence patients.Recurrences.Value.Columns owners times
        |> HazardSources.summed starts (Array.create owners.Length 1.0)
    else
        HazardSources.at spec.Recurrence patients.Recurrences.Value.Columns rows (Rows.pick patients.Exit rows)

/// A function of these patients' log integrals, given the jet of their numbers of recurrences.
let private integrals
    (spec: Specification)
    (patients: Patients)
    (rows: int[])
    (died: bool)
    (body: RowBlock -> Jet -> (Jet -> Jet) -> 'T)
    =
    let events, rates = counts patients rows, Rows.pick patients.Rate rows
    let death = HazardSources.at spec.Death patients.Design rows (Rows.pick patients.Exit rows)

    Rows.formula
        rows
        [ Cumulative(recurrenceExposure spec patients rows); (if died then Both death else Cumulative death) ]
        (coordinatesOf spec)
        (fun x _ ->
            let integral = JointIntegral(spec.Family, x)

            Func<_, _>(fun b ->
                body b (b.Column events) (fun n ->
                    if died then
                        integral.Dead(n, b.Locals[0], b.Locals[2], b.Column rates, b.Locals[1])
                    else
                        integral.Alive(n, b.Locals[0], b.Locals[1]))))

let private objectiveOf (patients: Patients) (spec: Specification) =
    let owners, times = spells spec.Gap patients (patients.Where(fun _ -> true)) false

    let onDeaths = Spikes.onDeaths spec.Death patients

    let onRecurrences =
        lazy (Array.map2 (fun row time -> row, time, 0.0) owners times)
        |> Spikes.find spec.Recurrence patients.Recurrences.Value.Columns (Array.max patients.Exit)

    let term rows died =
        { RowFormula.term
              (Rows.pick patients.Weight rows)
              (integrals spec patients rows died (fun _ events integral -> integral events)) with
            Grain = 1 }

    { Region = 0
      Parameters = parametersOf spec
      DataBound = []
      Spike = fun point -> onDeaths point |> Option.orElseWith (fun () -> onRecurrences point)
      Terms =
        [ term (Rows.deaths patients) true
          term (patients.Where(fun row -> not patients.Died[row])) false
          Rows.term
              patients
              owners
              [ LogHazard(HazardSources.at spec.Recurrence patients.Recurrences.Value.Columns owners times) ]
              [||]
              (fun _ _ -> Func<_, _>(fun b -> b.Locals[0])) ] }

/// The two processes fitted apart, without frailty: each is an ordinary hazard model, the recurrences with a row for each spell.
let private apart (control: Control) (spec: Specification) (patients: Patients) (objective: Objective) =
    let owners, times = spells spec.Gap patients (patients.Where(fun _ -> true)) true
    let follows k = k > 0 && k < owners.Length && owners[k] = owners[k - 1]

    let recurrences =
        { Patients.Followed(
              Array.init owners.Length (fun k -> if follows k && not spec.Gap then times[k - 1] else 0.0),
              times,
              Array.init owners.Length (fun k -> follows (k + 1)),
              Rows.pick patients.Weight owners
          ) with
            Design = patients.Recurrences.Value.Columns |> Array.map (fun column -> Rows.pick column owners) }

    let carried (r: Regression) data = Search.carry (Hazard.withoutFrailty control r spec.Held data) objective

    Array.append
        (carried spec.Recurrence recurrences).[.. spec.Death.First - 1]
        (carried spec.Death patients).[spec.Death.First ..]

let rec private candidate (control: Control) (patients: Patients) (spec: Specification) =
    let correlated = spec.Family = JointFamily.Correlated

    let shared () =
        let start angle spread (fit: Attempt) =
            let sd, gamma = Search.coordinate fit Names.Variance, Search.coordinate fit Association

            [ Names.Variance, max spread sd
              DeathVariance, max spread (min 24.0 (abs gamma * sd))
              Names.Correlation, (if gamma < 0.0 then Math.PI - angle else angle) ]

        { Candidate = candidate control patients { spec with Family = JointFamily.Lognormal }
          From = { Same = (start 0.0 0.0); Further = fun fit -> [ start 0.4 0.3 fit ] } }

    let withForms (recurrence: Regression) (death: Regression) =
        candidate control patients { spec with Recurrence = recurrence; Death = { death with First = recurrence.Size } }

    // The recurrences tell of the frailty whatever the baselines, so only a Gompertz-Makeham one needs the fit of a simpler form.
    let simpler (r: Regression) (wrap: Regression -> Candidate) = if r.Form.IsMultimodal then SimplerForms.nests wrap r else []

    { Key = String.Join(' ', SimplerForms.key spec.Recurrence, SimplerForms.key spec.Death, spec.Family.Name)
      Objective = lazy (objectiveOf patients spec)
      Opening =
        (if correlated then
             None
         else
             Some(fun objective -> Search.climb control objective (apart control spec patients objective)))
      Inside =
        lazy
            [ if correlated then
                  shared ()
              yield! simpler spec.Recurrence (fun inner -> withForms inner spec.Death)
              yield! simpler spec.Death (withForms spec.Recurrence) ]
      IsAccident = (fun _ -> false)
      Trusted = not (spec.Recurrence.Form.IsMultimodal || spec.Death.Form.IsMultimodal) }

let private fit (control: Control) (spec: Specification) (patients: Patients) =
    let fitOf (objective: Objective) (data: Patients) =
        // A patient's integral costs as much as many rows of another model.
        Maximum.find control (100 * data.Count) { candidate control data spec with Objective = lazy objective }

    Pilot.fit control (objectiveOf patients spec) (fun sample -> objectiveOf sample spec) fitOf patients

let private forecast (spec: Specification) (query: Query) =
    let patients = query.Patients
    let expected, rates = patients.Expected(query.Rows, query.Times), patients.ExpectedRate(query.Rows, query.Times)

    let readings =
        [ Both(HazardSources.at spec.Death patients.Design query.Rows query.Times)
          LogHazard(HazardSources.at spec.Recurrence patients.Recurrences.Value.Columns query.Rows query.Times) ]

    { Quantities = Rows.commonQuantities [ Quantity.MeanFrailty; Quantity.RecurrenceHazard ]
      Formula =
        Rows.formula query.Rows readings (coordinatesOf spec) (fun x _ ->
            let integral = JointIntegral(spec.Family, x)

            Func<_, _>(fun b ->
                let zero, exposure = Jet.constant b.Space 0.0, b.Locals[1]

                let cumulative, logHazard, logMean =
                    if query.Conditional then
                        exposure, b.Locals[0], zero
                    else
                        let alive = integral.Alive(zero, zero, exposure)

                        Jet.wherePositive exposure (Jet.wherePositive -alive -alive zero) zero,
                        integral.Dead(zero, zero, exposure, zero, b.Locals[0]) - alive,
                        integral.Alive(zero + 1.0, zero, exposure) - alive

                let hazard = exp logHazard

                [| cumulative
                   hazard
                   cumulative + b.Column expected
                   hazard + b.Column rates
                   exp logMean
                   exp (b.Locals[2] + logMean) |])) }

/// The cumulative hazard of death from the disease over a further time, for living patients with their recurrences so far.
let prognosis (given: Specification) (query: Query) : Forecast =
    let spec =
        { given with
            Recurrence = Regression.holding given.Held given.Recurrence
            Death = Regression.holding given.Held given.Death }

    let patients, rows = query.Patients, query.Rows
    let now, events = Rows.pick patients.Exit rows, counts patients rows
    let death times = Cumulative(HazardSources.at spec.Death patients.Design rows times)

    { Quantities = [| Quantity.CumulativeExcess |]
      Formula =
        Rows.formula
            rows
            [ Cumulative(recurrenceExposure spec patients rows); death now; death (Array.map2 (+) now query.Times) ]
            (coordinatesOf spec)
            (fun x _ ->
                let integral = JointIntegral(spec.Family, x)

                Func<_, _>(fun b ->
                    let alive exposure = integral.Alive(b.Column events, b.Locals[0], exposure)
                    let further = alive b.Locals[1] - alive b.Locals[2]
                    [| Jet.wherePositive further further (Jet.constant b.Space 0.0) |])) }

/// The log integral's derivatives in n, R and Λ are the posterior means of w1, -exp(w1) and -exp(w2).
let private posterior (spec: Specification) (point: float[]) (patients: Patients) =
    let columns = Array.init 4 (fun _ -> Array.zeroCreate patients.Count)

    for died in [ true; false ] do
        let rows = patients.Where(fun row -> patients.Died[row] = died)

        integrals spec patients rows died (fun b events integral ->
            let last = b.Locals.Length - 1
            b.Locals |> Array.iteri (fun k local -> b.Locals[k] <- Jet.variable k local)
            let value = integral (Jet.variable (last + 1) events)
            let slope variable = Jet.init b.Space (fun lane -> value.Slope(variable, lane))
            [| -slope 0; slope (last + 1); -slope last * b.Locals[last]; -slope 0 * b.Locals[0] |])
        |> RowFormula.values point 4
        |> Array.iteri (fun k values -> values |> Array.iteri (fun place value -> columns[k][rows[place]] <- value))

    { Frailty = columns[0]
      LogFrailty = columns[1]
      ExpectedDeaths = Array.map2 (+) columns[2] (patients.Expected(Array.init patients.Count id, patients.Exit))
      ExpectedRecurrences = columns[3] }

let private simulate (spec: Specification) (point: float[]) (patients: Patients) (random: Random) =
    let integral = JointIntegral(spec.Family, point[frailtyAt spec ..] |> Array.map (Jet.constant (JetSpace 1)))
    let frailties = Array.init patients.Count (fun _ -> integral.Draw random)

    let disease =
        Simulation.diseaseDeaths
            (Simulation.ofRegression spec.Death patients.Design point)
            patients
            (Array.map snd frailties)
            random

    let observed = Simulation.observe patients disease (Simulation.otherDeaths patients random)
    let curve = Simulation.ofRegression spec.Recurrence patients.Recurrences.Value.Columns point
    let found = Array.init patients.Count (fun _ -> ResizeArray<float>())

    // Each round gives one more recurrence to those who are still being followed.
    let rec extend (round: int) (rows: int[]) (last: float[]) =
        if rows.Length = 0 || round > 20000 then
            rows.Length = 0
        else
            let origins = if spec.Gap then last else Array.zeroCreate rows.Length
            let gains = rows |> Array.map (fun row -> Sampling.exponential random / fst frailties[row])
            let onClock times = Array.map2 (-) times origins

            let times =
                EventTimes.solve curve rows (onClock last) (onClock (Rows.pick observed.Exit rows)) gains
                |> Array.map2 (+) origins

            let again = Array.zip rows times |> Array.filter (fun (_, time) -> time < infinity)
            again |> Array.iter (fun (row, time) -> found[row].Add(min time observed.Exit[row]))
            Array.unzip again ||> extend (round + 1)

    if extend 0 (Array.init patients.Count id) (Array.zeroCreate patients.Count) then
        let starts = found |> Array.scan (fun at times -> at + times.Count) 0

        Some(
            observed.With(
                WithRecurrences { patients.Recurrences.Value with Starts = starts; Times = found |> Array.collect _.ToArray() }
            )
        )
    else
        None

let rec private form (family: JointFamily) =
    { Name = family.Name
      Inside =
        if family = JointFamily.Correlated then
            // The correlation is then 1 or -1, by the sign of the association.
            [ { Inclusion.at (form JointFamily.Lognormal) [] with
                  Boundaries = 1
                  Renames = [ Names.Variance, RecurrenceVariance ] } ]
        else
            [ Inclusion.at { Name = "none"; Inside = [] } [ Names.Variance, 0.0 ] ] }

let model (given: Specification) : IModel =
    let spec =
        { given with
            Recurrence = Regression.holding given.Held given.Recurrence
            Death = Regression.holding given.Held given.Death }

    { new IModel with
        member _.Regions = [| 0 |]
        member _.Parameters _ = parametersOf spec
        member _.Forms = [ form spec.Family ]
        member _.Objective(_, patients) = objectiveOf patients spec
        member _.Fit(control, patients) = [ fit control spec patients ]
        member _.Forecast(_, query) = forecast spec query
        member _.Posterior(_, point, patients) = posterior spec point patients
        member _.Simulate(_, point, patients, random) = simulate spec point patients random }
