/// The laws that every frailty obeys (Goeman 2001, sections 3 and 4). A law knows nothing of any family.
module internal Frailty.Battery

open System
open System.Globalization
open Frailty.Core

type Verdict =
    | Holds
    | Breaks of how: string
    /// The law's premise fails here, or its terms are beyond the range of a float.
    | Undefined

/// A distribution, how far rounding can move its g, and three positive hazards.
[<NoEquality; NoComparison>]
type Trial = { Frailty: Distribution; Noise: float; A: float; B: float; C: float }

[<NoEquality; NoComparison>]
type Law = { Name: string; Try: Trial -> Verdict }

let show (x: float) : string = x.ToString("G12", CultureInfo.InvariantCulture)

let private near (tolerance: float) (first: string, x: float) (second: string, y: float) =
    if x = y || abs (x - y) <= tolerance then
        Holds
    elif Double.IsFinite x && Double.IsFinite y then
        Breaks(first + " is " + show x + ", but " + second + " is " + show y)
    else
        Undefined

let private close (trial: Trial) (tolerance: float) (expected: string * float) (found: string * float) =
    near (tolerance * abs (snd expected) + trial.Noise) expected found

let private atMost (trial: Trial) (first: string, x: float) (second: string, limit: float) =
    if x <= limit + 1e-11 * abs limit + trial.Noise then Holds
    elif Double.IsNaN(x - limit) then Undefined
    else Breaks(first + " is " + show x + ", which exceeds " + second + ", " + show limit)

let private all (verdicts: Verdict list) =
    verdicts
    |> List.tryFind _.IsBreaks
    |> Option.orElse (List.tryFind _.IsUndefined verdicts)
    |> Option.defaultValue Holds

let private call (f: string) (arguments: float list) = f + "(" + String.concat ", " (List.map show arguments) + ")"

/// A hazard that the population can show: the given one, drawn in below -log P(Z = 0) where that is finite.
let attainable (frailty: Distribution) (hazard: float) : float =
    let ceiling = frailty.Ceiling
    if hazard < 0.5 * ceiling then hazard else ceiling * (0.5 + 0.45 * hazard / (hazard + ceiling))

let private survivors (frailty: Distribution) (m: float) = Distribution.amongSurvivors m frailty |> Result.defaultValue frailty

let private among (frailty: Distribution) (m: float) (s: float) =
    call "g_m" [ s ] + " after m = " + show m, Population.g (survivors frailty m) s

let private effect (frailty: Distribution) (t: float) (s: float) =
    call "χ" [ t; s ], defaultArg (Population.effect frailty t s) nan

/// The highest derivative of L whose sign is looked at.
[<Literal>]
let Order = 20

let completelyMonotone: Law =
    { Name = "premise: exp(-g) is completely monotone, to order " + string Order
      Try =
        fun trial ->
            match trial.Frailty.WrongSign trial.A Order, trial.Frailty.LogMoment with
            | Some order, _ ->
                Breaks("the derivative of order " + string order + " of exp(-g) has the wrong sign at s = " + show trial.A)
            | None, Some _ -> Holds
            | None, None -> Undefined }

let invertible: Law =
    { Name = "lemma 1: g rises, and is invertible below its ceiling"
      Try =
        fun trial ->
            let t, g = attainable trial.Frailty trial.A, Population.g trial.Frailty

            all
                [ atMost trial (call "g" [ trial.A ], g trial.A) (call "g" [ trial.A + trial.B ], g (trial.A + trial.B))
                  close trial 1e-10 ("t", t) ("g(g⁻¹(t))", Population.inverse trial.Frailty t |> Option.fold (fun _ s -> g s) nan) ] }

let differentiable: Law =
    { Name = "lemma 2: with moments, g is twice differentiable, at 0 too"
      Try =
        fun trial ->
            let g, mean, variance =
                Population.g trial.Frailty, Population.mean trial.Frailty, Population.variance trial.Frailty

            // The integral of the slope, over a step short enough for one panel.
            let over (start: float) (width: float) =
                let span = " from " + show start + " to " + show (start + width)

                [ near
                      (1e-10 * g (start + width) + trial.Noise)
                      ("the rise of g" + span, g (start + width) - g start)
                      ("the integral of g'", Quadrature.panel mean start width)
                  near
                      (1e-10 * mean start + trial.Noise)
                      ("the fall of g'" + span, mean start - mean (start + width))
                      ("the integral of -g''", Quadrature.panel variance start width) ]

            if Double.IsFinite(mean 0.0 + variance 0.0) then
                all (over trial.A (0.05 * trial.A) @ over 0.0 (1e-7 * min trial.A (abs (mean 0.0 / variance 0.0))))
            else
                Undefined }

