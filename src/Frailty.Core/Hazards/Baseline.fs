namespace Frailty.Core

open System
open Frailty.Core.Simd

/// The form of a baseline hazard.
[<NoEquality; NoComparison>]
type internal BaselineForm =
    | Exponential
    | Weibull
    | Gompertz
    | GompertzMakeham
    /// The log hazard is a B-spline; of degree 0, it is piecewise constant.
    | LogSpline of BSpline

/// One thread's evaluation of a baseline at a block of times. Its coordinates come first in the locals that it fills.
type internal IBaselineBlock =
    abstract Load: times: float[] * logHazard: Local * cumulative: Local -> unit
    abstract LoadLogHazard: times: float[] * logHazard: Local -> unit

    /// Adds the second derivatives of the loaded log hazard and cumulative hazard, with these weights.
    abstract AddCurvature: logHazardWeights: float[] * cumulativeWeights: float[] * totals: Totals -> unit

/// The baselines whose integral has a closed form. Times are in units of the time scale, so that coordinates are near 1.
[<Sealed>]
type internal ClosedBaseline(form: BaselineForm, timeScale: float, point: float[], first: int, size: int) =
    let space = JetSpace Block
    let x = Array.init size (fun k -> Jet.variable k (Jet.constant space point[first + k]))
    let kept = space.Top
    let mutable logHazard = x[0]
    let mutable cumulative = x[0]

    let gompertz (t: Jet) =
        let growth = x[1] * (t / timeScale)
        logHazard <- x[0] + growth
        cumulative <- exp x[0] * t * Jet.expm1OverX growth

    let evaluate (times: float[]) =
        space.Top <- kept
        let t = Jet.copy space times 0

        match form with
        | Weibull ->
            // At t = 0 the power and all its derivatives are 0, where the logarithm would give NaN.
            let logTime = log (Jet.wherePositive t t (Jet.constant space timeScale))
            let logCumulative = x[1] + exp x[0] * (logTime - log timeScale)
            // The hazard at t = 0 is infinite or 0, unless the shape is 1.
            let atZero = Jet.constant space (-1e4 * float (sign point[first]))
            logHazard <- logCumulative + x[0] - logTime + Jet.wherePositive t (0.0 * t) atZero
            cumulative <- Jet.wherePositive t (exp logCumulative) t
        | Gompertz -> gompertz t
        | GompertzMakeham ->
            gompertz t
            let larger = logHazard - x[2]
            let high, low = Jet.wherePositive larger logHazard x[2], Jet.wherePositive larger x[2] logHazard
            logHazard <- high + Jet.log1p (exp (low - high))
            cumulative <- cumulative + exp x[2] * t
        | _ ->
            logHazard <- x[0]
            cumulative <- exp x[0] * t

    let copy (jet: Jet) (local: Local) =
        Array.Copy(space.Rows, jet.At, local.Value, 0, Block)

        for k in 0 .. size - 1 do
            Array.Copy(space.Rows, jet.SlopeAt k, local.Slopes, k * Block, Block)

    interface IBaselineBlock with
        member _.Load(times, logHazardOut, cumulativeOut) =
            evaluate times
            copy logHazard logHazardOut
            copy cumulative cumulativeOut

        member _.LoadLogHazard(times, logHazardOut) =
            evaluate times
            copy logHazard logHazardOut

        member _.AddCurvature(logHazardWeights, cumulativeWeights, totals) =
            for i in 0 .. size - 1 do
                for j in 0..i do
                    let own = dot logHazardWeights 0 space.Rows (logHazard.CurvatureAt(i, j))

                    totals.AddCurvature(
                        first + i,
                        first + j,
                        own + dot cumulativeWeights 0 space.Rows (cumulative.CurvatureAt(i, j))
                    )
