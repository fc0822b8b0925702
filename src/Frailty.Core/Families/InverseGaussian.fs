/// The inverse Gaussian frailty of mean 1: g(s) = (√(1 + 2vs) - 1)/v.
module internal Frailty.Core.InverseGaussianFamily

open Frailty.Core.FamilyParts

let family: Family =
    { ofAdditive "inverse-gaussian" { Shapes = noShapes; OfVariance = fun _ v -> PowerVariance.ofRatios v (2.0 * v) } with
        Contains = fun _ _ -> [ DegenerateFamily.atVarianceZero ] }
