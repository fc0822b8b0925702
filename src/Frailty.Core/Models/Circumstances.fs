namespace Frailty.Core

/// What every model's outlook takes from its regression of death, besides the hazard.
[<Struct; NoEquality; NoComparison>]
type internal Circumstances =
    {
        /// The hazard of other causes.
        Background: Course
        /// The logit of the cured share.
        Cure: Jet voption
        /// The sum of the random effects.
        Effect: Jet voption
    }

    /// The hazard at that effect.
    member c.Of(at: HazardAt) : HazardAt =
        match c.Effect with
        | ValueSome w -> { at with LogRate = at.LogRate + w; Cumulative = at.Cumulative * exp w }
        | ValueNone -> at

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Circumstances =
    /// The variance of each row's sum of random effects; none if there are no such terms, or the query sets them to 0.
    let variance (r: Regression) (design: float[][]) (query: Query) : Reading<Jet voption> =
        let part (k: int) (term: RandomTerm) =
            read {
                let! sd = Read.parameters [| r.DeviationAt k |] Array.head
                and! value = Read.column (query.Rows |> Array.map (fun row -> design[term.Values][row] / term.Scale))
                return (sd * value) * (sd * value)
            }

        if r.Random.Length = 0 || query.Conditional then
            Read.optional None
        else
            r.Random
            |> Array.mapi part
            |> Array.reduce (fun sum next -> Read.zip sum next |> Read.map (fun struct (a, b) -> a + b))
            |> Read.map ValueSome

    /// The outlook of a population made of groups, each with its share at diagnosis.
    let private mixture (shares: float[]) (groups: Outlook[]) =
        let mean (weights: Jet[]) (part: Outlook -> Jet) =
            Array.map2 (fun weight group -> weight * part group) weights groups |> Array.reduce (+)

        let optional weights (part: Outlook -> Jet voption) =
            part groups[0] |> ValueOption.map (fun _ -> mean weights (part >> _.Value))

        // Survival is taken against the first group's, which fares best, so that the sum cannot underflow.
        let survivors (course: Outlook -> Course) =
            let least = (course groups[0]).Cumulative
            let left = Array.map2 (fun (share: float) group -> share * exp (least - (course group).Cumulative)) shares groups
            let total = Array.reduce (+) left
            let weights = left |> Array.map ((*) (1.0 / total))

            weights,
            { Cumulative = Jet.wherePositive least (least - log total) least
              Hazard = mean weights (course >> _.Hazard) }

        let (net, excess), (all, overall) = survivors _.Excess, survivors _.Overall

        { groups[0] with
            Excess = excess
            Overall = overall
            MeanFrailty = optional net _.MeanFrailty
            RecurrenceHazard = optional net _.RecurrenceHazard
            Bias = optional all _.Bias
            Cured = optional (shares |> Array.map (Jet.constant excess.Hazard.Space)) _.Cured }

    /// Integrates a normal effect out by the trapezoid rule. Survival is analytic within π/2 of the real effects, so with these
    /// steps the error is about exp(-25).
    let private integrated (variance: Jet) (outlook: Jet -> Outlook) =
        let sd = Jet.wherePositive variance (sqrt variance) variance
        let widest = Seq.max (Seq.init sd.Space.Count sd.Lane)
        let step = min 0.5 (0.3 / min 6.0 widest)
        let reach = if widest = 0.0 then 0.0 else 7.5
        let nodes = [| for k in -int(reach / step) .. int ((reach + min 6.0 widest) / step) -> float k * step |]
        let heights = nodes |> Array.map (fun z -> exp (-0.5 * z * z))
        mixture (heights |> Array.map ((*) (1.0 / Array.sum heights))) (nodes |> Array.map (fun z -> outlook (z * sd)))

    /// The forecast of a model whose outlook is a function of the circumstances.
    let forecast (r: Regression) (query: Query) (model: Reading<Circumstances -> Outlook>) : Forecast =
        let patients = query.Patients

        let plain =
            Read.columns
                (patients.Expected(query.Rows, query.Times))
                (patients.ExpectedRate(query.Rows, query.Times))
                (fun cumulative rate -> { Cumulative = cumulative; Hazard = rate })
            |> Read.zip model

        let extended () =
            read {
                let! struct (outlook, table) = plain
                and! a = Rescaling.logFactor r patients query.Rows
                and! cure = Cure.logit r patients query.Rows
                and! spread = variance r patients.Design query
                let background = { Cumulative = Rescaling.apply a table.Cumulative; Hazard = Rescaling.apply a table.Hazard }
                let at effect = outlook { Background = background; Cure = cure; Effect = effect }
                let found = if spread.IsSome then integrated spread.Value (ValueSome >> at) else at ValueNone
                return if a.IsSome then { found with Rescaling = ValueSome(exp a.Value) } else found
            }

        { Rows = query.Rows.Length
          Reading =
            if r.Size > r.HazardSize then
                extended ()
            else
                plain
                |> Read.map (fun struct (outlook, table) -> outlook { Background = table; Cure = ValueNone; Effect = ValueNone }) }
