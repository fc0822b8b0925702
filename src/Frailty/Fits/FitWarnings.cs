using Frailty.Core;

namespace Frailty;

/// <summary>The words for how a search ended.</summary>
internal static class FitWarnings
{
    private static string Stiffen => $"Choose a simpler {Setting.Baseline}, or fewer {Setting.Knots}.";

    public static IEnumerable<string> OfSmoothness(SmoothFit fit)
    {
        if (fit.Shrinks)
        {
            yield return "Even as straight lines the smooths have no maximum on these data, so their slopes are shrunk towards 0 as well. "
                + "A simpler model would be safer.";
        }

        if (!fit.IsSettled)
        {
            yield return "The marginal likelihood has no clear maximum, as happens when few deaths bear on a term. "
                + "The smoothness is a rougher estimate, and a simpler model would be safer.";
        }
    }

    public static ConvergenceException Failure(Attempt attempt)
    {
        string[] names = Blamed(attempt);
        return new(
            attempt switch
            {
                { Endpoint.Ending.IsUndefined: true } =>
                    "The likelihood is zero or undefined where the search starts, so the data are impossible under this model. "
                        + $"Check the values given to {Setting.Fixed}.",
                { Converged: true } => "The data say too little to estimate how smooth the terms are. Choose a simpler model.",
                { Spike.Value: { } spike } => $"The likelihood keeps rising as {List(names)} make the hazard a spike at time {Rounded(spike.Time)}, "
                    + $"so there is no estimate. {Stiffen}",
                { Endpoint.Ending.IsRanAway: true } =>
                    $"The likelihood keeps rising as {List(names)} runs away to infinity, so there is no estimate. "
                        + $"Hold it at a plausible value with {Setting.Fixed.Has(names[0], "VALUE")}, or choose a simpler model.",
                _ => $"The search stalled before it reached a maximum, with {List(names)} still moving. "
                    + $"Hold one of them, as with {Setting.Fixed.Has(names.FirstOrDefault("NAME"), "VALUE")}, or choose a simpler model.",
            },
            names
        );
    }

    public static string Stiffened(HazardProcess process, double[] knots) =>
        $"The default spline has no maximum on these data, so the {process.Prefix.Replace('.', ' ')}baseline is a stiffer one: "
        + $"{process.Baseline.Describe(knots)}{(knots.Length == 0 ? ", without knots" : "")}. "
        + $"To compare fits, give them the same {Setting.Baseline} and {Setting.Knots}.";

    public static IEnumerable<string> Of(FitState state, Attempt maximum) => [.. OfParameters(state), .. OfMaximum(maximum)];

    private static string[] Blamed(Attempt attempt) =>
        [.. (attempt.Spike?.Value.Coordinates ?? [.. Search.culprits(attempt)]).Select(index => attempt.Objective.Parameters[index].Name)];

    private static IEnumerable<string> OfMaximum(Attempt maximum)
    {
        if (maximum.Spike?.Value is { } spike)
        {
            yield return "This maximum is degenerate: "
                + $"{List(Blamed(maximum))} make the hazard a spike on the few events near time {Rounded(spike.Time)}. "
                + $"The spike estimates nothing, and flatters the likelihood and AIC. {Stiffen}";
        }

        if (maximum.Rival?.Value is { } rival)
        {
            string gap = Short(Math.Abs(maximum.Value - rival.Value));
            yield return rival.Converged && rival.Value > maximum.Value
                ? $"The starts disagree: the likelihood has another maximum near the Poisson limit, {gap} higher on the log scale. "
                    + "There the frailty takes only a few values, "
                    + "on which the clusters happen to fall. So small a gain is within chance, and this is the maximum of a smooth frailty."
            : rival.Converged
                ? $"The starts disagree: the likelihood has another maximum, {gap} lower on the log scale. "
                    + "This is the highest that was found, and its standard errors know nothing of the other."
            : "This is only a local maximum. "
                + $"From another start the log-likelihood rose higher, by {gap}, and reached no maximum as {List(Blamed(rival))} "
                + (rival.Spike is null ? "ran away." : $"made the hazard a spike at time {Rounded(rival.Spike.Value.Time)}.");
        }
    }