let derivativesAreMoments: Law =
    { Name = "lemma 3: g' and -g'' are the survivors' mean and variance"
      Try =
        fun trial ->
            let m, mean = trial.A, Population.mean trial.Frailty trial.A

            let moment order =
                Population.logLaplaceDerivative (survivors trial.Frailty m) order 0.0 |> Option.fold (fun _ x -> exp x) nan

            all
                [ close trial 1e-9 ("the mean after " + show m, moment 1) ("g'", mean)
                  close
                      trial
                      1e-9
                      ("the second moment after " + show m, moment 2)
                      ("g'² - g''", Population.variance trial.Frailty m + mean ** 2.0) ] }

let concave: Law =
    { Name = "lemma 4: g is concave"
      Try =
        fun trial ->
            let share, g = trial.C / (1.0 + trial.C), Population.g trial.Frailty
            let between = share * trial.A + (1.0 - share) * trial.B

            atMost
                trial
                ("the chord from " + show trial.A + " to " + show trial.B, share * g trial.A + (1.0 - share) * g trial.B)
                (call "g" [ between ], g between) }

let selectionHelps: Law =
    { Name = "lemma 5: survivors of more hazard never fare worse"
      Try = fun trial -> atMost trial (among trial.Frailty (trial.A + trial.B) trial.C) (among trial.Frailty trial.A trial.C) }

let survivorsCompose: Law =
    { Name = "equation (8): survivors' population functions compose"
      Try =
        fun trial ->
            let m, t, s, among = trial.A, trial.B, trial.C, among trial.Frailty

            close
                trial
                1e-10
                (among m (t + s))
                ("the sum of its parts " + show t + " and " + show s, snd (among (m + t) s) + snd (among m t)) }

let effectIsBounded: Law =
    { Name = "section 4.2: χ(t, s) lies between s - t and s, and falls with t"
      Try =
        fun trial ->
            let within, effect = attainable trial.Frailty, effect trial.Frailty
            let t, s, later = within trial.A, within trial.B, within (trial.A + trial.C)

            all
                [ near 0.0 (effect 0.0 s) ("s", s)
                  near 0.0 (effect t 0.0) ("s", 0.0)
                  atMost trial ("nothing", 0.0) (effect later s)
                  atMost trial (effect (max t later) s) (effect (min t later) s)
                  atMost trial (effect t s) ("s", s)
                  atMost trial ("s - t", s - t) (effect t s) ] }

let effectSlopes: Law =
    { Name = "equation (17): the partial derivatives of χ"
      Try =
        fun trial ->
            let t, s = attainable trial.Frailty (0.05 + trial.A / 4.0), attainable trial.Frailty (0.05 + trial.B / 4.0)

            // Central differences, with Richardson's extrapolation. A steep χ needs a shorter step.
            let agrees (name: string) (exact: float) (f: float -> float) (x: float) =
                let at step =
                    let slope = (8.0 * (f (x + step) - f (x - step)) - (f (x + 2.0 * step) - f (x - 2.0 * step))) / (12.0 * step)

                    near
                        (1e-6 * (1.0 + abs exact) + trial.Noise / step)
                        (call name [ t; s ], exact)
                        ("its difference quotient", slope)

                match at (2e-4 * x) with
                | Breaks _ -> at (1e-6 * x)
                | verdict -> verdict

            match Population.effectSlopes trial.Frailty t s with
            | Some(inT, inS) ->
                all
                    [ agrees "∂χ/∂t" inT (fun t -> snd (effect trial.Frailty t s)) t
                      agrees "∂χ/∂s" inS (effect trial.Frailty t >> snd) s ]
            | None -> Undefined }

let laws: Law list =
    [ completelyMonotone
      invertible
      differentiable
      derivativesAreMoments
      concave
      selectionHelps
      survivorsCompose
      effectIsBounded
      effectSlopes ]

/// How far rounding moves g, as its third differences over tiny steps show. A formula that cancels has more than its last digit.
let noiseOf (frailty: Distribution) : float =
    let third (s: float) =
        let g k = frailty.G(s * (1.0 + 1.1e-6 * k))
        abs (g 3.0 - 3.0 * g 2.0 + 3.0 * g 1.0 - g 0.0)

    100.0
    * ([ 1e-3; 3e-3; 0.01; 0.03; 0.1; 0.3; 1.0 ]
       |> List.map third
       |> List.filter Double.IsFinite
       |> List.fold max 1e-16)
