namespace Frailty.Core

open Frailty.Core.Elementary

type internal Family =
    | NoFrailty = 0
    | Gamma = 1
    | InverseGaussian = 2
    | Stable = 3
    | PowerVariance = 4
    | CompoundPoisson = 5
    | Hougaard = 6
    | Lognormal = 7

/// How each frailty family is searched for: its coordinates, and the law that they stand for.
module internal Families =
    [<Literal>]
    let Variance = "frailty.variance"

    [<Literal>]
    let Index = "frailty.index"

    /// Searched for as log(1 + v), which reaches 0 and tames a large value.
    let variance (name: string) (held: Fixed) (at: int) : Parameter =
        { Parameter.plain name Heterogeneity at (log1p 0.5) with
            Present = Jet.expm1
            Retreat = (*) 0.5
            Range = 0.0, infinity }
        |> Parameter.within 0.0 infinity
        |> Parameter.limited 200.0
        |> Parameter.voiding 0.0 [ Index ]
        |> Parameter.probed (List.map log1p [ 0.0; 0.3; 1.0; 3.0; 10.0; 50.0 ])
        |> Parameter.fixable held log1p

    /// A normal variance, searched for by its root: the likelihood is smooth and even in that.
    let normalVariance (name: string) (held: Fixed) (at: int) : Parameter =
        { Parameter.plain name Heterogeneity at 0.7 with
            Present = (fun sd -> sd * sd)
            Range = 0.0, infinity }
        |> Parameter.within 0.0 infinity
        |> Parameter.limited 25.0
        |> Parameter.probed [ 0.0; 0.5; 1.0; 2.0; 4.0 ]
        |> Parameter.fixable held sqrt

    /// The index's parameter, if the family has one. It is searched for as log(1 + q) with q = 1/(1 - index),
    /// so that an index of minus infinity, the Poisson limit, is a bound like any other.
    let index (family: Family) (held: Fixed) (at: int) : Parameter[] =
        let upTo (highest: float) =
            [| { Parameter.plain Index Heterogeneity at (log 2.0) with
                   Present = fun x -> 1.0 - 1.0 / Jet.expm1 x
                   Retreat = fun x -> max x (0.5 * (x + log 2.0))
                   Range = -infinity, highest }
               |> Parameter.within 0.0 (log1p (1.0 / (1.0 - highest)))
               |> Parameter.limited 200.0
               |> Parameter.probed (List.map log1p [ 0.0; 0.3; 1.0; 2.0; 5.0; 20.0 ])
               |> Parameter.fixable held (fun a -> log1p (1.0 / (1.0 - a))) |]

        match family with
        | Family.PowerVariance -> upTo 1.0
        | Family.CompoundPoisson -> upTo 0.0
        | _ -> [||]

    let hasIndex (family: Family) : bool = family = Family.PowerVariance || family = Family.CompoundPoisson

    let hasOneParameter (family: Family) : bool = not (hasIndex family || family = Family.Hougaard)

    let parameters (family: Family) (held: Fixed) (at: int) : Parameter[] =
        match family with
        | Family.NoFrailty -> [||]
        | Family.Lognormal -> [| normalVariance Variance held at |]
        | Family.Stable ->
            [| { Parameter.plain Index Heterogeneity at 0.2 with Present = (fun x -> exp -x); Range = 0.0, 1.0 }
               |> Parameter.within 0.0 infinity
               |> Parameter.limited 7.0
               |> Parameter.probed [ 0.0; 0.3; 1.0; 2.0 ]
               |> Parameter.fixable held (fun a -> -log a) |]
        | Family.Hougaard ->
            [| { Parameter.plain "frailty.alpha" Heterogeneity at 0.3 with Range = 0.0, 1.0 }
               |> Parameter.within 0.0 1.0
               |> Parameter.voiding 1.0 [ "frailty.theta" ]
               |> Parameter.probed [ 0.0; 0.25; 0.5; 0.75; 0.95 ]
               |> Parameter.fixable held id
               Parameter.positive "frailty.delta" Scale (at + 1) 0.0 |> Parameter.fixable held log
               Parameter.positive "frailty.theta" Level (at + 2) 0.0 |> Parameter.fixable held log |]
        | _ -> Array.append [| variance Variance held at |] (index family held (at + 1))

    /// The member of a mean-1 family with that variance; the index's coordinate, if it has one, is the last.
    let withVariance (family: Family) (x: Jet[]) (variance: Jet) : PowerLaw =
        match family with
        | Family.Gamma -> PowerVariance.gamma variance
        | Family.InverseGaussian -> PowerVariance.ofRatios variance (2.0 * variance)
        | _ -> PowerVariance.ofRatios variance (variance * Jet.expm1 (Array.last x))

    /// The law of any family but the lognormal.
    let powerLaw (family: Family) (x: Jet[]) : PowerLaw =
        match family with
        | Family.NoFrailty -> PowerVariance.degenerate
        | Family.Stable -> PowerVariance.stable (exp -x[0])
        | Family.Hougaard -> PowerVariance.hougaard x[0] x[1] x[2]
        | _ -> withVariance family x (Jet.expm1 x[0])

    let law (family: Family) (x: Jet[]) : Law =
        if family = Family.Lognormal then
            Lognormal.law false x[0]
        else
            PowerVariance.asLaw (powerLaw family x)

    /// A barrier that falls without limit as a population hazard t nears -log P(Z = 0), and is negligible well short of that.
    let barrier (weight: float) (law: PowerLaw) (t: Jet) : Jet =
        let struct (a, b) = law.Spread(Jet.constant t.Space 0.0)
        let used = (a - b) * t
        let rec squared (times: int) (x: Jet) = if times = 0 then x else squared (times - 1) (x * x)
        weight * Jet.log1p (-squared 4 (Jet.wherePositive used used (Jet.constant t.Space 0.0)))

    /// The distribution at a point's coordinates, for drawing from and plotting.
    let distribution (family: Family) (x: float[]) : Distribution =
        match family with
        | Family.Lognormal -> Distribution.ofNormalDeviation x[0]
        | Family.Stable -> Distribution.ofHougaard (exp -x[0]) -x[0] -infinity
        | Family.Hougaard -> Distribution.ofHougaard x[0] x[1] (if x[2] <= Parameter.Vanished then -infinity else x[2])
        | _ -> Distribution.ofPowerLaw (fun lift -> powerLaw family (Array.map lift x))

    /// The parameters that must keep every cumulative hazard below -log P(Z = 0).
    let dataBound (family: Family) (spread: string list) : string list = if hasIndex family then Index :: spread else []

    /// The families that lie inside one, each with its model's candidate.
    let nests (candidate: Family -> Candidate) (family: Family) : Nest list =
        let nest inner same further = { Candidate = candidate inner; From = { Same = (fun _ -> same); Further = further } }
        let without same further = [ nest Family.NoFrailty same (fun _ -> further) ]

        let gamma () =
            nest Family.Gamma [ Index, log 2.0 ] (fun fit ->
                let spread = Variance, max (log1p 0.5) (Search.coordinate fit Variance)
                [ []; [ spread; Index, log1p 0.2 ]; [ spread; Index, log1p 3.0 ] ])

        match family with
        | Family.Stable -> without [ Index, 0.0 ] [ []; [ Index, 1.0 ] ]
        | Family.Gamma
        | Family.InverseGaussian
        | Family.Lognormal -> without [ Variance, 0.0 ] [ []; [ Variance, log1p 4.0 ] ]
        | Family.CompoundPoisson -> [ gamma () ]
        | Family.PowerVariance ->
            [ gamma ()
              nest Family.InverseGaussian [ Index, log 3.0 ] (fun _ -> [])
              nest Family.CompoundPoisson [] (fun _ -> []) ]
        | _ -> []

    /// The family as comparisons see it.
    let rec form (family: Family) : Form =
        let at inner where = Inclusion.at (form inner) where

        { Name = string (int family)
          Inside =
            match family with
            | Family.Gamma
            | Family.InverseGaussian
            | Family.Lognormal -> [ at Family.NoFrailty [ Variance, 0.0 ] ]
            | Family.Stable -> [ at Family.NoFrailty [ Index, 1.0 ] ]
            | Family.CompoundPoisson -> [ at Family.NoFrailty [ Variance, 0.0 ]; at Family.Gamma [ Index, 0.0 ] ]
            | Family.PowerVariance ->
                [ at Family.NoFrailty [ Variance, 0.0 ]
                  at Family.Gamma [ Index, 0.0 ]
                  at Family.InverseGaussian [ Index, 0.5 ]
                  at Family.CompoundPoisson [] ]
            | Family.Hougaard ->
                [ at Family.NoFrailty [ "frailty.alpha", 1.0 ]
                  at Family.Gamma [ "frailty.alpha", 0.0 ]
                  at Family.InverseGaussian [ "frailty.alpha", 0.5 ]
                  { at Family.Stable [ "frailty.theta", 0.0 ] with Renames = [ Index, "frailty.alpha" ] } ]
            | _ -> [] }
