namespace Frailty.Core

/// A smooth or random term of a fit. The Wald statistic is for its having no effect, and NaN for a random term.
[<NoComparison>]
type internal SmoothFinding = { Term: string; Degrees: float; Statistic: float; Rank: int }

/// A penalised fit, and what is reported of it.
[<NoEquality; NoComparison>]
type internal SmoothFit =
    {
        Maximum: Attempt
        Variances: Map<string, float>
        /// Whether the search for the variances converged.
        IsSettled: bool
        /// Whether the straight lines are penalised too, since they had no maximum.
        Shrinks: bool
        Uncertainty: Uncertainty
        /// Without the penalty.
        LogLikelihood: float
        /// tr((H + S)⁻¹H).
        Degrees: float
        Smooths: SmoothFinding[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal SmoothFit =
    /// Wood's (2013) statistic, at a whole rank. It leaves out the directions that the penalty has all but removed, judged by how
    /// they move the log hazard. The rank is tr(2F - F²), with F = (H + S)⁻¹H, rounded up unless it is just past a whole number.
    let private test
        (point: float[])
        (information: Totals)
        (usual: float[][])
        (covariance: float[][])
        (precisions: float[])
        (own: int[])
        =
        let size, all = point.Length, [| 0 .. own.Length - 1 |]

        let degrees =
            own
            |> Array.sumBy (fun i -> 1.0 - precisions[i] * Tally.over size (fun j -> usual[i][j] ** 2.0 * precisions[j]))

        let rank = int (ceil (degrees - 0.05)) |> max 1 |> min own.Length
        let metric = Quadratic.information information own
        let roots = Array.map2 (fun value -> Array.map ((*) (sqrt (abs value)))) metric.Values metric.Vectors
        let spread = roots |> Array.map (fun root -> covariance |> Array.map (Spectrum.dot root))

        let spectrum, values =
            Spectrum.within own.Length all (fun a b -> Spectrum.dot roots[max a b] spread[min a b]),
            roots |> Array.map (Spectrum.dot point)

        all[own.Length - rank ..]
        |> Array.sumBy (fun k -> Spectrum.dot spectrum.Vectors[k] values ** 2.0 / spectrum.Values[k]),
        rank

    let private withVariances (found: Smoothness.Found) (uncertainty: Uncertainty) =
        let size = uncertainty.Covariance.Length

        match (if found.Fitted.Setup.Random.Length = 0 then Some [||] else Marginal.covariance found.Fitted) with
        | Some [||] -> uncertainty
        | Some entries ->
            let known = Map entries

            { uncertainty with
                Covariance =
                    uncertainty.Covariance |> Array.mapi (fun i -> Array.mapi (fun j own -> defaultArg (known.TryFind(i, j)) own)) }
        | None ->
            let flat =
                found.Fitted.Setup.Random |> Array.map (fun own -> Array.updateAt own.Coordinate 1.0 (Array.zeroCreate size))

            { uncertainty with Flat = Array.append uncertainty.Flat flat }

    let private describe (robustly: Attempt -> float[] -> Uncertainty -> Uncertainty) (found: Smoothness.Found) =
        let setup, maximum, rest = found.Fitted.Setup, found.Maximum, found.Rest

        let parameters, point, variances =
            maximum.Objective.Parameters, maximum.Endpoint.Point, Marginal.named setup found.Fitted.At

        let uncertainty, all = Inference.ofAttempt maximum, Array.init point.Length id

        let precisions =
            Penalty.precisions point.Length setup.Penalties (setup.Penalties |> Array.map (fun own -> variances[own.Name]))

        let finite = precisions |> Array.map (fun own -> if own < infinity then own else 0.0)

        let reported = robustly maximum finite uncertainty

        let isFree i =
            parameters[i].Fixed.IsNone && parameters[i].Role <> RandomVariance && precisions[i] < infinity

        let degrees (chosen: int[]) =
            chosen |> Array.filter isFree |> Array.sumBy (fun i -> 1.0 - finite[i] * uncertainty.Covariance[i][i])

        let smooth (term: string, own: int[]) =
            // A baseline's test is of a constant hazard.
            let tested = own |> Array.filter (fun i -> isFree i && parameters[i].Role = Effect)

            let isKnown i =
                not (
                    System.Double.IsNaN(
                        Inference.standardError uncertainty (Array.updateAt i 1.0 (Array.zeroCreate point.Length))
                    )
                )

            let statistic, rank =
                if tested.Length > 0 && Array.forall isKnown tested then
                    test point rest.Totals uncertainty.Covariance reported.Covariance finite tested
                else
                    nan, 0

            { Term = term; Degrees = degrees own; Statistic = statistic; Rank = rank }

        let spreads = Laplace.effectVariances rest all uncertainty.Covariance

        let random (k: int) (own: Penalised.Placed) =
            let explained effect = if variances[own.Name] = 0.0 then 0.0 else 1.0 - spreads[effect] / variances[own.Name]

            { Term = own.Name[.. own.Name.LastIndexOf '.' - 1]
              Degrees = setup.Effects.Places k |> Array.sumBy explained
              Statistic = nan
              Rank = 0 }

        let effects = Array.mapi random setup.Random

        { Maximum = maximum
          Variances = variances
          IsSettled = found.IsSettled
          Shrinks = found.Shrinks
          Uncertainty = withVariances found reported
          LogLikelihood = rest.From.Totals.Value
          Degrees = degrees all + (effects |> Array.sumBy _.Degrees)
          Smooths =
            Array.append
                (all
                 |> Array.filter (fun i -> parameters[i].Smooth.IsSome)
                 |> Array.groupBy (fun i -> parameters[i].Smooth.Value)
                 |> Array.map smooth)
                effects }

    /// The covariance is robust if there are units. The error is the search that failed.
    let find (control: Control) (model: IModel) (patients: Patients) (units: Scores.Units option) : Result<SmoothFit, Attempt> =
        let robustly =
            units |> Option.fold (fun _ own -> Robust.uncertainty control model patients own) (fun _ _ usual -> usual)

        Smoothness.find control model patients |> Result.map (describe robustly)
