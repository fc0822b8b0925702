/// Goeman's model: a previous tumour adds its own hazard h1, and having survived u of it changes the present tumour's.
/// Without that history the present tumour's hazard would be h2, with the integral G2.
module internal Frailty.Core.HistoryLikelihood

[<NoEquality; NoComparison>]
type Effect =
    | ExtraHazard
    | Proportional
    | Approximate
    /// χ of a family's g plus αs²/2, equation (20).
    | Weakened of Family
    /// The full effect function χ of a family.
    | Selection of Family

    member effect.Size: int =
        match effect with
        | ExtraHazard -> 0
        | Proportional
        | Approximate -> 1
        | Weakened family -> family.Size + 1
        | Selection family -> family.Size

    member effect.Family: Family =
        match effect with
        | Weakened family
        | Selection family -> family
        | _ -> DegenerateFamily.family

[<NoEquality; NoComparison>]
type Specification = { Regression: Regression; Effect: Effect; Held: Fixed }

[<Literal>]
let Gamma = "effect.gamma"

[<Literal>]
let Alpha = "effect.alpha"

let parametersOf (spec: Specification) : Parameter[] =
    let at = spec.Regression.Size

    match spec.Effect with
    | ExtraHazard -> [||]
    | Proportional
    | Approximate ->
        [| Parameter.plain Gamma Shape at 0.0
           |> Parameter.tested TwoSided
           |> Parameter.limited 200.0
           |> Parameter.probed [ -4.0; -1.5; 0.0; 1.5; 4.0 ]
           |> Parameter.fixable spec.Held id |]
    | Weakened family ->
        Array.append
            (family.Parameters spec.Held at)
            [| { FamilyParts.variance Alpha spec.Held (at + family.Size) with IsSpread = false; Voids = None } |]
    | Selection family -> family.Parameters spec.Held at
    |> Array.append (Regression.parameters spec.Held spec.Regression)

/// g(s) = g0(s) + αs²/2, which has no bound.
let private weakened (family: Family) (x: Jet[]) (alpha: Jet) : Selection =
    let start = family.Selection.Value x
    let g (s: Jet) = start.Population s + 0.5 * alpha * s * s
    let mean (s: Jet) = exp (start.LogMean s) + alpha * s

    let root =
        match Distribution.weakened alpha.Value (family.Distribution(x |> Array.map _.Value)) with
        | Ok frailty -> Population.inverse frailty >> Option.defaultValue nan
        | Error _ -> fun _ -> nan

    { Population = g
      Inverse = Selection.inverse root g mean
      LogMean = mean >> log
      Among = fun m s -> start.Among m s + alpha * s * (m + 0.5 * s)
      Used = fun t -> 0.0 * t }

/// The law behind χ. The weakened survivor's g(s) = s + αs²/2 is the power variance formula at index 2.
let private lawOf (effect: Effect) (x: Jet[]) =
    match effect with
    | Weakened family when family.IsNone -> PowerVariance.ofRatios (-Jet.expm1 x[0]) (Jet.expm1 x[0]) |> PowerVariance.asSelection
    | Weakened family -> weakened family x[.. family.Size - 1] (Jet.expm1 x[family.Size])
    | Selection family -> family.Selection.Value x
    | ExtraHazard
    | Proportional
    | Approximate -> PowerVariance.asSelection PowerVariance.degenerate

/// The present tumour's cumulative hazard E, and its derivative in time.
let private present (effect: Effect) (x: Jet[]) (law: Selection) (u: Jet) (h1: Jet) (own: HazardAt) : Course =
    match effect with
    // A proportional effect is a covariate, and already part of h2.
    | ExtraHazard
    | Proportional -> { Cumulative = own.Cumulative; Hazard = own.Rate }
    // E = G2·exp(γu)
    | Approximate ->
        let factor = exp (x[0] * u)

        { Cumulative = own.Cumulative * factor; Hazard = factor * (own.Rate + x[0] * h1 * own.Cumulative) }
    // E = χ(u, G2) = g(g⁻¹(u) + g⁻¹(G2)) - u
    | Weakened _
    | Selection _ ->
        let m, n = law.Inverse u, law.Inverse own.Cumulative
        let both = law.LogMean(m + n)
        let rate = h1 * Jet.expm1 (both - law.LogMean m) + own.Signed(own.LogRate + both - law.LogMean n)

        { Cumulative = Jet.wherePositive u (law.Among m n) own.Cumulative
          Hazard = Jet.wherePositive u rate own.Rate }

