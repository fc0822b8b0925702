/// Belot's joint model: recurrences and death from the disease share a frailty, and other causes come from a life table.
///
/// A patient with n recurrences, and the cumulative hazards R of recurrence and Λ of death from the disease, contributes
///     Π r(t) · E[exp(n·w1 - R·exp(w1) - Λ·exp(w2)) · (λP + λ·exp(w2)) for a death].
/// A late entrant's R starts at entry, and the whole is divided by E[exp(-Λ·exp(w2))] at that time.
module internal Frailty.Core.JointLikelihood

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
let Association = "association"

[<Literal>]
let RecurrenceVariance = "frailty.variance.recurrence"

[<Literal>]
let DeathVariance = "frailty.variance.death"

let frailtyAt (spec: Specification) : int = spec.Death.First + spec.Death.Size

let parametersOf (spec: Specification) : Parameter[] =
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

let private frailty (spec: Specification) =
    Read.parameters (Array.init (if spec.Family.IsCorrelated then 3 else 2) ((+) (frailtyAt spec))) (fun x ->
        JointIntegral(spec.Family, x))

let private counts (patients: Patients) (rows: int[]) = rows |> Array.map (patients.Recurrences.Value.CountOf >> float)

let private recurrenceExposure (spec: Specification) = Spells.recurrenceExposure spec.Recurrence spec.Gap

/// What the mean over the frailty depends on.
[<Struct; NoEquality; NoComparison>]
type private Seen =
    {
        Recurrences: Jet
        /// R and Λ.
        OfRecurrence: Jet
        OfDeath: Jet
        /// For a death, λP and λ.
        Dying: struct (Rescaling.Background * HazardAt) voption
    }

let private logMean (integral: JointIntegral) (seen: Seen) =
    let inline alive () = integral.Alive(seen.Recurrences, seen.OfRecurrence, seen.OfDeath)

    let inline dead (background: Jet) (logRate: Jet) =
        integral.Dead(seen.Recurrences, seen.OfRecurrence, seen.OfDeath, background, logRate)

    match seen.Dying with
    | ValueSome(background, at) when at.Sign.IsNone && background.LogFactor.IsNone -> dead background.Rate at.LogRate
    // The integral adds a death's two terms only if both are positive, and the first is a constant.
    | ValueSome(background, at) ->
        let survived = alive ()
        survived + Rescaling.logTotal background at.Sign (dead (0.0 * background.Rate) at.LogRate - survived)
    | ValueNone -> alive ()

