/// The power variance frailty of mean 1 with an index up to 0, in which a share of patients has Z = 0.
module internal Frailty.Core.CompoundPoissonFamily

open Frailty.Core.Elementary
open Frailty.Core.FamilyParts

/// Searched for as log(1 + q) with q = 1/(1 - index), so that an index of minus infinity, the Poisson limit, is a bound like any
/// other.
let private index (highest: float) (held: Fixed) (at: int) =
    { Parameter.plain Names.Index Heterogeneity at (log 2.0) with
        Present = fun x -> 1.0 - 1.0 / Jet.expm1 x
        Retreat = fun x -> max x (0.5 * (x + log 2.0))
        Range = -infinity, highest }
    |> Parameter.within 0.0 (log1p (1.0 / (1.0 - highest)))
    |> Parameter.limited 200.0
    |> Parameter.probed (List.map log1p [ 0.0; 0.3; 1.0; 2.0; 5.0; 20.0 ])
    |> Parameter.fixable held (fun a -> log1p (1.0 / (1.0 - a)))

let private gamma =
    Inclusion.at GammaFamily.family [ Names.Index, 0.0 ]
    |> Inclusion.starting (fun _ -> [ Names.Index, log 2.0 ]) (fun fit ->
        let spread = Names.Variance, max (log1p 0.5) (Search.coordinate fit Names.Variance)
        [ []; [ spread; Names.Index, log1p 0.2 ]; [ spread; Names.Index, log1p 3.0 ] ])

/// The power variance family as far as a given index, with what it contains besides the gamma.
let upTo (name: string) (highest: float) (others: Inclusion<Family> list) : Family =
    { ofAdditive
          name
          { Shapes = fun held at -> [| index highest held at |]
            OfVariance = fun x v -> PowerVariance.ofRatios v (v * Jet.expm1 (Array.last x)) } with
        Contains = fun _ _ -> Inclusion.at DegenerateFamily.family [ Names.Variance, 0.0 ] :: gamma :: others
        Bounding = [ Names.Index ]
        // Near the Poisson limit it takes only multiples of its variance.
        Lattice = fun x -> if 1.0 - 1.0 / expm1 x[1] < -3.0 then Some(expm1 x[0]) else None }

let family: Family = upTo "compound-poisson" 0.0 []
