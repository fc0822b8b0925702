namespace Frailty.Core

open System

/// A column's place in a smooth term: the term's name, and the column's ∫f''² in each of the term's margins.
[<NoComparison>]
type internal SmoothPart = { Term: string; Roughness: float[] }

/// One column of the design. Inside, it is centred and scaled, so that a calendar year is as easy as an indicator.
[<NoComparison>]
type internal Covariate =
    {
        Name: string
        Column: int
        Centre: float
        Scale: float
        /// Whether its coefficient is a function of time.
        Varies: bool
        /// Whether it is one basis function of a spline in a covariate.
        IsOnSpline: bool
        Smooth: SmoothPart option
    }

    member c.Uncentred: Covariate = { c with Centre = 0.0; Scale = Double.Hypot(c.Centre, c.Scale) }

/// The patients who share a baseline.
[<NoComparison>]
type internal Stratum =
    {
        /// What the baseline's names start with, as "baseline." or "baseline[colon].".
        Stem: string
        /// A typical time.
        TimeScale: float
    }

/// A normal effect for each level of a grouping, times a value. The design has a column of the levels' numbers, and one of the
/// values.
[<NoComparison>]
type internal RandomTerm = { Name: string; Levels: int; Values: int; Scale: float }

/// The functions of time on which effects vary.
[<NoEquality; NoComparison>]
type internal Variation =
    {
        Basis: TimeBasis
        /// The baseline's functions and these on common spans, and the place of the first of these.
        Functions: Cubics
        From: int
        /// Each of these as a sum of the baseline's. Without that, centring a covariate would change the model or its penalty.
        InBaseline: float[][] option
    }

    static member Of(baseline: TimeBasis, basis: TimeBasis, isSame: bool) : Variation =
        let identity = Array.init basis.Size (fun k -> Array.init basis.Size (fun i -> if i = k then 1.0 else 0.0))

        { Basis = basis
          Functions = if isSame then baseline.Functions else baseline.Functions.Join basis.Functions
          From = if isSame then 0 else baseline.Size
          InBaseline =
            if baseline.Roughness.Length > 0 then None
            elif isSame then Some identity
            else baseline.Functions.Expressing basis.Functions }

