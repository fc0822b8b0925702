namespace Frailty;

/// <summary>The estimates of several fits of the same patients, a column for each.</summary>
internal static class SideBySide
{
    public static string Text(IReadOnlyList<(string Name, FittedModel Fit)> fits, bool baselines = true) =>
        $"estimates (standard errors)\n\n{Align(Table(fits, baselines), k => k == 0)}";

    public static string[][] Table(IReadOnlyList<(string Name, FittedModel Fit)> fits, bool baselines = true)
    {
        FittedModel[] all = [.. fits.Select(one => one.Fit)];
        string[] Row(string name, Func<FittedModel, string> cell) => [name, .. all.Select(cell)];
        static string Entry(ParameterEstimate? p) =>
            p is null ? "" : $"{Short(p.Estimate)} ({(p.IsFixed ? "fixed" : p.AtBoundary ? "boundary" : Short(p.StandardError))})";

        bool alike = ModelComparison.ShareBackground(all);
        double? Value(FittedModel fit) => alike && fit.Model.SamplingWeights is null ? fit.LogLikelihood : fit.FullLogLikelihood;
        string[][] likelihoods = Array.TrueForAll(all, fit => Value(fit) is not null)
            ?
            [
                Row(alike ? "Log-likelihood" : "Full log-likelihood", fit => Decimals(Value(fit)!.Value, 3)),
                Row("AIC", fit => Decimals(Core.Inference.aic(Value(fit)!.Value, fit.EffectiveParameters), 2)),
            ]
            : [];
        string[][] spreads = Array.Exists(all, fit => Variation(fit) > 0) ? [Row("Coefficient of variation", fit => Short(Variation(fit)))] : [];
        return
        [
            ["Parameter", .. fits.Select(one => one.Name)],
            .. Names(all, baselines).Select(name => Row(name, fit => Entry(fit.Parameters.FirstOrDefault(p => p.Name == name)))),
            .. spreads,
            .. likelihoods,
        ];
    }

    /// <summary>The frailty's standard deviation over its mean, which compares across families.</summary>
    public static double? Variation(FittedModel fit) => (fit as HazardFit)?.Frailty.CoefficientOfVariation();

    /// <summary>Every parameter but the smooths' coefficients, in an order that keeps that of each fit.</summary>
    public static List<string> Names(IEnumerable<FittedModel> fits, bool baselines = true)
    {
        List<string> names = [];
        foreach (FittedModel fit in fits)
        {
            int next = names.Count;
            foreach (
                Core.Parameter p in Enumerable.Reverse(fit.State.Parameters).Where(p => p.Smooth is null && (baselines || !fit.IsOfBaseline(p.Name)))
            )
            {
                if (!names.Contains(p.Name))
                {
                    names.Insert(next, p.Name);
                }

                next = names.IndexOf(p.Name);
            }
        }

        return names;
    }
}
