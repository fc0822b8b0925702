/// No baseline hazard, but the intercept of a linear predictor, which is read as a log hazard.
module internal Frailty.Core.InterceptBaseline

/// The likelihood of a cured share or of a factor on the life table is often nearly flat, so the search probes it.
let form: BaselineForm =
    let parameters (at: Placement) (held: Fixed) =
        [| { Parameter.plain (at.Name "intercept") Shape at.First 0.0 with Inputs = [ at.Uncentred 0 ] }
           |> Parameter.tested TwoSided
           |> Parameter.probed [ -3.0; -1.5; 0.0; 1.5 ]
           |> Parameter.fixable held id |]

    { BaselineParts.regular "intercept" [| "intercept" |] parameters (Closed(fun _ x t -> HazardAt.Of(x[0], t))) with
        NeutralLevel = 0.0 }
