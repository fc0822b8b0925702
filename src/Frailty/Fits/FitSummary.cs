namespace Frailty;

/// <summary>A fit in words and rows of cells, which the text summary and the report both show.</summary>
internal static class FitSummary
{
    public static string Of(FittedModel fit)
    {
        string[][] ratios = HazardRatios(fit),
            others = OtherParameters(fit);
        return string.Join(
            "\n",
            new[]
            {
                fit.Model.Description.Title + "\n",
                Align(Facts(fit), _ => true),
                ratios.Length > 1 ? Align(ratios, k => k == 0) : null,
                Align(others, k => k is 0 or 5),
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
            Count(data.Deaths, "death"),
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
            .. model.Processes.Zip(fit.State.Plan.Layouts, (process, layout) =>
                new[] { process.Prefix.Length == 0 ? "Baseline" : $"Baseline, {process.Prefix[..^1]}", process.Baseline.Describe(layout.Knots) }
            ),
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

    public static string[][] OtherParameters(FittedModel fit)
    {
        ParameterEstimate[] others = [.. fit.Parameters.Where(p => p.HazardRatio is null)];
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

    public static string Likelihood(FittedModel fit) =>
        $"Log-likelihood {Decimals(fit.LogLikelihood, 3)} with {Count(fit.FreeParameters, "free parameter")}; "
        + $"AIC {Decimals(fit.Aic, 2)}, BIC {Decimals(fit.Bic, 2)}";

    private static string Range(double? lower, double? upper) => lower is null && upper is null ? "-" : $"{Short(lower)} to {Short(upper)}";
}
