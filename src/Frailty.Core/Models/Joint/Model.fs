/// The joint model as a whole: the starts of its search, and what lies inside it.
module internal Frailty.Core.Joint

open System
open Frailty.Core.JointLikelihood

let private unpenalised (spec: Specification) (patients: Patients) =
    let onDeaths = Spikes.onDeaths spec.Death patients

    let onRecurrences =
        lazy (Spells.recurrences spec.Gap patients |> Array.map (fun spell -> spell.Row, spell.Until, 0.0))
        |> Spikes.find spec.Recurrence (Spells.design patients 0) (Array.max patients.Exit)

    { Region = 0
      Parameters = parametersOf spec
      DataBound = []
      Spike = fun point -> onDeaths point |> Option.orElseWith (fun () -> onRecurrences point)
      Jumps = None
      Terms = terms spec patients }

let private objectiveOf (patients: Patients) (spec: Specification) =
    Penalised.objective [ spec.Recurrence; spec.Death ] patients (unpenalised spec)

/// The two processes fitted apart, without frailty: each is an ordinary hazard model, the recurrences with a row for each spell.
let private apart (control: Control) (spec: Specification) (patients: Patients) (objective: Objective) =
    let asPatients (hazard: int) (ends: Spells.Spell -> bool) (spells: Spells.Spell[]) =
        let owners = spells |> Array.map _.Patient

        { Patients.Followed(
              spells |> Array.map _.From,
              spells |> Array.map _.Until,
              Array.map ends spells,
              Rows.pick (patients.Mass 1) owners
          ) with
            Design =
                Spells.design patients hazard
                |> Array.map (fun column -> spells |> Array.map (fun spell -> column[spell.Row])) }

    let recurrences = Spells.ofRecurrences spec.Gap patients (Rows.counted patients) |> asPatients 0 _.Recurs

    // Only a start is wanted, which can do without the background's factor.
    let death, deaths =
        if patients.Stretches.IsNone then
            spec.Death, patients
        else
            let spells =
                Rows.counted patients
                |> Array.collect (fun row -> Spells.between patients row patients.Entry[row] patients.Exit[row])

            let own =
                spells
                |> asPatients 1 (fun spell -> patients.Died[spell.Patient] && spell.Until = patients.Exit[spell.Patient])

            { spec.Death with Background = None }, own.WithRates(spells |> Array.map (fun spell -> patients.Rate[spell.Patient]))

    let carried (r: Regression) data = Search.carry (Hazard.withoutFrailty control r spec.Held data) objective

    Array.append (carried spec.Recurrence recurrences).[.. spec.Death.First - 1] (carried death deaths).[spec.Death.First ..]

/// The frailties inside one, of which None is no frailty.
let private contains (family: JointFamily option) =
    let start angle spread (fit: Attempt) =
        let sd, gamma = Search.coordinate fit Names.Variance, Search.coordinate fit Association

        [ Names.Variance, max spread sd
          DeathVariance, max spread (min 24.0 (abs gamma * sd))
          Names.Correlation, (if gamma < 0.0 then Math.PI - angle else angle) ]

    match family with
    | None -> []
    | Some JointFamily.Lognormal
    | Some JointFamily.Gamma -> [ Inclusion.at None [ Names.Variance, 0.0 ] ]
    // The correlation is then 1 or -1, by the sign of the association.
    | Some JointFamily.Correlated ->
        [ { Inclusion.at (Some JointFamily.Lognormal) [] with
              Boundaries = 1
              Renames = [ Names.Variance, RecurrenceVariance ] }
          |> Inclusion.starting (start 0.0 0.0) (fun fit -> [ start 0.4 0.3 fit ]) ]

let rec private candidate (control: Control) (patients: Patients) (spec: Specification) =
    let withForms (recurrence: Regression) (death: Regression) =
        candidate control patients { spec with Recurrence = recurrence; Death = { death with First = recurrence.Size } }

    // The recurrences tell of the frailty whatever the baselines, so only a Gompertz-Makeham one needs the fit of a simpler form.
    let simpler (r: Regression) (wrap: Regression -> Candidate) = if r.Form.IsMultimodal then SimplerForms.nests wrap r else []

    { Key = String.Join(' ', SimplerForms.key spec.Recurrence, SimplerForms.key spec.Death, spec.Family.Name)
      Objective = lazy (objectiveOf patients spec)
      Opening =
        (if spec.Family.IsCorrelated then
             None
         else
             Some(fun objective -> Search.climb control objective (apart control spec patients objective)))
      Inside =
        lazy
            [ yield!
                  contains (Some spec.Family)
                  |> Maximum.nests (fun inner -> candidate control patients { spec with Family = inner.Value })
              yield! simpler spec.Recurrence (fun inner -> withForms inner spec.Death)
              yield! simpler spec.Death (withForms spec.Recurrence) ]
      IsAccident = (fun _ -> false)
      Trusted = not (spec.Recurrence.Form.IsMultimodal || spec.Death.Form.IsMultimodal) }

let private fit (control: Control) (spec: Specification) (patients: Patients) =
    let fitOf (objective: Objective) (data: Patients) =
        // A patient's integral costs as much as many rows of another model.
        Maximum.find control (100 * data.Count) { candidate control data spec with Objective = lazy objective }

    Pilot.fit control (objectiveOf patients spec) (fun sample -> objectiveOf sample spec) fitOf patients

let private holding (given: Specification) =
    { given with
        Recurrence = Regression.holding given.Held given.Recurrence
        Death = Regression.holding given.Held given.Death }

/// The net survival over further times of living patients, given their recurrences so far.
let prognosis (given: Specification) (fitted: Forecasts.Fitted) (query: Query) : Figure[] =
    Forecasts.survivals fitted { Rows = query.Rows.Length; Reading = prognosis (holding given) query }

let rec model (given: Specification) : IModel =
    let spec = holding given
    let parameters = parametersOf spec

    { new IModel with
        member _.Regions = [| 0 |]
        member _.Parameters _ = parameters
        member _.Locate values = Some(0, Parameter.pointOf parameters parameters.Length values)

        member _.Regressions = [ spec.Recurrence; spec.Death ]

        member _.With variances =
            model
                { given with
                    Recurrence = { given.Recurrence with Variances = variances }
                    Death = { given.Death with Variances = variances } }

        member _.AddsBackground = spec.Death.Background.IsNone

        member _.Forms =
            [ Form.unfold (Option.fold (fun _ (family: JointFamily) -> family.Name) "none") contains (Some spec.Family) ]

        member _.Objective(_, patients) = objectiveOf patients spec
        member _.Fit(control, patients) = [ fit control spec patients ]
        member _.Forecast(_, query) = outlook spec query |> Circumstances.forecast spec.Death query
        member _.Posterior(_, point, patients) = posterior spec point patients
        member _.Simulate(_, point, patients, random) = JointSimulation.simulate spec point patients random }