/// Both tumours' hazards, with their integrals since the present diagnosis.
[<Struct; NoEquality; NoComparison>]
type Tumours =
    {
        Present: Course
        Previous: Course
        /// While the search has a barrier, its term: u and G2 must stay below -log P(Z = 0).
        Guard: Jet voption
    }

    member t.Both: Course = Course.Sum(t.Present, t.Previous)

/// What the tumours' hazards are made of, but for a cured share.
[<Struct; NoEquality; NoComparison>]
type private Ingredients = { Law: Jet[] * Selection; Own: HazardAt; Survived: Jet; Earlier: Course; Barrier: float }

let private tumoursOf (effect: Effect) (cure: Jet voption) (given: Ingredients) =
    let x, law = given.Law
    let inline guard (hazard: Jet) = Families.barrier given.Barrier (law.Used hazard)

    { Present = present effect x law given.Survived given.Earlier.Hazard given.Own |> Cure.course cure
      Previous = given.Earlier
      Guard =
        if given.Barrier > 0.0 && not effect.IsExtraHazard then
            ValueSome(guard given.Survived + guard given.Own.Cumulative)
        else
            ValueNone }

let private ingredients (spec: Specification) (patients: Patients) (rows: int[]) (times: float[]) =
    let r, histories, proportional = spec.Regression, patients.Histories.Value, spec.Effect.IsProportional
    let inline column (value: int -> float -> float) = Read.column (Array.init rows.Length (fun k -> value rows[k] times[k]))
    let coordinates = if proportional then [||] else Array.init spec.Effect.Size ((+) r.Size)

    let source =
        if proportional then
            HazardSources.withHistories r patients.Design histories
        else
            HazardSources.at r patients.Design

    read {
        let! law = Read.parameters coordinates (fun x -> x, lawOf spec.Effect x)
        and! own = Read.hazard (source rows times)
        and! u = column (fun row t -> histories.Survived(row, t))
        and! h1 = column (fun row t -> histories.Rate(row, t))
        and! added = column (fun row t -> histories.Survived(row, t) - histories.Survived(row, 0.0))
        and! barrier = Read.barrier

        return
            { Law = law
              Own = own
              Survived = u
              Earlier = { Cumulative = added; Hazard = h1 }
              Barrier = barrier }
    }

let tumours (spec: Specification) (patients: Patients) (rows: int[]) (times: float[]) : Reading<Tumours> =
    read {
        let! given = ingredients spec patients rows times
        and! cure = Cure.logit spec.Regression patients rows
        return tumoursOf spec.Effect cure given
    }

/// A function of both tumours' hazard and of λP at exit, for these rows at their item of a column of times.
let each
    (spec: Specification)
    (patients: Patients)
    (times: float[])
    (formula: Course -> Jet -> Jet)
    (rows: int[])
    : Reading<Jet> =
    read {
        let! tumours = tumours spec patients rows (Rows.pick times rows)
        and! background = Rescaling.atExit spec.Regression patients rows
        return ValueOption.fold (+) (formula tumours.Both (Rescaling.apply background.LogFactor background.Rate)) tumours.Guard
    }

/// log(λP + h1 + E')
let logHazard (both: Course) (background: Jet) : Jet = log (both.Hazard + background)

let terms (spec: Specification) (patients: Patients) : Term list =
    // Without a hazard survived every effect is none, and the cheaper formula serves.
    let sums (rows: int[]) (times: float[]) formula =
        let touched, untouched =
            Rows.ordered spec.Regression times rows
            |> Array.partition (fun row -> patients.Histories.Value.Survived(row, times[row]) > 0.0)

        [ Rows.sum patients touched (each spec patients times formula)
          Rows.sum patients untouched (each { spec with Effect = ExtraHazard } patients times formula) ]

    sums (Rows.deaths patients) patients.Exit (fun both background -> logHazard both background - both.Cumulative)
    @ sums (Rows.survivors patients) patients.Exit (fun both _ -> -both.Cumulative)
    @ sums (Rows.lateEntrants patients) patients.Entry (fun both _ -> both.Cumulative)
    @ Rescaling.terms spec.Regression patients

let outlook (spec: Specification) (query: Query) : Reading<Circumstances -> Outlook> =
    ingredients spec query.Patients query.Rows query.Times
    |> Read.map (fun parts (given: Circumstances) ->
        let tumours = tumoursOf spec.Effect given.Cure { parts with Own = given.Of parts.Own }

        { Outlook.basic tumours.Present (Course.Sum(tumours.Both, given.Background)) with
            BackgroundHazard = if query.Patients.Lifelines.IsSome then ValueSome given.Background.Hazard else ValueNone
            PreviousHazard = ValueSome tumours.Previous.Hazard
            Cured = Cure.share given.Cure ValueNone })
