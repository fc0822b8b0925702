namespace Frailty.Core

open System
open System.Numerics
open Frailty.Core.Simd
open Frailty.Core.Elementary

/// The term Size·exp(Rate·z).
[<Struct; NoComparison>]
type internal Exposure = { Size: float; Rate: float }

/// The logarithm of a frailty integrand in the standardised log-frailty z: Events·z - First - Second - prior.
/// The prior is z²/2 when Skew is 0, else that of a gamma variable's logarithm over its standard deviation, Skew.
/// Every part is concave, so there is one mode.
[<Struct; NoComparison>]
type internal Integrand =
    { Events: float
      First: Exposure
      Second: Exposure
      Skew: float }

    /// The value, slope and curvature.
    member f.At(z: float) : struct (float * float * float) =
        let a = if f.First.Size > 0.0 then f.First.Size * exp (f.First.Rate * z) else 0.0
        let b = if f.Second.Size > 0.0 then f.Second.Size * exp (f.Second.Rate * z) else 0.0
        let x = f.Skew * z
        let remainder = if x = 0.0 then 0.5 else expRemainder x
        let growth = 1.0 + x * remainder

        struct (f.Events * z - a - b - z * z * remainder,
                f.Events - a * f.First.Rate - b * f.Second.Rate - z * growth,
                -a * f.First.Rate * f.First.Rate - b * f.Second.Rate * f.Second.Rate - (1.0 + x * growth))

    member f.OnLanes(z: Lanes) : Lanes =
        let remainder = if f.Skew = 0.0 then Lanes 0.5 else (OnLanes.expRemainder (Lanes f.Skew * z)).F
        let mutable value = z * (Lanes f.Events - z * remainder)

        if f.First.Size > 0.0 then
            value <- value - Lanes f.First.Size * Vector.Exp(Lanes f.First.Rate * z)

        if f.Second.Size > 0.0 then
            value <- value - Lanes f.Second.Size * Vector.Exp(Lanes f.Second.Rate * z)

        value

    member f.Mode: float =
        let integrand = f

        Roots.increasing 1e-3 0.0 (fun z ->
            let struct (_, slope, curvature) = integrand.At z
            struct (-slope, -curvature))

/// A trapezoid rule fitted to one integrand at a time. On such smooth functions its error falls exponentially with the
/// number of nodes. The step suits the sharpest cut-off and widens into the smooth left tail, and each rule is checked
/// against the one through its midpoints. Gauss-Hermite rules fail here: the integrand is far from normal.
[<Sealed>]
type internal FrailtyRule(exact: bool) =
    /// The integrand is followed until its logarithm has fallen this far.
    let depth = if exact then 60.0 else 27.0

    let mutable nodes: float[] = Scratch.Floats Block
    let mutable widths: float[] = Scratch.Floats Block
    let mutable count = 0

    let edge (f: Integrand) (mode: float) (peak: float) (spread: float) (side: float) =
        let reach =
            Roots.increasing 0.05 (log (spread * sqrt (2.0 * depth))) (fun u ->
                let distance = exp u
                let struct (value, slope, _) = f.At(mode + side * distance)
                let fall = max 1e-300 (peak - value)
                struct (log (fall / depth), -side * slope * distance / fall))

        mode + side * exp (reach + 0.01)

    /// Lays out z = origin + scale·(t - bend·exp(-t)) at even steps of t, and sums the integrand over them.
    let sweep (f: Integrand) (peak: float) (origin: float) (scale: float) (bend: float) (start: float) (step: float) =
        let mutable total = Lanes.Zero
        let mutable k = 0

        while k < count do
            let t = Lanes start + Lanes step * (Lanes(float k) + Lanes.Indices)
            let stretch = if bend = 0.0 then Lanes.Zero else Vector.Exp(-t)
            let z = Lanes origin + Lanes scale * (t - stretch)
            let width = Lanes(scale * step) * (Lanes.One + stretch)
            store nodes k z
            store widths k width
            total <- fma width (OnLanes.quickExp (f.OnLanes z - Lanes peak)) total
            k <- k + Lanes.Count

        Vector.Sum total

    member _.Count: int = count
    member _.Nodes: float[] = nodes
    member _.Widths: float[] = widths

    /// Fits one rule to an integrand and to the same with more events, and so to those between. It says whether that held.
    member _.Fit(f: Integrand, moreEvents: float) : bool =
        let mode = f.Mode
        let struct (peak, _, ownCurvature) = f.At mode

        // More events move the mode up, where the integrand is sharper.
        let last = { f with Events = f.Events + moreEvents }
        let lastMode = if moreEvents = 0.0 then mode else last.Mode

        let struct (lastPeak, _, curvature) =
            if moreEvents = 0.0 then struct (peak, 0.0, ownCurvature) else last.At lastMode

        let low, high =
            edge f mode peak (1.0 / sqrt -ownCurvature) -1.0, edge last lastMode lastPeak (1.0 / sqrt -curvature) 1.0

        // A term that stays tiny over the whole range does not limit the step.
        let sharpness (term: Exposure) =
            if log term.Size + max (term.Rate * low) (term.Rate * high) > -depth then abs term.Rate else 0.0

        let onset (term: Exposure) = if sharpness term > 0.0 then -(1.0 + log term.Size) / term.Rate else infinity
        let sharpest = max f.Skew (max (sharpness f.First) (sharpness f.Second))
        let scale = 6.0 / sqrt (sharpest * sharpest / 0.11 - curvature / 0.72)
        let origin = max low (min mode (min (onset f.First) (onset f.Second)) - 1.5 * scale)
        let bend = if f.First.Rate >= 0.0 && f.Second.Rate >= 0.0 && low < origin then 1.0 else 0.0
        let left = (low - origin) / scale
        let start = if bend = 0.0 then left else -log(max 1.0 (-left - log (max 1.0 (-left - log (max 1.0 (-left))))))
        let length = (high - origin) / scale + 0.2 * bend - start

        let holds (own: Integrand) (top: float) (step: float) =
            let midpoints = sweep own top origin scale bend (start - 0.5 * step) step
            let total = sweep own top origin scale bend start step
            abs (total - midpoints) <= (1e-9 + 1e-15 * abs top) * total

        // A rule for many integrands is not worth many more nodes.
        let most = if moreEvents = 0.0 then 20000.0 else 400.0
        let mutable step = if exact then 1.0 / 12.0 else 1.0 / 6.0
        let mutable isFitted = false

        while not isFitted && length / step < most && step > 1e-3 && length > 0.0 do
            count <- padded (int (length / step) + 2)

            if count > nodes.Length then
                nodes <- Scratch.Floats(2 * count)
                widths <- Scratch.Floats(2 * count)

            isFitted <- holds f peak step && (moreEvents = 0.0 || holds last lastPeak step)
            step <- 0.5 * step

        if not isFitted then
            count <- 1
            nodes[0] <- nan

        isFitted

    /// Where no rule holds, the one node is NaN.
    member this.Fit(f: Integrand) : unit = this.Fit(f, 0.0) |> ignore

    /// Gives the space a lane for each node, and returns the nodes and the logarithms of their weights.
    member _.Spread(space: JetSpace) : struct (Jet * Jet) =
        space.Reset count
        struct (Jet.copy space nodes 0, log (Jet.copy space widths 0))