/// A baseline hazard times exp(x·β). From First on, its coordinates are each stratum's baseline's, the covariates', those of the
/// background and of cure, and the random terms' variances.
[<NoEquality; NoComparison>]
type internal Regression =
    {
        /// What each parameter's name starts with.
        Prefix: string
        Form: BaselineForm
        Strata: Stratum[]
        /// The design's column with each row's stratum, if there are several.
        StratumColumn: int
        /// The logarithm of a typical rate.
        LogRate: float
        Covariates: Covariate[]
        Variation: Variation option
        Random: RandomTerm[]
        /// The design's column with each row's sum of random effects, if there are any.
        OffsetColumn: int
        /// The linear predictors of the log factor on the life table and of the cured share's logit. Take them by their Part
        /// members.
        Background: Regression option
        Cure: Regression option
        /// The reciprocal of each penalty's weight, by name. Without any, the likelihood is not penalised.
        Variances: Map<string, float>
        First: int
    }

    /// A regression with one stratum, and nothing but covariates.
    static member Plain
        (prefix: string, form: BaselineForm, timeScale: float, logRate: float, covariates: Covariate[])
        : Regression =
        { Prefix = prefix
          Form = form
          Strata = [| { Stem = "baseline."; TimeScale = timeScale } |]
          StratumColumn = -1
          LogRate = logRate
          Covariates = covariates
          Variation = None
          Random = [||]
          OffsetColumn = -1
          Background = None
          Cure = None
          Variances = Map.empty
          First = 0 }

    // C# cannot copy a record with changes, so these do it.
    member r.Stratified(stems: string[], column: int) : Regression =
        { r with
            Strata = stems |> Array.map (fun stem -> { r.Strata[0] with Stem = stem })
            StratumColumn = column }

    member r.With
        (
            first: int,
            variation: Variation option,
            random: RandomTerm[],
            offsets: int,
            background: Regression option,
            cure: Regression option
        ) : Regression =
        { r with
            First = first
            Variation = variation
            Random = random
            OffsetColumn = offsets
            Background = background
            Cure = cure }

    member r.StratumOf(design: float[][], row: int) : int = if r.Strata.Length = 1 then 0 else int design[r.StratumColumn].[row]
    member r.Varies: bool = r.Covariates |> Array.exists _.Varies
    member r.FormSize: int = r.Form.Names.Length
    member r.BaselineSize: int = r.Strata.Length * r.FormSize

    member r.BaselineNames: string[] =
        r.Strata |> Array.collect (fun s -> r.Form.Names |> Array.map (fun own -> r.Prefix + s.Stem + own))

    /// The coordinates, counted from First, that all move by c when the hazard is multiplied by exp c.
    member r.Levels: int[] =
        Array.init r.Strata.Length (fun s -> r.Form.Levels |> Array.map ((+) (s * r.FormSize))) |> Array.concat

    member r.SizeOf(covariate: Covariate) : int = if covariate.Varies then r.Variation.Value.Basis.Size else 1

    /// Where each covariate's coordinates start, counted from First; and then where they all end.
    member r.Offsets: int[] = r.Covariates |> Array.scan (fun at c -> at + r.SizeOf c) r.BaselineSize

    /// How many coordinates the hazard itself depends on.
    member r.HazardSize: int = r.BaselineSize + (r.Covariates |> Array.sumBy r.SizeOf)

    member private r.Placed(first: int, part: Regression option) =
        part |> Option.map (fun own -> { own with First = first; Variances = r.Variances })

    member private _.SizeOfPart(part: Regression option) = part |> Option.fold (fun _ own -> own.HazardSize) 0
    member r.BackgroundPart: Regression option = r.Placed(r.First + r.HazardSize, r.Background)
    member r.CurePart: Regression option = r.Placed(r.First + r.HazardSize + r.SizeOfPart r.Background, r.Cure)
    member r.Parts: Regression list = Option.toList r.BackgroundPart @ Option.toList r.CurePart
    member r.Size: int = r.HazardSize + r.SizeOfPart r.Background + r.SizeOfPart r.Cure + r.Random.Length

    /// The coordinate of a random term's standard deviation.
    member r.DeviationAt(term: int) : int = r.First + r.Size - r.Random.Length + term

    /// The names of a covariate's coefficients: one, or one for each function of time.
    member r.NamesOf(covariate: Covariate) : string[] =
        let hasLevel = not covariate.Varies || r.Variation.Value.Basis.HasLevel

        Array.init (r.SizeOf covariate) (fun k ->
            r.Prefix
            + covariate.Name
            + (if hasLevel && k = 0 then "" else ":time[" + string (if hasLevel then k else k + 1) + "]"))

    /// The covariate as one of its coefficients multiplies it.
    member r.Factor(covariate: Covariate, k: int) : Covariate =
        match r.Variation with
        | Some v when covariate.Varies && v.InBaseline.IsNone && not (k = 0 && v.Basis.HasLevel) -> covariate.Uncentred
        | _ -> covariate

    /// What centring the covariates has added to one of a baseline's coordinates.
    member r.Centring(k: int) : (int * float) list =
        [ for c, at in Seq.zip r.Covariates r.Offsets do
              for m in 0 .. r.SizeOf c - 1 do
                  let share =
                      match r.Variation with
                      | Some { InBaseline = Some weights } when c.Varies -> weights[m][k]
                      | _ -> if Array.contains k r.Form.Levels then 1.0 else 0.0

                  let factor = r.Factor(c, m)

                  if abs share > 1e-12 then
                      r.First + at + m, share * factor.Centre / factor.Scale ]

    member r.Placements: Placement[] =
        r.Strata
        |> Array.mapi (fun s stratum ->
            let first = r.First + s * r.FormSize

            { Prefix = r.Prefix + stratum.Stem
              First = first
              TimeScale = stratum.TimeScale
              LogRate = r.LogRate
              Uncentred = fun k -> (first + k, 1.0) :: [ for i, weight in r.Centring k -> i, -weight ] })

    /// The functions of time of the baseline and of the effects; none for a closed formula.
    member r.Functions: Cubics option =
        if r.Varies then Some r.Variation.Value.Functions else r.Form.Basis |> Option.map _.Functions

    /// The times at which the hazard is not smooth.
    member r.Breaks: float[] =
        match r.Functions with
        | Some functions when r.Form.Evaluation.IsOnLogTime -> Array.map exp functions.Starts[1..]
        | Some functions -> functions.Starts
        | None -> r.Form.Steps |> Option.bind _.Jumps |> Option.fold (fun _ jumps -> jumps.Strata |> Array.collect _.Times) [||]

    /// Each coordinate that belongs to a smooth, with its roughness in the coordinate's own unit.
    member r.Smooths: (int * SmoothPart) list =
        let ofTime = r.Variation |> Option.fold (fun _ v -> v.Basis.Roughness) [||]

        [ for at in r.Placements do
              for k, own in r.Form.Basis |> Option.fold (fun _ basis -> Array.indexed basis.Roughness) [||] do
                  at.First + k, { Term = at.Prefix.TrimEnd '.'; Roughness = [| own |] }
          for c, at in Seq.zip r.Covariates r.Offsets do
              let own = defaultArg c.Smooth { Term = c.Name; Roughness = [||] }

              for k in 0 .. r.SizeOf c - 1 do
                  let inUnits = Array.map (fun roughness -> roughness / r.Factor(c, k).Scale ** 2.0)

                  if k > 0 && ofTime.Length > 0 then
                      r.First + at + k,
                      { Term = r.Prefix + own.Term + ":time"
                        Roughness = inUnits (Array.append own.Roughness [| ofTime[k] |]) }
                  elif c.Smooth.IsSome then
                      r.First + at + k, { Term = r.Prefix + own.Term; Roughness = inUnits own.Roughness }
          for part in r.Parts do
              yield! part.Smooths ]

    member r.VarianceName(term: RandomTerm) : string = r.Prefix + term.Name + ".variance"

    /// Whether it has smooths or random terms, and so a smoothness to estimate.
    member r.IsPenalised: bool = r.Random.Length > 0 || not r.Smooths.IsEmpty

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Regression =
    let private holdsLevel (held: Fixed) (r: Regression) =
        let names = r.BaselineNames
        r.Levels |> Array.exists (fun k -> held.ContainsKey names[k])

    /// A coordinate of the baseline can be held only if centring the covariates adds nothing to it.
    let rec holding (held: Fixed) (r: Regression) : Regression =
        let timed (stratum: Stratum) =
            r.Form.Power
            |> Option.bind _.Unit
            |> Option.bind (fun unit -> Parameter.tryFixed held (r.Prefix + stratum.Stem + unit))
            |> Option.fold (fun _ scale -> { stratum with TimeScale = scale }) stratum

        let isPinned = holdsLevel held r || (r.Varies && Array.exists held.ContainsKey r.BaselineNames)

        { r with
            Covariates = if isPinned then r.Covariates |> Array.map _.Uncentred else r.Covariates
            Strata = Array.map timed r.Strata
            Background = Option.map (holding held) r.Background
            Cure = Option.map (holding held) r.Cure }

    let rec private unmarked (held: Fixed) (r: Regression) =
        // A spline's coefficient is no ratio of anything.
        let effect (c: Covariate) (at: int) (k: int) (name: string) =
            let isRatio =
                match r.Form.Evaluation with
                | OnBasis spline when c.Varies -> spline.Degree = 0
                | OnShapes _ when c.Varies -> k = 0
                | _ -> not c.Varies

            { Parameter.scaled held name Effect (r.First + at + k) (r.Factor(c, k).Scale) with
                Test = TwoSided
                IsLogRatio = isRatio && not c.IsOnSpline }
            |> if c.Varies then Parameter.elastic else id

        let variance (k: int) (term: RandomTerm) =
            { Parameter.plain (r.VarianceName term) RandomVariance (r.DeviationAt k) 0.5 with
                Inputs = [ [ r.DeviationAt k, 1.0 / term.Scale ] ]
                Present = (fun sd -> sd * sd)
                Range = 0.0, infinity
                IsSpread = true }
            |> Parameter.within 0.0 infinity
            |> Parameter.fixable held (fun v -> sqrt v * term.Scale)
            |> Parameter.locatedBy sqrt

        [| for at in r.Placements do
               yield! r.Form.Parameters at held
           for c, at in Seq.zip r.Covariates r.Offsets do
               yield! Array.mapi (effect c at) (r.NamesOf c)
           for part in r.Parts do
               for p in unmarked held part -> { p with IsLogRatio = false }
           yield! Array.mapi variance r.Random |]

    let parameters (held: Fixed) (r: Regression) : Parameter[] =
        let smooths = Map r.Smooths

        unmarked held r
        |> Array.mapi (fun k p ->
            match smooths.TryFind(r.First + k) with
            | Some part -> { p with Smooth = Some part.Term; Test = Untested }
            | None -> p)
