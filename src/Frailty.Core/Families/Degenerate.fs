/// No frailty: Z = 1.
module internal Frailty.Core.DegenerateFamily

open Frailty.Core.FamilyParts

let family: Family = ofPowerLaw "none" noShapes (fun _ -> PowerVariance.degenerate)

/// No frailty, inside a family whose only parameter is its variance.
let atVarianceZero: Inclusion<Family> =
    Inclusion.at family [ Names.Variance, 0.0 ]
    |> Inclusion.startingAt [ Names.Variance, 0.0 ] [ []; [ Names.Variance, Elementary.log1p 4.0 ] ]
