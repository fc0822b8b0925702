/// The corrected excess hazard: correlated frailties on the disease and on other causes (Zahl; Fathollahi and others).
///
/// The correlation's bound, min(σ1/σ2, σ2/σ1), has a kink. So each region, where one cause has the larger variance v, is searched
/// apart, in the ratio of the variances R and the share f = ρ/√R, both between 0 and 1. With L and S for the two causes,
///     -log S = (1 - f)·g(H_L; v) + (1 - fR)·g(H_S; vR) + f·g(H_L + R·H_S; v).
/// On region 0 the other causes have the larger variance, and on region 1 the disease.
module internal Frailty.Core.Corrected

open System

type Structure =
    | Shared
    | Equal
    | Unequal

    member structure.Name: string =
        match structure with
        | Shared -> "shared"
        | Equal -> "equal"
        | Unequal -> "unequal"

[<NoEquality; NoComparison>]
type Specification =
    {
        Regression: Regression
        Family: Family
        Structure: Structure
        /// Whether the life table is what the frail population shows, and not one person's hazard.
        Population: bool
        Held: Fixed
    }

[<Literal>]
let private OtherDeviation = "frailty.sd.other"

[<Literal>]
let private DiseaseDeviation = "frailty.sd.disease"

[<Literal>]
let private Deviation = "frailty.sd"

[<Literal>]
let private Ratio = "ratio"

[<Literal>]
let private Share = "share"

/// The parameters that only some structures have, in the order in which tables show them.
let structural: string[] = [| Deviation; OtherDeviation; DiseaseDeviation; Names.Correlation |]

let private names (region: int) = if region = 0 then OtherDeviation, DiseaseDeviation else DiseaseDeviation, OtherDeviation

/// v, R and f from the frailty's coordinates. A fixed parameter can make one of them a function of another.
let private decode (spec: Specification) (region: int) (x: Jet[]) =
    let one = Jet.constant x[0].Space 1.0
    let larger, smaller = names region
    let given = Parameter.tryFixed spec.Held

    match spec.Structure with
    | Shared -> Jet.expm1 x[0], one, one
    | Equal -> Jet.expm1 x[0], one, x[1]
    | Unequal ->
        // Left free, the coordinate is log(1 + vR)/log(1 + v). In R itself the valley along a growing v would be sharply curved.
        let ratio =
            if List.forall (given >> Option.isNone) [ larger; smaller; Names.Correlation ] then
                x[1 - region] * Jet.expm1OverX (x[1 - region] * x[region]) / Jet.expm1OverX x[region]
            else
                x[1 - region]

        let variance =
            match given larger, given smaller with
            | None, Some sd when sd > 0.0 -> sd * sd / ratio
            | _ -> Jet.expm1 x[region]

        match given Names.Correlation with
        | Some rho when rho > 0.0 -> variance, ratio, rho / sqrt ratio
        | _ -> variance, ratio, x[2]

let private frailtyParameters (spec: Specification) (region: int) =
    let at, given = spec.Regression.Size, Parameter.tryFixed spec.Held

    let fraction name key place =
        { Parameter.plain name Heterogeneity place 0.6 with Key = key; Range = 0.0, 1.0 }
        |> Parameter.within 0.0 1.0
        |> Parameter.probed [ 0.0; 0.1; 0.4; 0.7; 1.0 ]

    let sd name place =
        { FamilyParts.variance name (readOnlyDict []) place with
            Key = Names.Variance
            Working = (fun x -> Jet.expm1 x[0])
            Present = sqrt }
        |> Parameter.voiding 0.0 (if spec.Structure = Unequal then [ Names.Correlation ] else [ Names.Correlation; Names.Index ])
        |> Parameter.fixable spec.Held (fun sd -> Elementary.log1p (sd * sd))

    let correlation place = fraction Names.Correlation Share place |> Parameter.fixable spec.Held id

    match spec.Structure with
    | Shared -> [| sd Deviation at |]
    | Equal -> [| sd Deviation at; correlation (at + 1) |]
    | Unequal ->
        let larger, smaller = names region
        let least = given Names.Correlation |> Option.fold (fun _ rho -> rho * rho) 0.0

        let derived (working: Jet * Jet * Jet -> Jet) (p: Parameter) =
            { p with Inputs = [ for k in 0..2 -> [ at + k, 1.0 ] ]; Working = decode spec region >> working }

        let ratio =
            { fraction smaller Ratio (at + 1 - region) with
                Present = sqrt
                Range = 0.0, infinity
                IsSpread = true
                Fixed = given smaller }
            |> Parameter.voiding 0.0 [ Names.Correlation ]
            |> Parameter.within least 1.0

        let variance, ratio =
            match given larger, given smaller with
            | Some large, Some small ->
                sd larger (at + region), Parameter.heldAt (if small = large then 1.0 else (small / large) ** 2.0) ratio
            | None, Some 0.0 -> sd larger (at + region), Parameter.heldAt 0.0 ratio
            | None, Some _ ->
                Parameter.heldAt 0.0 (sd larger (at + region)),
                { ratio with Start = max least 0.6 } |> Parameter.within (max least 1e-8) 1.0
            | _ ->
                sd larger (at + region),
                (if least = 1.0 then Parameter.heldAt 1.0 ratio else { ratio with Start = max least 0.6 })

        let pair = [| derived (fun (v, _, _) -> v) variance; derived (fun (v, r, _) -> v * r) ratio |]

        Array.append
            (if region = 0 then pair else Array.rev pair)
            [| correlation (at + 2) |> derived (fun (_, r, f) -> f * sqrt r) |]

