/// The gamma frailty of mean 1: g(s) = log(1 + vs)/v.
module internal Frailty.Core.GammaFamily

open Frailty.Core.FamilyParts

let family: Family =
    { ofAdditive "gamma" { Shapes = noShapes; OfVariance = fun _ v -> PowerVariance.gamma v } with
        Contains = fun _ _ -> [ DegenerateFamily.atVarianceZero ] }
