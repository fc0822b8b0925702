namespace Frailty.Core

open System

/// One column of the design. Inside, it is centred and scaled, so that a calendar year is as easy as an indicator.
[<NoComparison>]
type internal Covariate =
    {
        Name: string
        Centre: float
        Scale: float
        /// Whether its coefficient is a function of time on the baseline's basis.
        Varies: bool
    }

/// A baseline hazard times exp(x·β). Its coordinates are the baseline's, then the covariates', from First on.
[<NoEquality; NoComparison>]
type internal Regression =
    {
        /// What each parameter's name starts with.
        Prefix: string
        Form: BaselineForm
        /// A typical time, and the logarithm of a typical rate.
        TimeScale: float
        LogRate: float
        Covariates: Covariate[]
        First: int
    }

    member r.BaselineNames: string[] =
        match r.Form with
        | Exponential -> [| "rate" |]
        | Weibull -> [| "shape"; "scale" |]
        | Gompertz -> [| "rate"; "growth" |]
        | GompertzMakeham -> [| "rate"; "growth"; "constant" |]
        | LogSpline spline ->
            Array.init spline.Size (fun k -> (if spline.Degree = 0 then "rate[" else "spline[") + string (k + 1) + "]")
        |> Array.map (fun name -> r.Prefix + "baseline." + name)

    /// The name of a time-varying effect's coefficient on one basis function.
    member r.VaryingName(covariate: Covariate, index: int) : string =
        r.Prefix + covariate.Name + ":time[" + string (index + 1) + "]"

    member r.BaselineSize: int =
        match r.Form with
        | Exponential -> 1
        | Weibull
        | Gompertz -> 2
        | GompertzMakeham -> 3
        | LogSpline spline -> spline.Size

    /// The baseline's coordinates that all move by c when the hazard is multiplied by exp c.
    member r.Levels: int[] =
        match r.Form with
        | Weibull -> [| 1 |]
        | Gompertz -> [| 0 |]
        | GompertzMakeham -> [| 0; 2 |]
        | _ -> Array.init r.BaselineSize id

    /// Where each covariate's coordinates start, counted from First; and then the number of all coordinates.
    member r.Offsets: int[] =
        r.Covariates |> Array.scan (fun at c -> at + (if c.Varies then r.BaselineSize else 1)) r.BaselineSize

    member r.Size: int = Array.last r.Offsets

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Regression =
    /// A level is fixed where the covariates are 0, so it is a coordinate only if they are not centred.
    let holding (held: Fixed) (r: Regression) : Regression =
        let names = r.BaselineNames

        if r.Levels |> Array.exists (fun k -> held.ContainsKey names[k]) then
            { r with
                Covariates = r.Covariates |> Array.map (fun c -> { c with Centre = 0.0; Scale = Double.Hypot(c.Centre, c.Scale) })
                TimeScale = if r.Form.IsWeibull then held[names[1]] else r.TimeScale }
        else
            r

    let parameters (held: Fixed) (r: Regression) : Parameter[] =
        let names, offsets = r.BaselineNames, r.Offsets

        // A level on the user's scale, where the covariates are 0.
        let uncentred k =
            (r.First + k, 1.0)
            :: [ for c, at in Seq.zip r.Covariates offsets -> r.First + at + (if c.Varies then k else 0), -c.Centre / c.Scale ]

        let rate k =
            { Parameter.positive names[k] Level (r.First + k) r.LogRate with Inputs = [ uncentred k ] }
            |> Parameter.fixable held log

        let scaled name role index scale =
            { Parameter.plain name role index 0.0 with Inputs = [ [ index, 1.0 / scale ] ] }
            |> Parameter.fixable held ((*) scale)

        let growth () = scaled names[1] Shape (r.First + 1) r.TimeScale |> Parameter.limited 1e3

        let baseline =
            match r.Form with
            | Exponential -> [| rate 0 |]
            | Gompertz -> [| rate 0; growth () |]
            | GompertzMakeham ->
                // Beside a constant, the growing part can be a steep rise at the very end, with a huge growth and a tiny rate.
                [| rate 0 |> Parameter.elastic |> Parameter.voiding 0.0 [ names[1] ]
                   growth () |> Parameter.elastic |> Parameter.limited 1e3
                   rate 2 |]
            | Weibull ->
                // The level is log H at the time scale. Its working value is minus the logarithm of the scale.
                [| Parameter.positive names[0] Shape r.First 0.0 |> Parameter.limited 7.0 |> Parameter.fixable held log
                   { Parameter.positive names[1] Level (r.First + 1) (r.LogRate + log r.TimeScale) with
                       Inputs = [ uncentred 1; [ r.First, 1.0 ] ]
                       Working = fun x -> x[0] * exp -x[1] - log r.TimeScale
                       Present = fun x -> exp -x }
                   |> Parameter.fixable held (fun scale -> if scale > 0.0 then 0.0 else nan) |]
            | LogSpline spline when spline.Degree = 0 -> Array.init spline.Size rate
            | LogSpline spline ->
                Array.init spline.Size (fun k ->
                    { Parameter.plain names[k] Coefficient (r.First + k) r.LogRate with Inputs = [ uncentred k ] }
                    |> Parameter.elastic
                    |> Parameter.fixable held id)

        [| yield! baseline
           for c, at in Seq.zip r.Covariates offsets do
               if c.Varies then
                   for k in 0 .. r.BaselineSize - 1 do
                       yield scaled (r.VaryingName(c, k)) Effect (r.First + at + k) c.Scale |> Parameter.elastic
               else
                   yield scaled (r.Prefix + c.Name) Effect (r.First + at) c.Scale |]

    /// Does the baseline's shared work at a point, and makes a block for each thread.
    let baseline (r: Regression) (point: float[]) : Func<IBaselineBlock> =
        match r.Form with
        | LogSpline spline ->
            let tables = SplineTables(spline, point, r.First)
            Func<IBaselineBlock>(fun () -> SplineBlock(spline, tables, r.First))
        | form -> Func<IBaselineBlock>(fun () -> ClosedBaseline(form, r.TimeScale, point, r.First, r.BaselineSize))
