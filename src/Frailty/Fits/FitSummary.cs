namespace Frailty;

/// <summary>A fit in words and rows of cells, which the text summary and the report both show.</summary>
internal static class FitSummary
{
    public static string Of(FittedModel fit)
    {
        string[][] ratios = HazardRatios(fit),
            smooths = Smooths(fit),
            others = OtherParameters(fit);
        return string.Join(
            "\n",
            new[]
            {
                fit.Model.Description.Title + "\n",
                Align(Facts(fit), _ => true),
                ratios.Length > 1 ? Align(ratios, k => k == 0) : null,
                smooths.Length > 1 ? Align(smooths, k => k == 0) : null,
                others.Length > 1 ? Align(others, k => k is 0 or 5) : null,
                Sharing(fit) is { } sharing ? sharing + "\n" : null,
                fit.Model is CorrectedModel { Structure: FrailtyStructure.Shared }
                    ? $"The limits take the two causes to share one frailty{Setting.Either("", "; CheckStructure tells how much rests on that")}.\n"
                    : null,
                Likelihood(fit) + "\n",
            }.OfType<string>()
        );
    }

    public static string[][] Facts(FittedModel fit)
    {
        DataSummary data = fit.State.Data;
        Model model = fit.Model;
        string?[] counts =
        [
            Count(data.Subjects, "patient"),
            data.Clusters is int clusters ? Count(clusters, "cluster") : null,
            data.Recurrences is long recurrences ? Count(recurrences, "recurrence") : null,
            Count(data.Deaths, model is HazardModel { Start: not null, Background: null } ? "event" : "death"),
            model.Background is null && model.TimeUnit == TimeUnit.Years
                ? $"{Count(Math.Round(data.PersonYears), "unit")} of time at risk"
                : Count(Math.Round(data.PersonYears), "person-year"),
        ];
        return
        [
            ["Data", string.Join(", ", counts.OfType<string>())],
            [
                "Background",
                model.Background switch
                {
                    { LifeTable: { } table } => $"{table.Source}, by which {Decimals(data.ExpectedDeaths ?? 0, 1)} deaths were expected",
                    { Rate: { } rate } => $"the column {rate}",
                    _ => "none",
                },
            ],
            .. model.Processes.Zip(fit.State.Plan.Layouts, (process, layout) => new[]
                {
                    process.Prefix.Length == 0 ? "Baseline" : $"Baseline, {process.Prefix[..^1]}",
                    process.Baseline.Describe(layout.Knots)
                        + (
                            !process.Baseline.IsCox ? ""
                            : process.IsEfron ? ", with Efron's ties"
                            : ", with Breslow's ties"
                        ),
                }),
            .. Extras(model, fit.State.Plan.Layouts[^1]).Where(fact => fact.Text is not null).Select(string[] (fact) => [fact.Name, fact.Text!]),
            ["Frailty", model.Description.Frailty],
        ];
    }

    public static string[][] HazardRatios(FittedModel fit) =>
        [
            ["Covariate", "Hazard ratio", "95% limits", "p", "Coefficient", "Std. error"],
            .. fit
                .Parameters.Where(p => p.HazardRatio is not null)
                .Select(p =>
                    new[]
                    {
                        p.Name,
                        Short(p.HazardRatio!.Value.Estimate),
                        p.IsFixed ? "fixed" : Range(p.HazardRatio.Value.Lower, p.HazardRatio.Value.Upper),
                        PValue(p.PValue),
                        Short(p.Estimate),
                        Short(p.StandardError),
                    }
                ),
        ];

    public static string[][] Smooths(FittedModel fit) =>
        [
            ["Smooth term", "Degrees of freedom", "Chi-square", "p"],
            .. fit.Smooths.Select(
                string[] (term) => [term.Name, Decimals(term.EffectiveParameters, 2), Short(term.Test?.Statistic), PValue(term.Test?.PValue)]
            ),
        ];

    public static string[][] OtherParameters(FittedModel fit)
    {
        ParameterEstimate[] others = [.. fit.Parameters.Where((p, k) => p.HazardRatio is null && fit.State.Parameters[k].Smooth is null)];
        return
        [
            ["Parameter", "Estimate", "95% limits", "Std. error", others.Any(p => p.PValue is not null) ? "p" : "", ""],
            .. others.Select(p =>
                new[]
                {
                    p.Name,
                    Short(p.Estimate),
                    Range(p.Lower, p.Upper),
                    Short(p.StandardError),
                    p.PValue is null ? "" : PValue(p.PValue),
                    p.IsFixed ? "fixed"
                    : p.AtBoundary ? "on its boundary"
                    : fit.State.Parameters[fit.Parameters.IndexOf(p.Name)].Test.IsOneSided && p.PValue is not null ? "one-sided, approximate"
                    : "",
                }
            ),
        ];
    }

    /// <summary>How alike a shared frailty makes its members, and whether there is any.</summary>
    public static string? Sharing(FittedModel fit) =>
        fit is HazardFit { Model.ClusterColumn: not null } shared
        && new[]
        {
            shared.Frailty.KendallsTau() is double tau ? $"Kendall's tau {Short(tau)}" : null,
            shared.NoFrailtyTest is { } test
                ? $"Likelihood ratio against no frailty {Decimals(test.Statistic, 2)}, "
                    + (test.PValue is double p ? PIs(p) : "whose p-value needs a bootstrap")
                : null,
        }
            .OfType<string>()
            .ToArray()
            is [_, ..] parts
            ? string.Join(". ", parts)
            : null;

    public static string Likelihood(FittedModel fit) =>
        $"Log-likelihood {Decimals(fit.LogLikelihood, 3)} with "
        + (
            fit.State.Smoothing is null
                ? $"{Count(fit.FreeParameters, "free parameter")}; "
                : $"{Decimals(fit.EffectiveParameters, 2)} effective parameters; "
        )
        + $"AIC {Decimals(fit.Aic, 2)}, BIC {Decimals(fit.Bic, 2)}";

    private static (string Name, string? Text)[] Extras(Model model, ProcessLayout layout) =>
        [
            (
                "Errors",
                !model.IsRobust
                    ? null
                    : $"robust, by {model.RobustBy ?? model.ClusterColumn ?? model.PatientColumn ?? "patient"}"
                        + (model.SamplingWeights is null ? "" : $"; sampling weights {model.SamplingWeights}")
            ),
            ("Strata", layout.Strata is null ? null : $"{Count(layout.Strata.Length, "level")} of {model.Strata}"),
            (
                "Time-varying",
                model.Processes[^1].VaryingTerms.Count == 0
                    ? null
                    : model.TimeVarying
                        + (
                            layout.VaryingKnots is null ? ""
                            : layout.VaryingKnots is [] ? ", without knots"
                            : $", knots at {List(layout.VaryingKnots.Select(Rounded), 30)}"
                        )
                        + (model.Baseline.IsSmooth ? "; each hazard ratio is the geometric mean over the exits" : "")
            ),
            ("Cure", model.Cure is null ? null : "a mixture; the hazard ratios are among the uncured, and the cure parameters are log odds"),
            ("Rescaled", model.BackgroundCovariates is null ? null : "the background parameters are logarithms of factors on the life table"),
        ];

    private static string Range(double? lower, double? upper) => lower is null && upper is null ? "-" : $"{Short(lower)} to {Short(upper)}";
}
