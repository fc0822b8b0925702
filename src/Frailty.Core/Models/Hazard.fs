/// The excess hazard λ(t | Z) = λP(t) + Z·μ(t), with a frailty for each patient or for each cluster.
module internal Frailty.Core.Hazard

open System
open System.Collections.Generic

/// The terms of patients who each have their own frailty.
let private individualTerms (r: Regression) (family: Family) (coordinates: int[]) (patients: Patients) =
    let clock rows times = Clocks.at r patients.Design rows (Rows.pick times rows)

    let term rows readings (body: Law -> RowBlock -> Jet) =
        Rows.term patients rows readings coordinates (fun x _ ->
            let law = Families.law family x
            Func<_, _>(fun b -> body law b))

    let isGrouped row = patients.Lower.Length > 0 && patients.Lower[row] < patients.Exit[row]
    let exact = patients.Where(fun row -> patients.Died[row] && not (isGrouped row))
    let grouped = patients.Where(fun row -> patients.Died[row] && isGrouped row)
    let survivors, entrants = Rows.survivors patients, Rows.lateEntrants patients
    let rates = Rows.pick patients.Rate exact
    let expected times = patients.Expected(grouped, Rows.pick times grouped)
    let between = Array.map2 (-) (expected patients.Exit) (expected patients.Lower)

    [ term exact [ Both(clock exact patients.Exit) ] (fun law b ->
          Jet.logExpPlus (b.Locals[0] + law.LogMean b.Locals[1]) (b.Column rates) - law.Population b.Locals[1])
      // log(S(lower) - S(exit)) plus ΛP(exit), arranged so that neither a short interval nor a long one loses digits.
      term grouped [ Cumulative(clock grouped patients.Lower); Cumulative(clock grouped patients.Exit) ] (fun law b ->
          let survived = law.Population b.Locals[0] - b.Column between
          log (-Jet.expm1(survived - law.Population b.Locals[1])) - survived)
      term survivors [ Cumulative(clock survivors patients.Exit) ] (fun law b -> -law.Population b.Locals[0])
      term entrants [ Cumulative(clock entrants patients.Entry) ] (fun law b -> law.Population b.Locals[0]) ]

let private parametersOf (r: Regression) (family: Family) (held: Fixed) =
    Array.append (Regression.parameters held r) (Families.parameters family held r.Size)

let private chartOf (r: Regression) (held: Fixed) (patients: Patients) (family: Family) =
    let parameters = parametersOf r family held
    let shared = patients.Cluster.Length > 0 && family <> Family.NoFrailty

    { Side = 0
      Parameters = parameters
      Terms = (if shared then Clusters.terms else individualTerms) r family (Rows.coordinatesFrom r.Size parameters) patients
      HasWall = false }

/// Fits a regression without frailty: the start of every model.
let withoutFrailty (control: Control) (r: Regression) (held: Fixed) (patients: Patients) : Attempt =
    let chartFor data = chartOf r held data Family.NoFrailty
    let fromNeutral (chart: Chart) = Search.climb control chart (Search.neutral chart)

    match r.Form with
    | GompertzMakeham ->
        // At growth 0 the two rates cannot be told apart, and the constant may go with either sign of growth.
        let names, chart = r.BaselineNames, chartFor patients
        let gompertz = fromNeutral (chartOf { r with Form = Gompertz } held patients Family.NoFrailty)
        let rate, growth = Search.coordinate gompertz names[0], Search.coordinate gompertz names[1]

        [ [ names[2], rate - 3.0 ]
          [ names[2], r.LogRate - 1.0; names[0], r.LogRate; names[1], min -2.0 (2.0 * growth) ]
          [ names[2], r.LogRate - 0.5; names[0], r.LogRate - 4.0; names[1], max 0.5 growth ] ]
        |> List.map (fun changes -> Search.climb control chart (Search.carry gompertz chart |> Search.adjust chart changes))
        |> Search.best
    | _ -> Pilot.fit control chartFor (chartFor >> fromNeutral) patients

