/// A log hazard that is a B-spline. Of degree 0 it is piecewise constant, and its parameters are the rates.
module internal Frailty.Core.SplineBaseline

open Frailty.Core.BaselineParts

let private knots (spline: BSpline) = spline.Starts[1 .. spline.Size - spline.Degree - 1]

let private onBasis (spline: BSpline) (stem: string) (parameter: Placement -> Fixed -> string -> int -> Parameter) =
    let names = Array.init spline.Size (fun k -> stem + "[" + string (k + 1) + "]")
    let name = string spline.Degree + " " + String.concat " " (Array.map string (knots spline))

    { regular name names (fun at held -> names |> Array.mapi (fun k own -> parameter at held own k)) (OnBasis spline) with
        Levels = Array.init spline.Size id }

let private piecewise (spline: BSpline) =
    let form = onBasis spline "rate" rate
    { form with Contains = fun at -> [ ExponentialBaseline.inside at [] form.Names 0.0 ] }

let private smooth (spline: BSpline) =
    let form =
        onBasis spline "spline" (fun at held name k ->
            { Parameter.plain (at.Name name) Coefficient (at.First + k) at.LogRate with
                Inputs = [ at.Uncentred k ] }
            |> Parameter.elastic
            |> Parameter.fixable held id)

    let straight (at: Placement) fit =
        let level, slope = GompertzBaseline.line at fit

        [ for k, name in Array.indexed form.Names ->
              at.Name name, max (at.LogRate - 900.0) level + slope * spline.Centre k / at.TimeScale ]

    { form with
        NeutralLevel = 0.0
        Contains = fun at -> [ Inclusion.at GompertzBaseline.form [] |> Inclusion.starting (straight at) (fun _ -> []) ]
        SpikeMakers = fun time -> Array.init (spline.Degree + 1) ((+) (spline.FirstOn(spline.SpanOf time))) |> Array.rev }

let form (spline: BSpline) : BaselineForm = if spline.Degree = 0 then piecewise spline else smooth spline
