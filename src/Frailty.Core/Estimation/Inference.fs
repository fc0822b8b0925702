namespace Frailty.Core

open System
open MathNet.Numerics

/// A figure with its standard error and 95% limits. What does not exist is NaN.
[<Struct; NoComparison>]
type internal Figure = { Value: float; Error: float; Lower: float; Upper: float }

/// What the data say about the coordinates.
[<NoComparison>]
type internal Uncertainty =
    {
        /// The inverse of the information in the directions that have any; held and bounded coordinates have none.
        Covariance: float[][]
        /// The directions along which the likelihood has levelled out.
        Flat: float[][]
        /// The parameters that press on a bound that the data set.
        Pressed: string[]
    }

type internal Standing =
    | Estimated
    | Held
    | OnBoundary
    /// On a bound that the data set.
    | Pressed
    /// The likelihood approaches its supremum as the parameter goes to infinity.
    | Unbounded
    | Undetermined

[<NoEquality; NoComparison>]
type internal Finding = { Parameter: Parameter; Figure: Figure; Standing: Standing }

/// Standard errors, limits and p-values.
module internal Inference =
    /// The 97.5th centile of the normal distribution.
    [<Literal>]
    let Z = 1.959963984540054

    let normalBelow (z: float) : float = 0.5 * SpecialFunctions.Erfc(-z / Constants.Sqrt2)

    let chiSquareAbove (degrees: int) (x: float) : float =
        if x <= 0.0 then 1.0
        elif degrees = 0 then 0.0
        else SpecialFunctions.GammaUpperRegularized(0.5 * float degrees, 0.5 * x)

    let isBounded (parameter: Parameter) (x: float) =
        x <= parameter.Search.Lower + 1e-7 || x >= parameter.Search.Upper - 1e-7 || Parameter.hasVanished parameter x

    let private bySpectrum (unit: float[]) (spectrum: Spectrum) =
        // The search follows a fading slope further than this, so whatever has levelled out is well below it.
        let flat = max 1e-5 (Quadratic.flatness spectrum)
        let directions = { spectrum with Vectors = spectrum.Vectors |> Array.map (Array.map2 (*) unit) }

        let row i =
            Spectrum.combine unit.Length directions (fun k ->
                if spectrum.Values[k] > flat then directions.Vectors[k][i] / spectrum.Values[k] else 0.0)

        { Covariance = Array.init unit.Length row
          Flat =
            directions.Vectors
            |> Array.indexed
            |> Array.filter (fun (k, _) -> spectrum.Values[k] <= flat)
            |> Array.map snd
          Pressed = [||] }

    let uncertainty (parameters: Parameter[]) (endpoint: Endpoint) : Uncertainty =
        let size = parameters.Length

        let free =
            [| 0 .. size - 1 |]
            |> Array.filter (fun i -> not (parameters[i].Search.Held || isBounded parameters[i] endpoint.Point[i]))

        let unit = Newton.units (Search.coordinates parameters endpoint.Point) endpoint.Point
        let scaled = Newton.inUnits unit endpoint.Totals

        let byFactor (factor: Cholesky) =
            let inverse, places = factor.Inverse(), Array.init size (fun i -> Array.BinarySearch(free, i))

            let entry i j =
                if min places[i] places[j] < 0 then 0.0 else unit[i] * unit[j] * inverse[places[i]][places[j]]

            { Covariance = Array.init size (entry >> Array.init size); Flat = [||]; Pressed = [||] }

        Quadratic.clearFactor scaled free
        |> Option.map byFactor
        |> Option.defaultWith (fun () -> bySpectrum unit (Quadratic.information scaled free))

    let ofAttempt (attempt: Attempt) : Uncertainty =
        { uncertainty attempt.Objective.Parameters attempt.Endpoint with
            Pressed = if attempt.PressesBound then Array.ofList attempt.Objective.DataBound else [||] }

    /// The delta method; NaN if the figure moves along a flat direction.
    let standardError (uncertainty: Uncertainty) (gradient: float[]) : float =
        let moves direction = abs (Spectrum.dot direction gradient) > 1e-4 * Spectrum.norm gradient

        if uncertainty.Flat.Length > 0 && Array.exists moves uncertainty.Flat then
            nan
        else
            sqrt (max 0.0 (Spectrum.quadratic uncertainty.Covariance gradient))

    /// Wald limits on a scale that keeps them within the range: plain, logarithmic or logit.
    let limits (low: float, high: float) (value: float) (error: float) : Figure =
        let reach = Z * error

        let lower, upper =
            if not (value > low && value < high) || error = 0.0 then
                value - reach, value + reach
            elif low > -infinity && high < infinity then
                let odds, factor = (value - low) / (high - value), exp (reach * (high - low) / ((value - low) * (high - value)))
                high - (high - low) / (1.0 + odds / factor), high - (high - low) / (1.0 + odds * factor)
            elif low > -infinity then
                low + (value - low) * exp (-reach / (value - low)), low + (value - low) * exp (reach / (value - low))
            elif high < infinity then
                high - (high - value) * exp (reach / (high - value)), high - (high - value) * exp (-reach / (high - value))
            else
                value - reach, value + reach

        { Value = value; Error = error; Lower = min lower value; Upper = max upper value }

    let bare (value: float) : Figure = { Value = value; Error = nan; Lower = nan; Upper = nan }

    /// exp(-H) from a cumulative hazard H.
    let survival (hazard: Figure) : Figure =
        { Value = exp -hazard.Value
          Error = exp -hazard.Value * hazard.Error
          Lower = exp -hazard.Upper
          Upper = exp -hazard.Lower }

    /// Each parameter on the user's scale.
    let findings (parameters: Parameter[]) (point: float[]) (uncertainty: Uncertainty) : Finding[] =
        let neutral = parameters |> Array.map _.Start

        /// Whether the likelihood is flat in a coordinate only as others move with it.
        let isOnRidge i =
            let share = uncertainty.Flat |> Array.sumBy (fun direction -> direction[i] * direction[i])
            share > 1e-8 && share < 0.999999

        // On a ridge along a shape, the levels and scales merely follow, however far they go.
        let shapeLeads = parameters |> Array.indexed |> Array.exists (fun (i, p) -> p.Role = Shape && isOnRidge i)

        parameters
        |> Array.mapi (fun i parameter ->
            let working = Parameter.working parameter point
            let value, slope = Parameter.present parameter working.Value
            let error = standardError uncertainty working.Gradient
            let atStart = Parameter.working parameter neutral
            let travelled = (working.Value - atStart.Value) / Spectrum.norm atStart.Gradient
            let low, high = parameter.Range

            let atEnd =
                if (if Double.IsFinite slope && slope <> 0.0 then slope * travelled > 0.0 else value > 0.5) then
                    high
                else
                    low

            let nearest =
                if abs (value - low) < 1e-6 then low
                elif abs (value - high) < 1e-6 then high
                else value

            // Where two regions meet, a coordinate is at its bound while its parameter could as well be larger.
            let betweenRegions = point[i] >= parameter.Search.Upper && high = infinity && error > 0.0

            let figure, standing =
                match parameter.Fixed with
                | Some given -> bare given, Held
                | None when point[i] = Parameter.Extinct -> bare -infinity, OnBoundary
                | None when isBounded parameter point[i] && not parameter.Search.Held && not betweenRegions ->
                    bare nearest, OnBoundary
                | None when Array.contains parameter.Name uncertainty.Pressed -> bare value, Pressed
                | None when not (Double.IsNaN error) -> limits parameter.Range value (abs slope * error), Estimated
                | None when abs travelled > 3.0 && not (shapeLeads && parameter.Role <> Shape && isOnRidge i) ->
                    let vanishing = (parameter.Role = Level || parameter.Role = Coefficient) && travelled < 0.0
                    bare atEnd, (if vanishing then OnBoundary else Unbounded)
                | None -> bare nan, Undetermined

            { Parameter = parameter; Figure = figure; Standing = standing })

    /// The Wald p-value against 0; NaN for a parameter that has no such test.
    let pValue (finding: Finding) : float =
        let beyond =
            if finding.Figure.Error > 0.0 then
                normalBelow (-abs finding.Figure.Value / finding.Figure.Error)
            else
                nan

        match finding.Parameter.Test with
        | Untested -> nan
        | OneSided -> beyond
        | TwoSided -> 2.0 * beyond

    /// From the signed root of a statistic: the statistic, the one-sided p-value against negative values, and the two-sided one.
    let signedTest (root: float) : struct (float * float * float) =
        struct (root * root, normalBelow root, 2.0 * normalBelow (-abs root))

    /// A ratio from its logarithm.
    let ratio (log: Figure) : Figure =
        { Value = exp log.Value
          Error = exp log.Value * log.Error
          Lower = exp log.Lower
          Upper = exp log.Upper }

    /// A cumulative hazard from a survival.
    let cumulativeHazard (survival: Figure) : Figure =
        { Value = 0.0 - log survival.Value
          Error = survival.Error / survival.Value
          Lower = 0.0 - log survival.Upper
          Upper = 0.0 - log survival.Lower }

    /// The covariance of all the parameters, on the user's scale.
    let covariance (parameters: Parameter[]) (point: float[]) (uncertainty: Uncertainty) : float[][] =
        let gradients =
            parameters
            |> Array.map (fun parameter ->
                let working = Parameter.working parameter point
                Array.map ((*) (snd (Parameter.present parameter working.Value))) working.Gradient)

        let spread =
            gradients
            |> Array.map (fun gradient -> uncertainty.Covariance |> Array.map (fun row -> Spectrum.dot row gradient))

        gradients |> Array.map (fun gradient -> Array.map (Spectrum.dot gradient) spread)

    /// Observed over expected deaths, with exact Poisson limits.
    let mortalityRatio (deaths: float) (expected: float) : Figure =
        let mean (shape: float) (chance: float) = if shape = 0.0 then 0.0 else Distributions.Gamma.InvCDF(shape, 1.0, chance)

        { Value = deaths / expected
          Error = sqrt deaths / expected
          Lower = mean deaths 0.025 / expected
          Upper = mean (deaths + 1.0) 0.975 / expected }

    let aic (logLikelihood: float) (parameters: float) : float = 2.0 * parameters - 2.0 * logLikelihood

    let bic (logLikelihood: float) (parameters: float) (subjects: float) : float = log subjects * parameters - 2.0 * logLikelihood

    /// Twice the gain in log-likelihood; 0 where that is within the search's own precision.
    let likelihoodRatio (simpler: float) (wider: float) : float =
        if 2.0 * (wider - simpler) < 1e-7 then 0.0 else 2.0 * (wider - simpler)

    /// Whether a frailty's parameter is barely identified. Its coordinate is scaled so that 1 is a large step, and a
    /// correlation's whole range is about that.
    let isVague (uncertainty: Uncertainty) (finding: Finding) (index: int) : bool =
        let search = finding.Parameter.Search

        finding.Standing = Estimated
        && finding.Parameter.Role = Heterogeneity
        && sqrt uncertainty.Covariance[index].[index] > min 1.0 ((search.Upper - search.Lower) / 4.0)

    /// The signed root of the score statistic for one coordinate, at the optimum with that coordinate held.
    let score (parameters: Parameter[]) (at: Endpoint) (index: int) : float =
        let others = parameters |> Array.mapi (fun i p -> if i = index then Parameter.heldAt at.Point[i] p else p)
        let cross = Array.init parameters.Length (fun j -> at.Totals.Hessian(index, j))
        let information = -cross[index] - Spectrum.quadratic (uncertainty others at).Covariance cross
        if information > 0.0 then at.Totals.Gradient[index] / sqrt information else nan
