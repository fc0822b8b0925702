/// Hougaard's frailty carries the hazard's scale, so the baseline's first level is held where the covariates are 0.
/// That can be far from any patient. The search therefore holds it at the covariates' centre, and its frailty is the user's times
/// the hazard ratio k of that centre: its θ is θ/k, and its δ is δ·k^α.
module internal Frailty.Core.HougaardScale

open System.Collections.Generic

[<Literal>]
let private Alpha = "frailty.alpha"

[<Literal>]
let private Delta = "frailty.delta"

[<Literal>]
let private Theta = "frailty.theta"

let private withFirstLevel (r: Regression) (held: Fixed) : Fixed =
    let all = Dictionary held
    all.TryAdd(r.BaselineNames[r.Form.Levels[0]], r.Form.NeutralLevel) |> ignore
    all

/// A δ, θ or level that the user holds is on their own scale, and the covariates are then not centred.
let holding (held: Fixed) (r: Regression) : Regression =
    let pinned = Regression.holding (withFirstLevel r held) r

    let anchored =
        held.ContainsKey Delta
        || Parameter.tryFixed held Theta |> Option.exists ((<) 0.0)
        || r.Form.Levels |> Array.exists (fun k -> held.ContainsKey r.BaselineNames[k])

    if anchored then pinned else { pinned with Covariates = r.Covariates }

/// log k, as a combination of the coordinates.
let absorbed (r: Regression) : (int * float) list =
    [ for c, at in Seq.zip r.Covariates r.Offsets -> r.First + at, c.Centre / c.Scale ]

let parameters (r: Regression) (held: Fixed) : Parameter[] =
    let logRatio = absorbed r
    let shifted (p: Parameter) = { p with Inputs = (p.Inputs.Head @ logRatio) :: p.Inputs.Tail }
    let frailty = Families.parameters Family.Hougaard held r.Size

    [| for k, p in Array.indexed (Regression.parameters (withFirstLevel r held) r) do
           if Array.contains k r.Form.Levels then shifted p else p
       frailty[0]
       { frailty[1] with
           Inputs = [ frailty[1].Inputs.Head; frailty[0].Inputs.Head; logRatio ]
           Working = fun x -> x[0] - x[1] * x[2] }
       shifted frailty[2] |]

/// The families inside, which have a free baseline whose level the frailty takes over.
let nests (candidate: Family -> Candidate) (r: Regression) (held: Fixed) : Nest list =
    let names = r.BaselineNames
    let given = Parameter.tryFixed held

    let start (alpha: float) (frailty: float -> float -> float * float) (fit: Attempt) =
        let level, alpha = max -600.0 (Search.coordinate fit names[r.Form.Levels[0]]), defaultArg (given Alpha) alpha
        let logDelta, logTheta = frailty alpha level

        [ Alpha, alpha
          Delta, logDelta
          Theta, logTheta
          for k in r.Form.Levels do
              let own = Search.coordinate fit names[k]

              if not (Parameter.hasVanished fit.Objective.Parameters[k] own) then
                  names[k], own - level ]

    let withVariance (variance: float) (alpha: float) (logMean: float) =
        let logTheta = log (max 1e-3 (1.0 - alpha) / variance) - logMean
        logMean + (1.0 - alpha) * logTheta, logTheta

    let ofMeanOne (family: Family) (alpha: float) =
        let from least fit =
            start alpha (withVariance (max least (Elementary.expm1 (Search.coordinate fit Families.Variance)))) fit

        { Candidate = candidate family
          From = { Same = (from 1e-9); Further = fun fit -> [ from 0.01 fit ] } }

    let untilted (logTheta: float) (highest: float) (fit: Attempt) =
        let index = min highest (exp -(Search.coordinate fit Families.Index))
        start index (fun alpha level -> log (max 1e-3 alpha) + alpha * level, logTheta - level) fit

    let stable =
        { Candidate = candidate Family.Stable
          From =
            { Same = (fun fit -> untilted 0.0 1.0 fit @ [ Theta, Parameter.Vanished ])
              Further = fun fit -> [ untilted -12.0 0.9 fit ] } }

    let without =
        { Candidate = candidate Family.NoFrailty
          From = { Same = (start 1.0 (withVariance 1e-3)); Further = fun _ -> [] } }

    if given Theta = Some 0.0 then
        [ stable; without ]
    else
        [ ofMeanOne Family.Gamma 0.0; stable; without; ofMeanOne Family.InverseGaussian 0.5 ]
