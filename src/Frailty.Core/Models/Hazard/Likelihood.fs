/// The excess hazard λ(t | Z) = λP(t) + Z·μ(t), where each patient has a frailty Z of their own.
/// M is the integral of μ, and g is the frailty's population function.
module internal Frailty.Core.HazardLikelihood

/// log(λP + g'(M)·μ) - g(M)
let death (law: Law) (exit: HazardAt) (background: Jet) : Jet =
    Jet.logExpPlus (exit.LogRate + law.LogMean exit.Cumulative) background - law.Population exit.Cumulative

/// log(S(lower) - S(exit)) + ΛP(exit), from M at both times and ΛP between them.
/// It is arranged so that neither a short interval nor a long one loses digits.
let groupedDeath (law: Law) (lower: Jet) (exit: Jet) (between: Jet) : Jet =
    let survived = law.Population lower - between
    log (-Jet.expm1(survived - law.Population exit)) - survived

/// -g(M): the logarithm of net survival.
let survival (law: Law) (cumulative: Jet) : Jet = -law.Population cumulative

/// g(M) and g'(M)·μ: the excess hazard that the survivors show.
let marginal (law: Law) (at: HazardAt) (logMean: Jet) : Course =
    { Cumulative = law.Population at.Cumulative; Hazard = exp (at.LogRate + logMean) }

let terms (r: Regression) (frailty: Reading<Law>) (patients: Patients) : Term list =
    let lower, at = defaultArg patients.Lower patients.Exit, Rows.hazardAt r patients
    let grouped, exact = Rows.deaths patients |> Array.partition (fun row -> lower[row] < patients.Exit[row])

    let dying rows =
        read {
            let! law = frailty
            and! exit = Read.hazard (at patients.Exit rows)
            and! background = Rows.column patients.Rate rows
            return death law exit background
        }

    let dyingBetween rows =
        let expected times = patients.Expected(rows, Rows.pick times rows)

        read {
            let! law = frailty
            and! from = Read.cumulative (at lower rows)
            and! exit = Read.cumulative (at patients.Exit rows)
            and! between = Read.column (Array.map2 (-) (expected patients.Exit) (expected lower))
            return groupedDeath law from exit between
        }

    let surviving times rows =
        read {
            let! law = frailty
            and! cumulative = Read.cumulative (at times rows)
            return survival law cumulative
        }

    [ Rows.sum patients exact dying
      Rows.sum patients grouped dyingBetween
      Rows.sum patients (Rows.survivors patients) (surviving patients.Exit)
      // A late entrant is seen only because they lived until entry.
      Rows.sum patients (Rows.lateEntrants patients) (surviving patients.Entry >> Read.map (~-)) ]

/// The frailty of the search is k times the user's, and the reading gives log k. It is 0 unless the frailty carries the scale.
let outlook
    (r: Regression)
    (frailty: Reading<Law>)
    (absorbed: Reading<Jet>)
    (hasFrailty: bool)
    (query: Query)
    : Reading<Outlook> =
    read {
        let! law = frailty
        and! at = Read.hazard (HazardSources.at r query.Patients.Design query.Rows query.Times)
        and! logK = absorbed
        and! background = Outlook.background query

        return
            if query.Conditional then
                let excess = { Cumulative = at.Cumulative * exp logK; Hazard = exp (at.LogRate + logK) }
                Outlook.basic excess (Course.Sum(excess, background))
            else
                let logMean = law.LogMean at.Cumulative
                let excess = marginal law at logMean

                { Outlook.basic excess (Course.Sum(excess, background)) with
                    MeanFrailty = if hasFrailty then ValueSome(exp (logMean - logK)) else ValueNone }
    }