/// A function of the frailty and of what was seen of these patients, who all died or all lived.
let private each (spec: Specification) (patients: Patients) (died: bool) (formula: JointIntegral -> Seen -> 'T) (rows: int[]) =
    let source, exposure =
        Rows.hazardAt spec.Death patients patients.Exit rows,
        Spells.deathExposure spec.Death patients rows (Rows.pick patients.Exit rows)

    let death =
        if died then
            read {
                let! at = Read.hazard source
                and! changing = Read.optional (patients.Stretches |> Option.map (fun _ -> Read.cumulative exposure))
                and! background = Rescaling.atExit spec.Death patients rows
                return struct (ValueOption.defaultValue at.Cumulative changing, ValueSome(struct (background, at)))
            }
        else
            Read.cumulative exposure |> Read.map (fun cumulative -> struct (cumulative, ValueNone))

    read {
        let! integral = frailty spec
        and! n = Read.column (counts patients rows)
        and! recurrence = Read.cumulative (recurrenceExposure spec patients rows)
        and! struct (cumulative, dying) = death
        return formula integral { Recurrences = n; OfRecurrence = recurrence; OfDeath = cumulative; Dying = dying }
    }

let private whoDied (patients: Patients) (died: bool) = patients.Where(fun row -> patients.Died[row] = died)

let terms (spec: Specification) (patients: Patients) : Term list =
    let events = Spells.recurrences spec.Gap patients

    let entering (rows: int[]) =
        read {
            let! integral = frailty spec
            and! survived = Read.cumulative (Spells.deathExposure spec.Death patients rows (Rows.pick patients.Entry rows))
            and! zero = Read.constant 0.0
            return -integral.Alive(zero, zero, survived)
        }

    [ for died in [ true; false ] do
          { Rows.sum patients (whoDied patients died) (each spec patients died logMean) with Grain = 1 }
      Rows.sum patients (events |> Array.map _.Patient) (fun _ ->
          Read.logRate (
              HazardSources.at
                  spec.Recurrence
                  (Spells.design patients 0)
                  (events |> Array.map _.Row)
                  (events |> Array.map _.Until)
          ))
      { Rows.sum patients (Rows.lateEntrants patients) entering with Grain = 1 } ]
    @ Rescaling.terms spec.Death patients

let private atLeastZero (x: Jet) = Jet.wherePositive x x (Jet.constant x.Space 0.0)

/// The cumulative hazard that the population shows, from the logarithm of its survival.
let private marginal (death: HazardAt) (alive: Jet) =
    Jet.wherePositive death.Cumulative (atLeastZero -alive) (Jet.constant alive.Space 0.0)

let outlook (spec: Specification) (query: Query) : Reading<Circumstances -> Outlook> =
    let patients = query.Patients

    read {
        let! integral = frailty spec
        and! own = Read.hazard (HazardSources.at spec.Death patients.Design query.Rows query.Times)

        and! recurrence =
            Read.hazard (HazardSources.at spec.Recurrence patients.Recurrences.Value.Columns query.Rows query.Times)

        and! spread = Circumstances.variance spec.Recurrence patients.Recurrences.Value.Columns query
        and! zero = Read.constant 0.0

        return
            fun (given: Circumstances) ->
                let death = given.Of own

                if query.Conditional then
                    let excess = { Cumulative = death.Cumulative; Hazard = death.Rate }

                    { Outlook.basic excess (Course.Sum(excess, given.Background)) with
                        RecurrenceHazard = ValueSome recurrence.Rate }
                elif query.OnlyCumulative then
                    let excess =
                        { Cumulative = marginal death (integral.Alive(zero, zero, death.Cumulative)); Hazard = zero * nan }

                    Outlook.basic excess (Course.Sum(excess, given.Background))
                else
                    let alive = integral.Alive(zero, zero, death.Cumulative)
                    let logMean = integral.Alive(zero + 1.0, zero, death.Cumulative) - alive

                    let excess =
                        { Cumulative = marginal death alive
                          Hazard = death.Signed(integral.Dead(zero, zero, death.Cumulative, zero, death.LogRate) - alive) }

                    // The recurrences' random effects have no bearing on who survives.
                    let logRate =
                        spread |> ValueOption.fold (fun sum variance -> sum + 0.5 * variance) (recurrence.LogRate + logMean)

                    // In gap time the survivors' hazard of recurrence depends on their earlier recurrences too.
                    { Outlook.basic excess (Course.Sum(excess, given.Background)) with
                        MeanFrailty = ValueSome(exp logMean)
                        RecurrenceHazard = if spec.Gap then ValueNone else ValueSome(recurrence.Signed logRate) }
    }

/// The cumulative hazard of death from the disease over a further time, for living patients with their recurrences so far.
let prognosis (spec: Specification) (query: Query) : Reading<Jet> =
    let patients, rows = query.Patients, query.Rows
    let now = Rows.pick patients.Exit rows
    let death times = Read.cumulative (Spells.deathExposure spec.Death patients rows times)

    read {
        let! integral = frailty spec
        and! n = Read.column (counts patients rows)
        and! recurrence = Read.cumulative (recurrenceExposure spec patients rows)
        and! sofar = death now
        and! later = death (Array.map2 (+) now query.Times)
        return atLeastZero (integral.Alive(n, recurrence, sofar) - integral.Alive(n, recurrence, later))
    }

/// The log mean's derivatives in n, R and Λ are the posterior means of w1, -exp(w1) and -exp(w2).
let posterior (spec: Specification) (point: float[]) (patients: Patients) : Posterior =
    let differentiate (integral: JointIntegral) (seen: Seen) =
        let r, d, n = Jet.variable 0 seen.OfRecurrence, Jet.variable 1 seen.OfDeath, Jet.variable 2 seen.Recurrences
        let value = logMean integral { seen with Recurrences = n; OfRecurrence = r; OfDeath = d }
        let slope variable = Jet.init value.Space (fun lane -> value.Slope(variable, lane))
        {| Frailty = -slope 0; LogFrailty = slope 2; OfDeath = -slope 1; Recurrences = -slope 0 * r |}

    let among died =
        let rows = whoDied patients died

        RowFormula.values
            point
            { Rows = rows.Length; Reading = each spec patients died differentiate rows }
            [ _.Frailty; _.LogFrailty; _.OfDeath; _.Recurrences ]

    let order = Array.append (whoDied patients true) (whoDied patients false)

    let columns =
        List.map2 (fun dead alive -> Array.append dead alive |> Array.permute (Array.get order)) (among true) (among false)

    let until (times: float[]) =
        let exposure = Read.cumulative (Spells.deathExposure spec.Death patients (Array.init patients.Count id) times)
        let excess = (RowFormula.values point { Rows = patients.Count; Reading = exposure } [ id ]).Head

        Array.map3
            (fun frailty own other -> frailty * own + other)
            columns[2]
            excess
            (Rescaling.expected spec.Death patients point times)

    { Frailty = columns[0]
      LogFrailty = columns[1]
      Clusters = lazy [||]
      ExpectedDeaths = Array.map2 (-) (until patients.Exit) (until patients.Entry)
      ExpectedRecurrences = columns[3] }
