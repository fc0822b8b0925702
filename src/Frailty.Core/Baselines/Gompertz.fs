/// The hazard rate·exp(growth·t). Its coordinates are log rate, and the growth over the typical time.
module internal Frailty.Core.GompertzBaseline

open Frailty.Core.BaselineParts

let hazard (timeScale: float) (x: Jet[]) (t: Jet) : HazardAt =
    let growth = x[1] * (t / timeScale)
    HazardAt.Of(x[0] + growth, exp x[0] * t * Jet.expm1OverX growth)

let growth (at: Placement) (held: Fixed) : Parameter =
    Parameter.scaled held (at.Name "growth") Shape (at.First + 1) at.TimeScale |> Parameter.limited 1e3

/// Both coordinates of a fit.
let line (at: Placement) (fit: Attempt) : float * float =
    Search.coordinate fit (at.Name "rate"), Search.coordinate fit (at.Name "growth")

let form: BaselineForm =
    { regular "gompertz" [| "rate"; "growth" |] (fun at held -> [| rate at held "rate" 0; growth at held |]) (Closed hazard) with
        Contains = fun at -> [ ExponentialBaseline.inside at [ at.Name "growth", 0.0 ] [| "rate" |] 0.0 ] }
