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

/// <summary>What a penalised fit adds: each penalty's variance, and the degrees of freedom of the whole and of each term.</summary>
internal sealed record Smoothing(Dictionary<string, double> Variances, double EffectiveParameters, SmoothTerm[] Terms);

/// <summary>All that a fit is. It holds no patient's row.</summary>
internal sealed record FitState(
    Plan Plan,
    int Region,
    double[] Point,
    Uncertainty Uncertainty,
    double LogLikelihood,
    DataSummary Data,
    string[] Warnings,
    Smoothing? Smoothing = null
)
{
    public Parameter[] Parameters { get; } = Plan.Core.Parameters(Region);

    public Finding[] Findings() => Inference.findings(Parameters, Point, Uncertainty);

    /// <summary>The fit at the end of a search, with what is to be said of it after what was noticed in the data.</summary>
    public static FitState At(Attempt maximum, Plan plan, DataSummary data, IEnumerable<string> noticed)
    {
        var state = new FitState(plan, maximum.Objective.Region, maximum.Endpoint.Point, Inference.ofAttempt(maximum), maximum.Value, data, []);
        return state.Warned(maximum, noticed);
    }

    public static FitState At(SmoothFit fit, Plan plan, DataSummary data, IEnumerable<string> noticed)
    {
        var smoothing = new Smoothing(fit.Variances.ToDictionary(), fit.Degrees, Array.ConvertAll(fit.Smooths, SmoothTerm.Of));
        Plan penalised = new(plan.Model, plan.Layouts, smoothing.Variances);
        return new FitState(
            penalised,
            fit.Maximum.Objective.Region,
            fit.Maximum.Endpoint.Point,
            fit.Uncertainty,
            fit.LogLikelihood,
            data,
            [],
            smoothing
        ).Warned(fit.Maximum, noticed.Concat(FitWarnings.OfSmoothness(fit)));
    }

    private FitState Warned(Attempt maximum, IEnumerable<string> noticed) =>
        this with
        {
            Warnings = [.. noticed.Concat(FitWarnings.Of(this, maximum)).Distinct()],
        };
}

/// <summary>From a sample to a maximum of the likelihood.</summary>
internal static class Fitting
{
    public static FitState Run(Model model, Sample sample, Control control)
    {
        Patients patients = sample.Patients;
        if (!patients.Died.Contains(true))
        {
            throw new InputException(
                Setting.Status,
                $"Nobody died according to {Quote(model.Status)}, so there is no hazard to estimate. Check {Setting.Status}: "
                    + $"name the values that mean death, as in {Setting.Status.Is("status=2")}."
            );
        }

        (Plan plan, Attempt best, SmoothFit? smooth) = Maximise(model, sample, control);
        var data = new DataSummary(
            (long)sample.Subjects,
            (long)sample.Deaths,
            patients.Recurrences?.Value is { } recurrences ? (long)patients.Sum(row => recurrences.CountOf(row)) : null,
            patients.Clusters?.Value.Max() + 1,
            patients.PersonYears,
            model.Background?.Rate is null ? patients.ExpectedDeaths : null,
            Fingerprint.Of(patients)
        );
        return smooth is null ? FitState.At(best, plan, data, sample.Warnings) : FitState.At(smooth, plan, data, sample.Warnings);
    }

    /// <summary>Where the default knots are to blame for a failure, stiffer baselines are tried in turn.</summary>
    private static (Plan Plan, Attempt Best, SmoothFit? Smooth) Maximise(Model given, Sample sample, Control control)
    {
        int[] tried = new int[given.Processes.Length];
        ConvergenceException? first = null;
        for (Model model = given; ; )
        {
            (Plan plan, sample) = Plan.Learn(model, sample);
            model.RequireDefined(sample, plan);
            model.RequireIdentified(sample, plan);
            (Attempt best, SmoothFit? smooth) = Climb(plan, sample, control);
            if (ReferenceEquals(model, given) && DiesAway(plan, best, sample, control))
            {
                (plan, sample) = Plan.Learn(model, sample, interpolated: true);
                (best, smooth) = Climb(plan, sample, control);
            }

            if (model.Own is { } own)
            {
                RequireSound(own, best, sample.Patients);
            }

            if (best.Converged && (smooth is not null || !plan.IsPenalised))
            {
                sample.Warnings.AddRange(
                    plan.Layouts.Index()
                        .Where(layout => tried[layout.Index] > 0)
                        .Select(layout => FitWarnings.Stiffened(model.Processes[layout.Index], layout.Item.Knots))
                );
                return (plan, best, smooth);
            }

            first ??= FitWarnings.Failure(best);
            int process = BaselineAtFault(plan, best);
            model =
                process >= 0 && given.Processes[process].Baseline.Stiffer is var stiffer && tried[process] < stiffer.Length
                    ? model.WithBaseline(process, stiffer[tried[process]++])
                    : throw first;
        }
    }

    private static (Attempt Best, SmoothFit? Smooth) Climb(Plan plan, Sample sample, Control control)
    {
        if (!plan.IsPenalised)
        {
            return (Search.best(plan.Core.Fit(control, sample.Patients)), null);
        }

        try
        {
            var found = SmoothFitModule.find(control, plan.Core, sample.Patients);
            return found.IsOk ? (found.ResultValue.Maximum, found.ResultValue) : (found.ErrorValue, null);
        }
        catch (InsufficientMemoryException error)
        {
            throw new InputException(
                Setting.Covariates,
                "The random terms cross each other in too many levels: all but the largest may have about 4,000 between them. "
                    + "Group some levels, or leave out a term.",
                error
            );
        }
    }

    /// <summary>A user's function was checked at its start alone, and may fail where the search has gone.</summary>
    private static void RequireSound(FamilyDefinition own, Attempt best, Patients patients)
    {
        Parameter[] parameters = best.Objective.Parameters[^own.Parameters.Count..];
        double[] values = Array.ConvertAll(parameters, p => ParameterModule.value(p, best.Endpoint.Point));
        own.RequireSound(values);
        if (
            !best.Converged
            && patients.Clusters is not null
            && (int)Clusters.mostDeaths(patients) is var deaths
            && !own.Function.ReachesOrder(values, deaths)
        )
        {
            throw new InputException(
                Setting.OwnFrailty,
                $"A cluster has {Count(deaths, "death")}, and its likelihood needs as many derivatives. {FamilyMessages.LostDigits(deaths)} "
                    + "Try the lemmas on the family. If they hold, write g as a sum of logarithms and powers, or use smaller clusters."
            );
        }
    }

    private static bool DiesAway(Plan plan, Attempt best, Sample sample, Control control) =>
        plan.Model.Baseline.Stiffer.Length > 0
        && !plan.IsPenalised
        && Hazard.diesAway(control, plan.Regressions[^1], plan.Model.Fixed, sample.Patients, best);

    /// <summary>The hazard whose regression is to blame, if the user holds no coefficient of its functions of time; otherwise -1.</summary>
    private static int BaselineAtFault(Plan plan, Attempt failed)
    {
        Parameter[] parameters = failed.Objective.Parameters;
        int[] blamed = failed.Spike?.Value.Coordinates ?? [.. Search.culprits(failed)];
        return Array.FindIndex(plan.Regressions, r =>
            Enumerable.Range(r.First, r.Size).Where(i => parameters[i].Search.Elastic).ToArray() is var own
            && blamed.Any(i => i >= r.First && i < r.First + r.Size)
            && !own.Any(i => plan.Model.Fixed.ContainsKey(parameters[i].Name))
        );
    }
}
