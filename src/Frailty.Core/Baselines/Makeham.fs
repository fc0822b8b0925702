/// The hazard constant + rate·exp(growth·t). Its coordinates are Gompertz's, and log constant.
module internal Frailty.Core.MakehamBaseline

open Frailty.Core.BaselineParts

let private hazard (timeScale: float) (x: Jet[]) (t: Jet) : HazardAt =
    let growing = GompertzBaseline.hazard timeScale x t
    let larger = growing.LogRate - x[2]
    let high, low = Jet.wherePositive larger growing.LogRate x[2], Jet.wherePositive larger x[2] growing.LogRate
    HazardAt.Of(high + Jet.log1p (exp (low - high)), growing.Cumulative + exp x[2] * t)

// Beside a constant, the growing part can be a steep rise at the very end, with a huge growth and a tiny rate.
let private parameters (at: Placement) (held: Fixed) =
    [| rate at held "rate" 0 |> Parameter.elastic |> Parameter.voiding 0.0 [ at.Name "growth" ]
       GompertzBaseline.growth at held |> Parameter.elastic |> Parameter.limited 1e3
       rate at held "constant" 2 |]

let private contains (at: Placement) =
    let rate, growth, constant = at.Name "rate", at.Name "growth", at.Name "constant"

    // At growth 0 the two rates cannot be told apart, and the constant may go with either sign of growth.
    let further fit =
        let level, slope = GompertzBaseline.line at fit

        [ [ constant, max (at.LogRate - 25.0) level - 3.0 ]
          [ constant, at.LogRate - 1.0; rate, at.LogRate; growth, min -2.0 (2.0 * slope) ]
          [ constant, at.LogRate - 0.5; rate, at.LogRate - 4.0; growth, max 0.5 slope ] ]

    [ Inclusion.at GompertzBaseline.form [ constant, 0.0 ]
      |> Inclusion.starting (fun _ -> [ constant, Parameter.Vanished ]) further
      Inclusion.at ExponentialBaseline.form [ rate, 0.0 ] ]

let form: BaselineForm =
    { regular "gompertz-makeham" [| "rate"; "growth"; "constant" |] parameters (Closed hazard) with
        Levels = [| 0; 2 |]
        Contains = contains
        SpikeMakers = fun _ -> [| 1; 0 |]
        IsMultimodal = true }
