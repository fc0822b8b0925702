/// The cumulative hazard (t/scale)^shape. Its coordinates are log shape, and log H at the typical time.
module internal Frailty.Core.WeibullBaseline

open Frailty.Core.BaselineParts

let private hazard (timeScale: float) (x: Jet[]) (t: Jet) : HazardAt =
    // At t = 0 the power and all its derivatives are 0, where the logarithm would give NaN.
    let logTime = log (Jet.wherePositive t t (Jet.constant t.Space timeScale))
    let logCumulative = x[1] + exp x[0] * (logTime - log timeScale)
    // The hazard at t = 0 is infinite or 0, unless the shape is 1.
    let atZero = Jet.constant t.Space (-1e4 * float (sign x[0].Value))

    HazardAt.Of(logCumulative + x[0] - logTime + Jet.wherePositive t (0.0 * t) atZero, Jet.wherePositive t (exp logCumulative) t)

let private parameters (at: Placement) (held: Fixed) =
    [| Parameter.positive (at.Name "shape") Shape at.First 0.0 |> Parameter.limited 7.0 |> Parameter.fixable held log
       // The working value is minus the logarithm of the scale. A scale that is held becomes the typical time.
       { Parameter.positive (at.Name "scale") Level (at.First + 1) (at.LogRate + log at.TimeScale) with
           Inputs = [ at.Uncentred 1; [ at.First, 1.0 ] ]
           Working = fun x -> x[0] * exp -x[1] - log at.TimeScale
           Present = fun x -> exp -x }
       |> Parameter.fixable held (fun scale -> if scale > 0.0 then 0.0 else nan)
       |> Parameter.locatedBy (fun scale -> -log scale) |]

let form: BaselineForm =
    { regular "weibull" [| "shape"; "scale" |] parameters (Closed hazard) with
        Levels = [| 1 |]
        Power = Some { Shape = "shape"; Unit = Some "scale" }
        Contains = fun at -> [ ExponentialBaseline.inside at [ at.Name "shape", 1.0 ] [| "scale" |] (log at.TimeScale) ] }