/// Hougaard's frailty carries the scale, so the search starts from fits with a free baseline, whose level it takes over.
let private fitHougaard (control: Control) (r: Regression) (held: Fixed) (given: Fixed) (patients: Patients) =
    let chart, names = chartOf r held patients Family.Hougaard, r.BaselineNames
    let free = Dictionary given
    free.Remove names[r.Levels[0]] |> ignore
    let without = withoutFrailty control r free patients
    let nested = Families.fit control (chartOf r free patients) without

    let from (attempt: Attempt) (alpha: float) (frailty: float -> float -> float * float) =
        let start = Search.carry attempt chart
        let level = max -600.0 (Search.coordinate attempt names[r.Levels[0]])
        let alpha = Parameter.tryFixed held "frailty.alpha" |> Option.defaultValue alpha
        let logDelta, logTheta = frailty alpha level
        let levels = [ for k in r.Levels -> names[k], start[k] - level ]

        Search.climb
            control
            chart
            (Search.adjust chart ([ "frailty.alpha", alpha; "frailty.delta", logDelta; "frailty.theta", logTheta ] @ levels) start)

    let withVariance (variance: float) (alpha: float) (logMean: float) =
        let logTheta = log (max 1e-3 (1.0 - alpha) / variance) - logMean
        logMean + (1.0 - alpha) * logTheta, logTheta

    let stable = nested Family.Stable
    let index = exp -(Search.coordinate stable Families.Index)
    let untilted logTheta alpha level = log (max 1e-3 alpha) + alpha * level, logTheta - level

    if Parameter.tryFixed held "frailty.theta" = Some 0.0 then
        from stable index (untilted 0.0)
    else
        let gamma = nested Family.Gamma
        let variance = max 0.01 (Elementary.expm1 (Search.coordinate gamma Families.Variance))

        Search.best
            [ from gamma 0.0 (withVariance variance)
              from stable (min 0.9 index) (untilted -12.0)
              from without 1.0 (withVariance 1e-3) ]

let private forecast (r: Regression) (family: Family) (coordinates: int[]) (query: Query) =
    let expected, rates =
        query.Patients.Expected(query.Rows, query.Times), query.Patients.ExpectedRate(query.Rows, query.Times)

    { Quantities = Rows.commonQuantities [ Quantity.MeanFrailty ]
      Formula =
        Rows.formula query.Rows [ Both(Clocks.at r query.Patients.Design query.Rows query.Times) ] coordinates (fun x _ ->
            let law = Families.law (if query.Conditional then Family.NoFrailty else family) x

            Func<_, _>(fun b ->
                let cumulative, logMean = law.Population b.Locals[1], law.LogMean b.Locals[1]
                let hazard = exp (b.Locals[0] + logMean)
                [| cumulative; hazard; cumulative + b.Column expected; hazard + b.Column rates; exp logMean |])) }

let private simulate (r: Regression) (family: Family) (point: float[]) (patients: Patients) (random: Random) =
    let curve = Simulation.ofRegression r patients.Design point
    let rows = Array.init patients.Count id
    let cluster = if patients.Cluster.Length > 0 then patients.Cluster else rows
    let survived = Array.zeroCreate (Array.max cluster + 1)

    fst (curve rows patients.Entry)
    |> Array.iteri (fun row m -> survived[cluster[row]] <- survived[cluster[row]] + m)

    let sampler = (Families.distribution family point[r.Size ..]).Sampler.Value
    let unselected = sampler 0.0
    let frailties = survived |> Array.map (fun m -> if m = 0.0 then unselected random else sampler m random)
    let disease = Simulation.diseaseDeaths curve patients (Rows.pick frailties cluster) random
    Simulation.observe patients disease (Simulation.otherDeaths patients random)

let model (regression: Regression) (family: Family) (given: Fixed) : IModel =
    let held = Dictionary given

    if family = Family.Hougaard then
        let pinned = regression.BaselineNames[regression.Levels[0]]
        held.TryAdd(pinned, (if pinned.EndsWith "spline[1]" then 0.0 else 1.0)) |> ignore

    let r = Regression.holding held regression
    let parameters = parametersOf r family held
    let coordinates = Rows.coordinatesFrom r.Size parameters

    { new IModel with
        member _.Sides = [| 0 |]
        member _.Parameters _ = parameters
        member _.Chart(_, patients) = chartOf r held patients family
        member _.Forecast(_, query) = forecast r family coordinates query
        member _.Simulate(_, point, patients, random) = Some(simulate r family point patients random)

        member _.Fit(control, patients) =
            if family = Family.Hougaard then
                [ fitHougaard control r held given patients ]
            else
                [ Families.fit control (chartOf r held patients) (withoutFrailty control r held patients) family ]

        member this.Posterior(side, point, patients) =
            if patients.Cluster.Length = 0 then
                Rows.marginalPosterior this side point patients
            else
                let frailty, rows = Clusters.meanFrailties r family coordinates point patients, Array.init patients.Count id

                let until times =
                    let excess = fst (Simulation.ofRegression r patients.Design point rows times)

                    patients.Expected(rows, times)
                    |> Array.mapi (fun row background -> background + frailty[patients.Cluster[row]] * excess[row])

                { Frailty = frailty
                  LogFrailty = [||]
                  ExpectedDeaths = Array.map2 (-) (until patients.Exit) (until patients.Entry)
                  ExpectedRecurrences = [||] } }
