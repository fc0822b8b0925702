/// The positive stable frailty: g(s) = s^index. Its coordinate is -log index.
module internal Frailty.Core.StableFamily

open Frailty.Core.FamilyParts

let private parameters (held: Fixed) (at: int) =
    [| { Parameter.plain Names.Index Heterogeneity at 0.2 with
           Present = (fun x -> exp -x)
           Range = 0.0, 1.0 }
       |> Parameter.within 0.0 infinity
       |> Parameter.limited 7.0
       |> Parameter.probed [ 0.0; 0.3; 1.0; 2.0 ]
       |> Parameter.fixable held (fun a -> -log a) |]

let private none =
    Inclusion.at DegenerateFamily.family [ Names.Index, 1.0 ]
    |> Inclusion.startingAt [ Names.Index, 0.0 ] [ []; [ Names.Index, 1.0 ] ]

let family: Family =
    { ofPowerLaw "stable" parameters (fun x -> PowerVariance.stable (exp -x[0])) with
        Distribution = fun x -> Distribution.ofHougaard (exp -x[0]) -x[0] -infinity
        Contains = fun _ _ -> [ none ]
        LacksMean = fun _ -> true
        Exponent = fun _ -> Some Names.Index }
