using Frailty.Core;

namespace Frailty;

/// <summary>The data of a fit in a few numbers. The expected deaths are Σ ΛP, unknown with a rate column.</summary>
internal sealed record DataSummary(
    long Subjects,
    long Deaths,
    long? Recurrences,
    int? Clusters,
    double PersonYears,
    double? ExpectedDeaths,
    Fingerprint Fingerprint
);

/// <summary>All that a fit is. It holds no patient's row.</summary>
internal sealed record FitState(
    Plan Plan,
    int Side,
    double[] Point,
    Uncertainty Uncertainty,
    double LogLikelihood,
    DataSummary Data,
    string[] Warnings
)
{
    public Parameter[] Parameters { get; } = Plan.Core.Parameters(Side);

    public Finding[] Findings() => Inference.findings(Parameters, Point, Uncertainty);
}

/// <summary>From a sample to an optimum, and the words for what was found there.</summary>
internal static class Fitting
{
    public static FitState Run(Model model, Sample sample, Control control)
    {
        Patients patients = sample.Patients;
        if (!patients.Died.Contains(true))
        {
            throw new InputException(
                $"Nobody died according to {Quote(model.Status)}, so there is no hazard to estimate. Check --status: name the values that mean death, as in --status status=2."
            );
        }

        var plan = Plan.Learn(model, sample);
        model.Validate(sample, plan);
        plan.RequireIndependent(patients);
        Attempt best = Search.best(plan.Core.Fit(control, patients));
        RequireConverged(best);

        var data = new DataSummary(
            (long)sample.Subjects,
            (long)sample.Deaths,
            patients.RecurrenceStarts.Length == 0
                ? null
                : (long)sample.Sum(row => patients.RecurrenceStarts[row + 1] - patients.RecurrenceStarts[row]),
            patients.Cluster.Length == 0 ? null : patients.Cluster.Max() + 1,
            sample.Sum(row => patients.Exit[row] - patients.Entry[row]),
            model.Background?.Rate is null ? sample.ExpectedDeaths : null,
            Fingerprint.Of(patients)
        );
        var state = new FitState(
            plan,
            best.Chart.Side,
            best.Summit.Point,
            Inference.uncertainty(best.Chart.Parameters, best.Summit),
            best.Value,
            data,
            []
        );
        return state with { Warnings = [.. sample.Warnings.Concat(Warnings(state, best.AtWall)).Distinct()] };
    }

    private static void RequireConverged(Attempt attempt)
    {
        string[] Names(IEnumerable<int> indices) => [.. indices.Select(index => attempt.Chart.Parameters[index].Name)];
        switch (attempt.Summit.Ending)
        {
            case Ending.RanAway { runaways: var indices } when Names(indices) is var names:
                throw new ConvergenceException(
                    $"The likelihood keeps rising as {List(names)} runs away to infinity, so there is no estimate. "
                        + $"Hold it at a plausible value with --fix {names[0]}=VALUE, or choose a simpler model.",
                    names
                );
            case Ending.Stalled { moving: var indices } when Names(indices) is var names:
                throw new ConvergenceException(
                    $"The search stalled before it reached a maximum, with {List(names)} still moving. Hold one of them with --fix NAME=VALUE, or choose a simpler model.",
                    names
                );
            case { IsUndefined: true }:
                throw new ConvergenceException(
                    "The likelihood is zero or undefined where the search starts, so the data are impossible under this model. Check the values given to --fix.",
                    []
                );
        }
    }

    private static IEnumerable<string> Warnings(FitState state, bool atWall)
    {
        Finding[] findings = state.Findings();
        string[] Names(Func<Finding, bool> condition) => [.. findings.Where(condition).Select(finding => finding.Parameter.Name)];
        static bool IsLevel(Finding finding) =>
            (finding.Parameter.Role.IsLevel || finding.Parameter.Role.IsCoefficient)
            && finding.Parameter.Name.Contains("baseline.", StringComparison.Ordinal);

        if (Names(f => f.Standing.IsOnBoundary && IsLevel(f)) is [_, ..] vanished)
        {
            yield return $"The hazard is 0, on its boundary, for {List(vanished)}: the data show no more deaths there than the rest of the model explains. No standard error exists at a boundary.";
        }

        foreach (Finding finding in findings.Where(f => f.Standing.IsOnBoundary && !IsLevel(f)))
        {
            (string name, double value) = (finding.Parameter.Name, finding.Figure.Value);
            string meaning =
                double.IsInfinity(value) ? $" That is the Poisson limit of the family; to stay inside it, use --fix {name}=VALUE."
                : value == 0 && (name.Contains("variance", StringComparison.Ordinal) || name.Contains(".sd", StringComparison.Ordinal))
                    ? " The data show no sign of this frailty."
                : "";
            yield return $"{name} is {(double.IsFinite(value) ? Rounded(value) : Short(value))}, on its boundary. It has no standard error, and those of the others take it as known.{meaning}";
        }

        if (Names(f => f.Standing.IsUnbounded) is [_, ..] unbounded)
        {
            yield return $"The likelihood has no maximum in {List(unbounded)}, and levels out at infinity, as it does for a level without deaths. There is no estimate or standard error. Simplify the model, or use --fix.";
        }

        if (Names(f => f.Standing.IsUndetermined) is [_, ..] undetermined)
        {
            yield return $"The data do not determine {List(undetermined)}: the likelihood is flat there, so there is no estimate or standard error.";
        }

        // A frailty's coordinate is scaled so that 1 is a large step, and a correlation's whole range is about that.
        bool IsVague(Finding f, int k) =>
            f.Standing.IsEstimated
            && f.Parameter.Role.IsHeterogeneity
            && f.Parameter.Name != "frailty.delta"
            && Math.Sqrt(state.Uncertainty.Covariance[k][k]) > Math.Min(1, (f.Parameter.Search.Upper - f.Parameter.Search.Lower) / 4);
        if (findings.Where(IsVague).Select(f => f.Parameter.Name).ToArray() is [_, ..] vague)
        {
            yield return $"The data barely identify {List(vague)}: the likelihood is nearly flat there. Rely on profile limits (--profile), not on the standard error.";
        }

        if (atWall)
        {
            yield return "The fit presses on the bound that the data set: under a negative index, every cumulative hazard must stay below -log P(Z = 0). "
                + "The standard errors take that bound as known. Compare the gamma family, which has no such bound.";
        }
    }
}
