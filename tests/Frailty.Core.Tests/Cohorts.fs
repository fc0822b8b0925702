/// Small random data sets and points, for testing the likelihoods away from their optima.
module internal Frailty.Core.Tests.Cohorts

open System
open System.Threading
open FsCheck
open FsCheck.FSharp
open Frailty.Core

let control (threads: int) : Control =
    { Threads = threads; Cancellation = CancellationToken.None; Progress = Action<float> ignore }

let nothingHeld: Fixed = readOnlyDict []

/// A table with cells of uneven widths, and rates that differ in all of them.
let grid (random: Random) : LifeGrid =
    let ages, years = [| 40.0; 45.0; yield! [ 60.0 .. 75.0 ] |], [| 1990.0; 1995.0; 1996.0; 1997.0; 2000.0 |]

    { Ages = ages
      Years = years
      Rates = Array.init (ages.Length * years.Length) (fun _ -> 0.01 + 0.08 * random.NextDouble()) }

/// Patients with two covariates, weights and a life table.
let patients (count: int) (seed: int) : Patients =
    let random = Random seed
    let draw (low: float) (high: float) = Array.init count (fun _ -> low + (high - low) * random.NextDouble())
    let exit = draw 0.05 6.0

    let lines =
        { Grids = [| grid random; grid random |]
          Grid = Array.init count (fun row -> row % 2)
          Age = draw 50.0 78.0
          Year = draw 1988.0 2001.0 }

    { Entry = Array.zeroCreate count
      Exit = exit
      Design = [| draw 50.0 80.0; draw 0.0 1.0 |> Array.map round |]
      Died = draw 0.0 1.0 |> Array.map (fun u -> u < 0.6)
      Weight = draw 1.0 2.0 |> Array.map round
      // Some deaths have no background hazard, which takes another way through a cluster's likelihood.
      Rate = Array.init count (fun row -> if row % 5 = 0 then 0.0 else lines.Rate(row, exit[row]))
      Lifelines = Some lines
      Sampling = [||]
      Kind = Whole
      Detail = NoDetail }

let withEntry (patients: Patients) : Patients =
    { patients with
        Entry = patients.Exit |> Array.mapi (fun row t -> if row % 2 = 0 then 0.0 else 0.3 * t) }

let unweighted (patients: Patients) : Patients = { patients with Weight = Array.create patients.Count 1.0 }

let inClusters (size: int) (patients: Patients) : Patients =
    patients.With(Clustered(Array.init patients.Count (fun row -> row % ((patients.Count + size - 1) / size))))

/// Those who are chosen have had a previous tumour.
let withHistoriesOf (isChosen: int -> bool) (patients: Patients) : Patients =
    let none, tumour =
        { Times = [| 0.0 |]; Hazards = [| 0.0 |] }, { Times = [| 0.0; 1.0; 5.0 |]; Hazards = [| 0.0; 0.3; 0.5 |] }

    patients.With(
        WithHistories
            { Curves = [| Array.init patients.Count (fun row -> if isChosen row then tumour else none) |]
              Intervals = [| patients.Exit |> Array.map (fun t -> 37.0 * t % 2.0) |] }
    )

let withHistories: Patients -> Patients = withHistoriesOf (fun row -> row % 3 <> 0)

let withRecurrences (seed: int) (patients: Patients) : Patients =
    let random = Random seed

    let times =
        patients.Exit
        |> Array.map (fun t -> Array.init (random.Next 4) (fun _ -> t * random.NextDouble()) |> Array.sort)

    let starts = times |> Array.scan (fun at own -> at + own.Length) 0
    patients.With(WithRecurrences { Starts = starts; Times = Array.concat times; Columns = patients.Design; Stretches = None })

/// The forms on these interior knots, or the closed ones.
let private formsOn (knots: float[]) =
    let times = Array.init 30 (fun k -> 0.2 * float (k + 1))
    let ones = Array.create times.Length 1.0

    [ for form in Baselines.closed do
          form.Name, form
      for degree in 0..3 do
          $"spline {degree}", SplineBaseline.form (BSpline(0.0, knots, 6.0, degree))
      "smooth", SmoothBaseline.form (SmoothBaseline.shapes knots times ones)
      "royston-parmar", RoystonParmarBaseline.form false (RoystonParmarBaseline.shapes false knots times ones)
      "royston-parmar-cure",
      RoystonParmarBaseline.form
          true
          (RoystonParmarBaseline.shapes true knots (Array.append times [| 9.0 |]) (Array.append ones [| 1.0 |])) ]

