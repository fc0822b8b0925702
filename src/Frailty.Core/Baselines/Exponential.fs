/// A constant hazard.
module internal Frailty.Core.ExponentialBaseline

open Frailty.Core.BaselineParts

let private hazard _ (x: Jet[]) (t: Jet) : HazardAt = HazardAt.Of(x[0], exp x[0] * t)

let form: BaselineForm =
    regular "exponential" [| "rate" |] (fun at held -> [| rate at held "rate" 0 |]) (Closed hazard)

/// The constant hazard inside another form, whose levels are then its logarithm plus the shift.
let inside (at: Placement) (where: Values) (levels: string[]) (shift: float) : Inclusion<BaselineForm> =
    Inclusion.at form where
    |> Inclusion.starting
        (fun fit -> [ for level in levels -> at.Name level, Search.coordinate fit (at.Name "rate") + shift ])
        (fun _ -> [])
