/// The regressions that lie inside another: a simpler baseline, or effects that do not change with time.
module internal Frailty.Core.SimplerForms

/// Tells a regression from those inside it.
let key (r: Regression) : string = String.concat "," r.BaselineNames + string r.Size

/// Each with its model's candidate, given the way to make one.
let nests (candidate: Regression -> Candidate) (r: Regression) : Nest list =
    let names = r.BaselineNames
    let plainly (inner: Regression) same = { Inner = candidate inner; Same = same; Further = fun _ -> [] }

    let constant shift =
        let inner = { r with Form = Exponential }

        plainly inner (fun fit -> [ for k in r.Levels -> names[k], Search.coordinate fit inner.BaselineNames[0] + shift ])

    let gompertz = { r with Form = Gompertz }

    let line fit =
        Search.coordinate fit gompertz.BaselineNames[0], Search.coordinate fit gompertz.BaselineNames[1]

    match r.Form with
    | _ when r.Covariates |> Array.exists _.Varies ->
        [ plainly { r with Covariates = r.Covariates |> Array.map (fun c -> { c with Varies = false }) } (fun fit ->
              [ for c in r.Covariates do
                    for k in 0 .. r.BaselineSize - 1 -> r.VaryingName(c, k), Search.coordinate fit (r.Prefix + c.Name) ]) ]
    | Exponential -> []
    | Weibull -> [ constant (log r.TimeScale) ]
    | Gompertz -> [ constant 0.0 ]
    | LogSpline spline when spline.Degree = 0 -> [ constant 0.0 ]
    | LogSpline spline ->
        [ plainly gompertz (fun fit ->
              let rate, growth = line fit
              [ for k in 0 .. spline.Size - 1 -> names[k], max (r.LogRate - 900.0) rate + growth * spline.Centre k / r.TimeScale ]) ]
    | GompertzMakeham ->
        // At growth 0 the two rates cannot be told apart, and the constant may go with either sign of growth.
        [ { plainly gompertz (fun _ -> [ names[2], Parameter.Vanished ]) with
              Further =
                  fun fit ->
                      let rate, growth = line fit

                      [ [ names[2], max (r.LogRate - 25.0) rate - 3.0 ]
                        [ names[2], r.LogRate - 1.0; names[0], r.LogRate; names[1], min -2.0 (2.0 * growth) ]
                        [ names[2], r.LogRate - 0.5; names[0], r.LogRate - 4.0; names[1], max 0.5 growth ] ] } ]

/// The baseline as comparisons see it. Splines are too many to list, so the one that may lie inside is given.
let rec form (other: BaselineForm) (r: Regression) : Form =
    let at inner (where: Values) = Form.at (form other { r with Form = inner }) where
    let names = r.BaselineNames
    let knots (spline: BSpline) = spline.Starts[1 .. spline.Size - spline.Degree - 1]

    match r.Form with
    | Exponential -> { Name = "exponential"; Inside = [] }
    | Weibull -> { Name = "weibull"; Inside = [ at Exponential [ names[0], 1.0 ] ] }
    | Gompertz -> { Name = "gompertz"; Inside = [ at Exponential [ names[1], 0.0 ] ] }
    | GompertzMakeham ->
        { Name = "gompertz-makeham"
          Inside = [ at Gompertz [ names[2], 0.0 ]; at Exponential [ names[0], 0.0 ] ] }
    | LogSpline spline ->
        let isCoarser (inner: BSpline) =
            inner.Size < spline.Size
            && Array.isEmpty (Array.except (knots spline) (knots inner))
            && (inner.Degree = spline.Degree || (inner.Degree < spline.Degree && (knots inner).Length = 0))

        { Name = string spline.Degree + " " + String.concat " " (Array.map string (knots spline))
          Inside =
            [ at (if spline.Degree = 0 then Exponential else Gompertz) []
              match other with
              | LogSpline inner when isCoarser inner -> at other []
              | _ -> () ] }

/// Whether the two baselines' parameters of the same name mean the same.
let sharesParameters (first: Regression) (second: Regression) : bool =
    not (first.Form.IsLogSpline && second.Form.IsLogSpline)
    || (form Exponential first).Name = (form Exponential second).Name
