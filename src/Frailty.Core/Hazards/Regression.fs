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
        /// Whether it is one basis function of a spline in a covariate.
        IsOnSpline: bool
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

    member r.BaselineNames: string[] = Array.map r.Placement.Name r.Form.Names

    /// The name of a time-varying effect's coefficient on one basis function.
    member r.VaryingName(covariate: Covariate, index: int) : string =
        r.Prefix + covariate.Name + ":time[" + string (index + 1) + "]"

    member r.BaselineSize: int = r.Form.Names.Length

    /// Where each covariate's coordinates start, counted from First; and then the number of all coordinates.
    member r.Offsets: int[] =
        r.Covariates |> Array.scan (fun at c -> at + (if c.Varies then r.BaselineSize else 1)) r.BaselineSize

    member r.Size: int = Array.last r.Offsets

    member r.Placement: Placement =
        { Prefix = r.Prefix
          First = r.First
          TimeScale = r.TimeScale
          LogRate = r.LogRate
          Uncentred =
            fun k ->
                (r.First + k, 1.0)
                :: [ for c, at in Seq.zip r.Covariates r.Offsets ->
                         r.First + at + (if c.Varies then k else 0), -c.Centre / c.Scale ] }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Regression =
    /// A level is fixed where the covariates are 0, so it is a coordinate only if they are not centred.
    let holding (held: Fixed) (r: Regression) : Regression =
        let names = r.BaselineNames

        if r.Form.Levels |> Array.exists (fun k -> held.ContainsKey names[k]) then
            { r with
                Covariates = r.Covariates |> Array.map (fun c -> { c with Centre = 0.0; Scale = Double.Hypot(c.Centre, c.Scale) })
                TimeScale = r.Form.Power |> Option.fold (fun _ power -> held[r.Placement.Name power.Unit]) r.TimeScale }
        else
            r

    let parameters (held: Fixed) (r: Regression) : Parameter[] =
        // A spline's coefficient is no ratio of anything.
        let effect (c: Covariate) name index =
            let onSpline = c.IsOnSpline || (c.Varies && r.Form.Basis.Value.Degree > 0)
            { Parameter.scaled held name Effect index c.Scale with Test = TwoSided; IsLogRatio = not onSpline }

        [| yield! r.Form.Parameters r.Placement held
           for c, at in Seq.zip r.Covariates r.Offsets do
               if c.Varies then
                   for k in 0 .. r.BaselineSize - 1 do
                       yield effect c (r.VaryingName(c, k)) (r.First + at + k) |> Parameter.elastic
               else
                   yield effect c (r.Prefix + c.Name) (r.First + at) |]

    /// Does the baseline's shared work at a point, and makes a block for each thread.
    let baseline (r: Regression) (point: float[]) : Func<IBaselineBlock> =
        match r.Form.Evaluation with
        | OnBasis spline ->
            let tables = SplineTables.At(spline, point, r.First)
            Func<IBaselineBlock>(fun () -> SplineBlock(spline, tables, r.First))
        | Closed hazard -> Func<IBaselineBlock>(fun () -> ClosedBlock(hazard r.TimeScale, point, r.First, r.BaselineSize))
