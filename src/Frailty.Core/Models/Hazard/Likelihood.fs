/// The excess hazard λ(t | Z) = λP(t) + Z·μ(t), where each patient has a frailty Z of their own.
/// M is the integral of μ, and g is the frailty's population function.
module internal Frailty.Core.HazardLikelihood

/// log(λP + g'(M)·μ) - g(M)
let death (law: Law) (exit: HazardAt) (background: Rescaling.Background) : Jet =
    Rescaling.logTotal background exit.Sign (exit.LogRate + law.LogMean exit.Cumulative)
    - law.Population exit.Cumulative

/// log(S(lower) - S(exit)) + ΛP(exit), from M at both times and ΛP between them.
/// It is arranged so that neither a short interval nor a long one loses digits.
let groupedDeath (law: Law) (lower: Jet) (exit: Jet) (between: Jet) : Jet =
    let survived = law.Population lower - between
    log (-Jet.expm1(survived - law.Population exit)) - survived

/// -g(M): the logarithm of net survival.
let survival (law: Law) (cumulative: Jet) : Jet = -law.Population cumulative

/// g(M) and g'(M)·μ: the excess hazard that the survivors show.
let marginal (law: Law) (at: HazardAt) (logMean: Jet) : Course =
    { Cumulative = law.Population at.Cumulative; Hazard = at.Signed(at.LogRate + logMean) }

let terms (r: Regression) (uncured: Reading<Law>) (patients: Patients) : Term list =
    let frailty rows =
        if r.Cure.IsNone then
            uncured
        else
            Read.zip (Cure.logit r patients rows) uncured |> Read.map (fun struct (logit, law) -> Cure.law logit law)

    let lower, at = defaultArg patients.Lower patients.Exit, Rows.hazardAt r patients

    let grouped, exact =
        if patients.Lower.IsNone then
            [||], Rows.deaths patients
        else
            Rows.deaths patients |> Array.partition (fun row -> lower[row] < patients.Exit[row])

    let dying rows =
        read {
            let! law = frailty rows
            and! exit = Read.hazard (at patients.Exit rows)
            and! background = Rescaling.atExit r patients rows
            return death law exit background
        }

    let dyingBetween rows =
        let expected times = patients.Expected(rows, Rows.pick times rows)

        read {
            let! law = frailty rows
            and! from = Read.cumulative (at lower rows)
            and! exit = Read.cumulative (at patients.Exit rows)
            and! between = Read.column (Array.map2 (-) (expected patients.Exit) (expected lower))
            and! a = Rescaling.logFactor r patients rows
            return groupedDeath law from exit (Rescaling.apply a between)
        }

    let surviving times rows =
        read {
            let! law = frailty rows
            and! cumulative = Read.cumulative (at times rows)
            return survival law cumulative
        }

    [ Rows.sum patients (Rows.ordered r patients.Exit exact) dying
      Rows.sum patients grouped dyingBetween
      Rows.sum patients (Rows.survivors patients |> Rows.ordered r patients.Exit) (surviving patients.Exit)
      // A late entrant is seen only because they lived until entry.
      Rows.sum patients (Rows.lateEntrants patients |> Rows.ordered r patients.Entry) (surviving patients.Entry >> Read.map (~-)) ]

/// The frailty of the search is k times the user's, and the reading gives log k. It is 0 unless the frailty carries the scale.
let outlook
    (r: Regression)
    (family: Family)
    (coordinates: int[])
    (absorbed: Reading<Jet>)
    (query: Query)
    : Reading<Circumstances -> Outlook> =
    read {
        let! law, atom = Read.parameters coordinates (fun x -> family.Law x, family.Atom x)
        and! own = Read.hazard (HazardSources.at r query.Patients.Design query.Rows query.Times)
        and! logK = absorbed

        return
            fun (given: Circumstances) ->
                let at = given.Of own

                let seen (uncured: Course) (atom: Jet voption) =
                    let excess = Cure.course given.Cure uncured

                    { Outlook.basic excess (Course.Sum(excess, given.Background)) with
                        Cured = Cure.share given.Cure atom }

                if query.Conditional then
                    seen { Cumulative = at.Cumulative * exp logK; Hazard = at.Signed(at.LogRate + logK) } ValueNone
                else
                    let logMean = law.LogMean at.Cumulative

                    { seen (marginal law at logMean) atom with
                        MeanFrailty = if coordinates.Length > 0 then ValueSome(exp (logMean - logK)) else ValueNone }
    }