    /// <summary>Against a reference level without deaths, other levels' ratios are infinite and the baseline is 0. Gives those it explains.</summary>
    private static IEnumerable<(string Warning, string[] Explained)> EmptyReferences(FitState state, Finding[] findings) =>
        from process in state.Plan.Regressions.Zip(state.Plan.Designs)
        from column in process.Second.Names.Index()
        let contrast = process.Second.Contrast(column.Index)
        let finding = findings[process.First.First + process.First.Offsets[column.Index]]
        where contrast is not null && double.IsPositiveInfinity(finding.Figure.Value) && !process.First.Covariates[column.Index].Varies
        group (Level: contrast!.Value.Level, finding.Parameter.Name) by (
            contrast.Value.Factor,
            contrast.Value.Reference,
            Regression: process.First
        ) into levels
        let factor = levels.Key.Factor
        select (
            $"The reference level {Quote(levels.Key.Reference)} of {Quote(factor)} has no "
                + $"{(state.Plan.Model.Background is null ? "events" : "excess deaths")}, "
                + $"so its hazard, the baseline, is 0, and there is no ratio for {List(levels.Select(level => level.Name))}. "
                + $"Choose another reference, as with factor({Formula.Spelt(factor)}, {Formula.Spelt(levels.First().Level)}).",
            levels.Select(level => level.Name).Concat(levels.Key.Regression.BaselineNames).ToArray()
        );

    private static IEnumerable<string> OfParameters(FitState state)
    {
        Finding[] findings = state.Findings();
        HashSet<string> explained = [],
            baselines = [.. state.Plan.Regressions.SelectMany(regression => regression.BaselineNames)];
        foreach ((string warning, string[] names) in EmptyReferences(state, findings))
        {
            explained.UnionWith(names);
            yield return warning;
        }

        string[] Names(Func<Finding, bool> condition) =>
            [
                .. findings
                    .Where(condition)
                    .Where(f => !explained.Contains(f.Parameter.Name))
                    .Select(f => f.Parameter.Smooth?.Value ?? f.Parameter.Name)
                    .Distinct(),
            ];
        bool IsLevel(Finding finding) => baselines.Contains(finding.Parameter.Name);
        if (Names(f => f.Standing.IsOnBoundary && IsLevel(f)) is [_, ..] vanished)
        {
            yield return $"The hazard is 0, on its boundary, for {List(vanished)}: "
                + "the data show no more deaths there than the rest of the model explains. No standard error exists at a boundary.";
        }

        foreach (Finding finding in findings.Where(f => f.Standing.IsOnBoundary && !IsLevel(f)))
        {
            (string name, double value) = (finding.Parameter.Name, finding.Figure.Value);
            string meaning =
                double.IsInfinity(value) ? $" That is the Poisson limit of the family; to stay inside it, use {Setting.Fixed.Has(name, "VALUE")}."
                : finding.Parameter.Role.IsRandomVariance ? " The levels differ no more than by chance."
                : value == 0 && finding.Parameter.IsSpread ? " The data show no sign of this frailty."
                : "";
            yield return $"{name} is {(double.IsFinite(value) ? Rounded(value) : Short(value))}, on its boundary. "
                + $"It has no standard error, and those of the others take it as known.{meaning}";
        }

        if (Names(f => f.Standing.IsUnbounded) is [_, ..] unbounded)
        {
            yield return $"The likelihood has no maximum in {List(unbounded)}, and levels out at infinity, "
                + $"as it does for a level without deaths. There is no estimate or standard error. Simplify the model, or use {Setting.Fixed}.";
        }

        if (Names(f => f.Standing.IsUndetermined) is [_, ..] undetermined)
        {
            yield return $"The data do not determine {List(undetermined)}: the likelihood is flat there, so there is no estimate or standard error."
                + (
                    undetermined.Length > 1 && state.Parameters.Any(p => p.Name == undetermined[0])
                        ? $" Holding the first, with {Setting.Fixed.Has(undetermined[0], "VALUE")}, may settle the others."
                        : ""
                );
        }

        if (findings.Where((f, k) => Inference.isVague(state.Uncertainty, f, k)).Select(f => f.Parameter.Name).ToArray() is [_, ..] vague)
        {
            yield return $"The data barely identify {List(vague)}: the likelihood is nearly flat there. "
                + $"The standard error may mislead; {Setting.Profile} shows how far the likelihood lets it go.";
        }

        if (state.Uncertainty.Pressed.Length > 0)
        {
            yield return "The fit presses on the bound that the data set: "
                + "under a negative index, every cumulative hazard must stay below -log P(Z = 0). "
                + (
                    Names(f => f.Standing.IsPressed) is [_, ..] pressed
                        ? $"There is no standard error for {List(pressed)}, and those of the others"
                        : "The standard errors"
                )
                + " take that bound as known. Compare the gamma family, which has no such bound.";
        }
    }
}
