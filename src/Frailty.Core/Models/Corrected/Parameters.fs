/// The corrected model's parameters, and the coordinates in which they are searched for.
///
/// The correlation's bound, min(σ1/σ2, σ2/σ1), has a kink. So each region, where one cause has the larger variance v, is searched
/// apart, in the ratio of the variances R and the share f = ρ/√R, both between 0 and 1.
/// In region 0 the other causes have the larger variance, and in region 1 the disease.
module internal Frailty.Core.CorrectedParameters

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
let OtherDeviation = "frailty.sd.other"

[<Literal>]
let DiseaseDeviation = "frailty.sd.disease"

[<Literal>]
let Deviation = "frailty.sd"

[<Literal>]
let Ratio = "ratio"

[<Literal>]
let Share = "share"

/// The parameters that only some structures have, in the order in which tables show them.
let structural: string[] = [| Deviation; OtherDeviation; DiseaseDeviation; Names.Correlation |]

let names (region: int) : string * string =
    if region = 0 then OtherDeviation, DiseaseDeviation else DiseaseDeviation, OtherDeviation

/// v, R and f from the frailty's coordinates. A fixed parameter can make one of them a function of another.
let decode (spec: Specification) (region: int) (x: Jet[]) : Jet * Jet * Jet =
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
        |> Parameter.locatedBy (fun sd -> sd * sd)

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
                Locate = fun sd -> sd * sd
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

let parametersOf (spec: Specification) (region: int) : Parameter[] =
    let known = Array.append (Regression.parameters spec.Held spec.Regression) (frailtyParameters spec region)
    Array.append known (spec.Family.Additive.Value.Shapes spec.Held known.Length)

let regions (spec: Specification) : int[] =
    let isOpen region =
        frailtyParameters spec region
        |> Array.forall (fun p -> p.Key <> Ratio || (p.Start >= p.Search.Lower && p.Start <= 1.0))

    if spec.Structure = Unequal then Array.filter isOpen [| 0; 1 |] else [| 0 |]

/// The region and the point of the user's values, in the order of the parameters; None where they contradict each other.
let encode (spec: Specification) (values: float[]) : (int * float[]) option =
    let at, given = spec.Regression.Size, Parameter.tryFixed spec.Held

    let inRegion (region: int) =
        let parameters, (larger, smaller) = parametersOf spec region, names region
        let large = values[at + region] ** 2.0
        let small = if spec.Structure.IsUnequal then values[at + 1 - region] ** 2.0 else large
        let rho = (if spec.Structure.IsShared then 1.0 else values[at + (if spec.Structure.IsEqual then 1 else 2)])
        let ratio = if large > 0.0 then small / large else 1.0

        let frailty =
            match spec.Structure with
            | Shared -> [| Elementary.log1p large |]
            | Equal -> [| Elementary.log1p large; rho |]
            | Unequal ->
                let isCurved = large > 0.0 && List.forall (given >> Option.isNone) [ larger; smaller; Names.Correlation ]

                let pair =
                    [| Elementary.log1p large; (if isCurved then Elementary.log1p small / Elementary.log1p large else ratio) |]

                Array.append
                    (if region = 0 then pair else Array.rev pair)
                    [| (if rho = 0.0 then 0.0 else min 1.0 (rho / sqrt ratio)) |]

        let own i x =
            if i < at || parameters[i].Search.Held then x
            elif i < at + frailty.Length then frailty[i - at]
            else parameters[i].Locate values[i]

        if (large = 0.0 && small > 0.0) || ratio > 1.0 || rho * rho > ratio * (1.0 + 1e-9) then
            None
        else
            Some(region, Parameter.pointOf parameters at values |> Array.mapi own)

    regions spec |> Array.tryPick inRegion