let private parametersOf (spec: Specification) (region: int) =
    let known = Array.append (Regression.parameters spec.Held spec.Regression) (frailtyParameters spec region)
    Array.append known (spec.Family.Additive.Value.Shapes spec.Held known.Length)

let private regions (spec: Specification) =
    let isOpen region =
        frailtyParameters spec region
        |> Array.forall (fun p -> p.Key <> Ratio || (p.Start >= p.Search.Lower && p.Start <= 1.0))

    if spec.Structure = Unequal then Array.filter isOpen [| 0; 1 |] else [| 0 |]

/// The two causes' frailties, as jets of the coordinates.
[<Sealed>]
type private Frailties(spec: Specification, region: int, x: Jet[]) =
    let variance, ratio, share = decode spec region x

    let larger, smaller =
        spec.Family.Additive.Value.OfVariance x variance, spec.Family.Additive.Value.OfVariance x (variance * ratio)

    let smallShare = share * ratio
    let ownLarge, ownSmall = 1.0 - share, 1.0 - smallShare
    let shared = spec.Structure = Shared
    let joint (large: Jet) (small: Jet) = if spec.Structure = Unequal then large + ratio * small else large + small

    member _.Other: PowerLaw = if region = 0 then larger else smaller
    member _.Disease: PowerLaw = if region = 0 then smaller else larger

    /// One person's cumulative hazard of other causes, from the life table's.
    member this.Individual(expected: Jet) : Jet = if spec.Population then this.Other.Inverse expected else expected

    member this.IndividualRate(rate: Jet, other: Jet) : Jet =
        if spec.Population then rate * exp (-this.Other.LogMean other) else rate

    /// -log S.
    member _.Cumulative(other: Jet, disease: Jet) : Jet =
        let large, small = if region = 0 then other, disease else disease, other
        let together = larger.Population(joint large small)

        if shared then
            together
        else
            ownLarge * larger.Population large + ownSmall * smaller.Population small + share * together

    /// Its derivative in time, from the individual hazards and their integrals.
    member _.Hazard(otherRate: Jet, other: Jet, diseaseRate: Jet, disease: Jet) : Jet =
        let largeRate, large, smallRate, small =
            if region = 0 then
                otherRate, other, diseaseRate, disease
            else
                diseaseRate, disease, otherRate, other

        let together = exp (larger.LogMean(joint large small)) * joint largeRate smallRate

        if shared then
            together
        else
            largeRate * (ownLarge * exp (larger.LogMean large))
            + smallRate * (ownSmall * exp (smaller.LogMean small))
            + share * together

/// The rows of each term, with what the life table says of them. Every nested model shares this.
[<NoEquality; NoComparison>]
type private Stage = { Rows: int[]; Times: float[]; Expected: float[] }

let private stages (patients: Patients) =
    [| for rows, times in
           [ Rows.deaths patients, patients.Exit
             Rows.survivors patients, patients.Exit
             Rows.lateEntrants patients, patients.Entry ] ->
           { Rows = rows
             Times = Rows.pick times rows
             Expected = patients.Expected(rows, Rows.pick times rows) } |]

