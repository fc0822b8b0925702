/// Hougaard's P(α, δ, θ), in the coordinates α, log δ and log θ.
///
/// It carries the hazard's scale, so the baseline's first level is held where the covariates are 0. That can be far from any
/// patient. The search therefore holds it at the covariates' centre, and its frailty is the user's times the hazard ratio k of
/// that centre: its θ is θ/k, and its δ is δ·k^α.
module internal Frailty.Core.HougaardFamily

open Frailty.Core.FamilyParts

[<Literal>]
let private Alpha = "frailty.alpha"

[<Literal>]
let private Delta = "frailty.delta"

[<Literal>]
let private Theta = "frailty.theta"

let private parameters (held: Fixed) (at: int) =
    [| { Parameter.plain Alpha Heterogeneity at 0.3 with Range = 0.0, 1.0 }
       |> Parameter.within 0.0 1.0
       |> Parameter.voiding 1.0 [ Theta ]
       |> Parameter.probed [ 0.0; 0.25; 0.5; 0.75; 0.95 ]
       |> Parameter.fixable held id
       Parameter.positive Delta Scale (at + 1) 0.0 |> Parameter.fixable held log
       Parameter.positive Theta Level (at + 2) 0.0 |> Parameter.fixable held log |]

let private isTilted (held: Fixed) = Parameter.tryFixed held Theta |> Option.exists ((<) 0.0)

/// A baseline of jumps has no level to hold, and takes the scale itself. The frailty's θ is then held at 1, or δ if θ is 0.
let private withFirstLevel (r: Regression) (held: Fixed) : Fixed =
    let name, value, isSettled =
        match r.Levels with
        | [||] -> (if held.ContainsKey Theta then Delta else Theta), 1.0, isTilted held || held.ContainsKey Delta
        | levels -> r.BaselineNames[levels[0]], r.Form.NeutralLevel, held.ContainsKey r.BaselineNames[levels[0]]

    if isSettled then
        held
    else
        readOnlyDict ((name, value) :: [ for pair in held -> pair.Key, pair.Value ])

/// A δ, θ or level that the user holds is on their own scale, and the covariates are then not centred.
let private holding (held: Fixed) (r: Regression) =
    let pinned = Regression.holding (withFirstLevel r held) r

    let anchored =
        held.ContainsKey Delta
        || isTilted held
        || r.Levels |> Array.exists (fun k -> held.ContainsKey r.BaselineNames[k])
        || (r.Varies && Array.exists held.ContainsKey r.BaselineNames)

    if anchored then pinned else { pinned with Covariates = r.Covariates }

let private absorbed (r: Regression) = if r.Levels.Length = 0 then [] else r.Centring r.Levels[0]

let private released (logRatio: float) (x: float[]) =
    [| x[0]; x[1] - x[0] * logRatio; (if x[2] <= Parameter.Vanished then x[2] else x[2] + logRatio) |]

let private joined (r: Regression) (held: Fixed) =
    let logRatio, frailty = absorbed r, parameters (withFirstLevel r held) r.Size
    let shifted (p: Parameter) = { p with Inputs = (p.Inputs.Head @ logRatio) :: p.Inputs.Tail }

    [| for k, p in Array.indexed (Regression.parameters (withFirstLevel r held) r) do
           if Array.contains k r.Levels then shifted p else p
       frailty[0]
       { frailty[1] with
           Inputs = [ frailty[1].Inputs.Head; frailty[0].Inputs.Head; logRatio ]
           Working = fun x -> x[0] - x[1] * x[2] }
       shifted frailty[2] |]

/// The families inside have a free baseline, whose level the frailty takes over.
let private contains (r: Regression) (held: Fixed) =
    let names, given = r.BaselineNames, Parameter.tryFixed held

    let start (alpha: float) (frailty: float -> float -> float * float) (fit: Attempt) =
        let alpha = defaultArg (given Alpha) alpha

        // Under jumps any scale will do, and this one gives θ = 1.
        let level =
            if r.Levels.Length = 0 then
                snd (frailty alpha 0.0)
            else
                max -600.0 (Search.coordinate fit names[r.Levels[0]])

        let logDelta, logTheta = frailty alpha level

        [ Alpha, alpha
          Delta, logDelta
          Theta, logTheta
          for k in r.Levels do
              let own = Search.coordinate fit names[k]

              if not (Parameter.hasVanished fit.Objective.Parameters[k] own) then
                  names[k], own - level ]

    let withVariance (variance: float) (alpha: float) (logMean: float) =
        let logTheta = log (max 1e-3 (1.0 - alpha) / variance) - logMean
        logMean + (1.0 - alpha) * logTheta, logTheta

    let ofMeanOne (family: Family) (alpha: float) =
        let from least fit =
            start alpha (withVariance (max least (Elementary.expm1 (Search.coordinate fit Names.Variance)))) fit

        let inclusion = Inclusion.at family [ Alpha, alpha ]

        if given Theta = Some 0.0 then
            inclusion
        else
            inclusion |> Inclusion.starting (from 1e-9) (fun fit -> [ from 0.01 fit ])

    let untilted (logTheta: float) (highest: float) (fit: Attempt) =
        let index = min highest (exp -(Search.coordinate fit Names.Index))
        start index (fun alpha level -> log (max 1e-3 alpha) + alpha * level, logTheta - level) fit

    [ ofMeanOne GammaFamily.family 0.0
      { Inclusion.at StableFamily.family [ Theta, 0.0 ] with Renames = [ Names.Index, Alpha ] }
      |> Inclusion.starting (fun fit -> untilted 0.0 1.0 fit @ [ Theta, Parameter.Vanished ]) (fun fit ->
          [ untilted -12.0 0.9 fit ])
      Inclusion.at DegenerateFamily.family [ Alpha, 1.0 ]
      |> Inclusion.starting (start 1.0 (withVariance 1e-3)) (fun _ -> [])
      ofMeanOne InverseGaussianFamily.family 0.5 ]

let family: Family =
    { regular "hougaard" parameters (fun x -> PowerVariance.asLaw (PowerVariance.hougaard x[0] x[1] x[2])) (fun x ->
          Distribution.ofHougaard x[0] x[1] (if x[2] <= Parameter.Vanished then -infinity else x[2])) with
        Contains = contains
        Carries = Some { Holding = holding; Joined = joined; Absorbed = absorbed; Released = released }
        LacksMean = fun held -> not (isTilted held) && Parameter.tryFixed held Alpha <> Some 0.0
        Exponent = fun held -> if Parameter.tryFixed held Theta = Some 0.0 then Some Alpha else None }