let forms: (string * BaselineForm) list = formsOn [| 1.0; 2.5 |]

/// A baseline's name, and whether the first covariate's effect varies with time.
let regressions: Gen<string * bool> =
    Gen.elements
        [ for name, form in forms do
              name, false

              if form.Basis.IsSome then
                  name, true ]

let private covariate (name: string) (column: int) (centre: float) (scale: float) =
    { Name = name
      Column = column
      Centre = centre
      Scale = scale
      Varies = false
      IsOnSpline = false
      Smooth = None }

let regression (name: string, varies: bool) : Regression =
    let form = (dict forms)[name]

    { Regression.Plain("", form, 3.0, -2.5, [| { covariate "age" 0 65.0 9.0 with Varies = varies }; covariate "male" 1 0.5 1.0 |]) with
        Variation = if varies then Some(Variation.Of(form.Basis.Value, form.Basis.Value, true)) else None }

/// What a regression can have besides covariates.
type Extra =
    | Nothing
    | OwnKnots
    | Strata
    | Rescaled
    | Cured

let extras: Gen<Extra> = Gen.elements [ Nothing; Nothing; OwnKnots; Strata; Rescaled; Cured ]

/// The regression with an extra, which reads the patients' two columns too.
let extended (name: string, varies: bool) (extra: Extra) : Regression =
    let r = regression (name, varies)

    let linear prefix =
        Some(
            Regression.Plain(prefix, InterceptBaseline.form, 3.0, 0.0, [| covariate "age" 0 65.0 9.0 |]).Stratified([| "" |], -1)
        )

    match extra with
    | OwnKnots when varies ->
        { r with
            Variation = Some(Variation.Of(r.Form.Basis.Value, (dict (formsOn [| 1.7 |])).[name].Basis.Value, false)) }
    | Strata -> { r.Stratified([| "baseline[a]."; "baseline[b]." |], 1) with Covariates = r.Covariates[..0] }
    | Rescaled -> { r with Background = linear "background." }
    | Cured -> { r with Cure = linear "cure." }
    | Nothing
    | OwnKnots -> r

let family (name: string) : Family = (Families.named name).Value

/// The names of the families that meet a condition.
let familiesWhere (condition: Family -> bool) : Gen<string> =
    Families.all |> List.filter condition |> List.map _.Name |> Gen.elements

let jointFamilies: Gen<JointFamily> =
    Gen.elements [ JointFamily.Lognormal; JointFamily.Gamma; JointFamily.Correlated ]

let jointOf (r: Regression) (family: JointFamily) (gap: bool) : IModel =
    let recurrence = { r with Prefix = "recurrence."; Background = None; Cure = None }

    Joint.model
        { Recurrence = recurrence
          Death = { r with Prefix = "death."; First = recurrence.Size; Cure = None }
          Family = family
          Gap = gap
          Held = nothingHeld }

let joint (form: string * bool) (family: JointFamily) (gap: bool) : IModel = jointOf (regression form) family gap

/// A point near the neutral start, and inside the bounds.
let point (parameters: Parameter[]) (seed: int) : float[] =
    let random = Random seed

    let isOnLogTime =
        parameters |> Array.exists _.Name.EndsWith(".level")
        && parameters |> Array.exists _.Name.EndsWith(".spline[1]")

    parameters
    |> Array.map (fun p ->
        if p.Search.Held then
            p.Start
        // Further from the start, a Royston-Parmar hazard turns negative.
        elif isOnLogTime && p.Search.Elastic then
            p.Start + 0.004 * (random.NextDouble() - 0.5)
        else
            p.Start + 0.6 * (random.NextDouble() - 0.5) |> max (p.Search.Lower + 0.02) |> min (p.Search.Upper - 0.02))

let likelihood (threads: int) (objective: Objective) : float[] -> Totals =
    Search.position objective.Parameters 0.0 >> Summation.sum (control threads) objective.Terms

/// A regression's cumulative hazard and hazard for every patient at these times.
let hazards (r: Regression) (patients: Patients) (point: float[]) (times: float[]) : float[] * float[] =
    Simulation.ofRegression r patients.Design point (Array.init patients.Count id) times