let private objectiveOf (patients: Patients) (stages: Stage[]) (spec: Specification) (region: int) =
    let parameters = parametersOf spec region
    let rates = Rows.pick patients.Rate stages[0].Rows

    let term (stage: Stage) reading (body: Frailties -> RowBlock -> Jet -> Jet -> Jet) =
        let clock = HazardSources.at spec.Regression patients.Design stage.Rows stage.Times

        Rows.term patients stage.Rows [ reading clock ] (Rows.coordinatesFrom spec.Regression.Size parameters) (fun x barrier ->
            let frailties = Frailties(spec, region, x)

            Func<_, _>(fun b ->
                let expected = b.Column stage.Expected
                let other = frailties.Individual expected
                let value = body frailties b other (frailties.Cumulative(other, Array.last b.Locals) - expected)

                if barrier > 0.0 then
                    value + Families.barrier barrier (PowerVariance.used frailties.Other expected)
                else
                    value))

    { Region = region
      Parameters = parameters
      DataBound =
        (if spec.Population && not spec.Family.Bounding.IsEmpty then
             spec.Family.Bounding @ [ Deviation; OtherDeviation ]
         else
             [])
      Spike = Spikes.onDeaths spec.Regression patients
      Terms =
        [ term stages[0] Both (fun frailties b other cumulative ->
              log (frailties.Hazard(frailties.IndividualRate(b.Column rates, other), other, exp b.Locals[0], b.Locals[1]))
              - cumulative)
          term stages[1] Cumulative (fun _ _ _ cumulative -> -cumulative)
          term stages[2] Cumulative (fun _ _ _ cumulative -> cumulative) ] }

/// The likelihood is often flat, so each structure is searched from the one inside it, and also from a point well away from that.
let private fit (control: Control) (spec: Specification) (patients: Patients) =
    let stages = stages patients

    let rec candidate (spec: Specification) (region: int) =
        let narrower structure (same: Changes) (inside: Changes) =
            [ { Candidate = candidate { spec with Structure = structure } 0
                From =
                  { Same = (fun _ -> same)
                    Further = fun fit -> [ (Names.Variance, max 0.3 (Search.coordinate fit Names.Variance)) :: inside ] } } ]

        let structures () =
            match spec.Structure with
            | Equal -> narrower Shared [ Share, 1.0 ] [ Share, 0.4 ]
            | Unequal -> narrower Equal [ Ratio, 1.0 ] [ Ratio, 0.4; Share, 0.6 ]
            | Shared -> []

        if spec.Family.Size = 0 then
            Hazard.candidate control patients { Regression = spec.Regression; Family = spec.Family; Held = spec.Held }
        else
            { Key = String.Join(' ', SimplerForms.key spec.Regression, spec.Family.Name, spec.Structure.Name, region)
              Objective = lazy (objectiveOf patients stages spec region)
              Opening = None
              Inside =
                lazy
                    (structures ()
                     @ Maximum.nests
                         (fun family -> candidate { spec with Family = family } region)
                         (spec.Family.Contains spec.Regression spec.Held)
                     @ SimplerForms.nests (fun inner -> candidate { spec with Regression = inner } region) spec.Regression)
              IsAccident = (fun _ -> false)
              Trusted = false }

    let find = Maximum.find control patients.Count
    [ for region in regions spec -> find (candidate spec region) ]

let private forecast (spec: Specification) (region: int) (query: Query) =
    let expected, rates =
        query.Patients.Expected(query.Rows, query.Times), query.Patients.ExpectedRate(query.Rows, query.Times)

    let clock = HazardSources.at spec.Regression query.Patients.Design query.Rows query.Times

    { Quantities = Rows.commonQuantities [ Quantity.MeanFrailty; Quantity.Bias ]
      Formula =
        Rows.formula query.Rows [ Both clock ] (Rows.coordinatesFrom spec.Regression.Size (parametersOf spec region)) (fun x _ ->
            let frailties = Frailties(spec, region, x)

            Func<_, _>(fun b ->
                let rate, disease, other = exp b.Locals[0], b.Locals[1], frailties.Individual(b.Column expected)
                let otherRate = frailties.IndividualRate(b.Column rates, other)

                if query.Conditional then
                    [| disease; rate; other + disease; otherRate + rate; Jet.constant b.Space 1.0; Jet.constant b.Space 0.0 |]
                else
                    let mean, observed =
                        exp (frailties.Disease.LogMean disease), frailties.Hazard(otherRate, other, rate, disease)

                    let bias = otherRate * exp (frailties.Other.LogMean other) + rate * mean - observed

                    [| frailties.Disease.Population disease
                       rate * mean
                       frailties.Cumulative(other, disease)
                       observed
                       mean
                       bias |])) }

/// Draws the frailties on other causes and on the disease of someone who survived these individual hazards.
/// Each is the sum of a part of its own and a part that they share.
let drawFrailties (spec: Specification) (region: int) (point: float[]) : float -> float -> Random -> float * float =
    let x = point[spec.Regression.Size ..] |> Array.map (Jet.constant (JetSpace 1))
    let variance, ratio, share = decode spec region x
    let ratio, share = ratio.Value, share.Value
    let struct (a, b) = (spec.Family.Additive.Value.OfVariance x variance).Spread(0.0 * variance)

    let part (weight: float) (scale: float) =
        let a, b = scale * a.Value, scale * b.Value
        let law, unselected = Distribution.ofRatios a b, Sampling.powerVariance weight a b

        fun m ->
            if m = 0.0 then
                unselected
            else
                Sampling.powerVariance (weight * law.Mean m) (a / (1.0 + b * m)) (b / (1.0 + b * m))

    let common, ownLarge, ownSmall = part share 1.0, part (1.0 - share) 1.0, part (1.0 - share * ratio) ratio

    fun other disease random ->
        let large, small = if region = 0 then other, disease else disease, other
        let both = common (large + ratio * small) random
        let first, second = both + ownLarge large random, ratio * both + ownSmall small random
        if region = 0 then first, second else second, first

let private simulate (spec: Specification) (region: int) (point: float[]) (patients: Patients) (random: Random) =
    let curve, rows = Simulation.ofRegression spec.Regression patients.Design point, Array.init patients.Count id

    let table =
        Distribution.ofPowerLaw (fun lift ->
            if spec.Population then
                Frailties(spec, region, Array.map lift point[spec.Regression.Size ..]).Other
            else
                PowerVariance.degenerate)

    let survived =
        patients.Expected(rows, patients.Entry)
        |> Array.map (fun expected -> if expected = 0.0 then 0.0 else table.Inverse expected)

    let draw = drawFrailties spec region point

    let frailties =
        Array.map2 (fun other disease -> draw other disease random) survived (fst (curve rows patients.Entry))

    let other row (z, _) =
        let individual = survived[row] + Sampling.exponential random / z

        match patients.Lifelines with
        | Some lines when individual < infinity ->
            lines.TimeAt(row, (if spec.Population then table.G individual else individual), patients.Exit[row])
        | _ -> infinity

    Simulation.observe
        patients
        (Simulation.diseaseDeaths curve patients (Array.map snd frailties) random)
        (Array.mapi other frailties)

let rec private form (structure: Structure) =
    let shared () = Inclusion.at (form Shared) [ Names.Correlation, 1.0 ]
    let both = [ Deviation, fst (names 0); Deviation, snd (names 0) ]

    { Name = structure.Name
      Inside =
        match structure with
        | Equal -> [ shared () ]
        // Under unequal variances a correlation of 1 is a corner, where no χ² mixture holds.
        | Unequal -> [ { shared () with Boundaries = 1; Renames = both }; { Inclusion.at (form Equal) [] with Renames = both } ]
        | Shared -> [] }

let model (given: Specification) : IModel =
    let spec = { given with Regression = Regression.holding given.Held given.Regression }

    { new IModel with
        member _.Regions = regions spec
        member _.Parameters region = parametersOf spec region
        member _.Forms = [ Families.form spec.Regression spec.Held spec.Family; form spec.Structure ]
        member _.Objective(region, patients) = objectiveOf patients (stages patients) spec region
        member _.Fit(control, patients) = fit control spec patients
        member _.Forecast(region, query) = forecast spec region query
        member this.Posterior(region, point, patients) = Rows.marginalPosterior this region point patients
        member _.Simulate(region, point, patients, random) = Some(simulate spec region point patients random) }
