using Frailty.Core;

namespace Frailty;

/// <summary>Where a search ended, with the patients as it had them.</summary>
internal sealed record Optimum(Plan Plan, Sample Sample, Attempt Best, SmoothFit? Smooth = null);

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

        // The search judges precision and flatness for patients who count about once each.
        double scale = patients.Sampling.Length == 0 ? 1 : patients.Mass(1).Sum() / patients.Subjects;
        Sample scaled =
            scale == 1 ? sample : sample with { Patients = patients.WithSampling(Array.ConvertAll(patients.Sampling, weight => weight / scale)) };
        FitState state = StateAt(Maximise(model, scaled, control), control);
        return scale == 1
            ? state
            : state with
            {
                LogLikelihood = Penalised.logLikelihood(control, state.Plan.Core, state.Region, state.Point, state.Plan.WithDesign(sample).Patients),
            };
    }

    /// <summary>The fit at the end of a search, with what is to be said of it after what was noticed in the data.</summary>
    public static FitState StateAt(Optimum found, Control control)
    {
        (Plan plan, Sample sample, Attempt best, SmoothFit? smooth) = found;
        (Model model, Patients patients) = (plan.Model, sample.Patients);
        var data = new DataSummary(
            (long)Units.Subjects(model, sample),
            (long)sample.Deaths,
            patients.Recurrences?.Value is { } recurrences ? (long)patients.Sum(row => recurrences.CountOf(row)) : null,
            model is HazardModel { Cluster: null } ? null : patients.Clusters?.Value.Max() + 1,
            patients.PersonYears,
            model.Background?.Rate is null ? patients.ExpectedDeaths : null,
            Fingerprint.Of(patients)
        );
        Smoothing? smoothing = smooth is null
            ? null
            : new(smooth.Variances.ToDictionary(), smooth.Degrees, Array.ConvertAll(smooth.Smooths, SmoothTerm.Of));
        Uncertainty uncertainty = smooth?.Uncertainty ?? Inference.ofAttempt(best);
        Scores.Units? units = Units.Independent(model, sample);
        if (smooth is null && units is not null)
        {
            uncertainty = Robust.uncertainty(control, plan.Core, patients, units, best, new double[best.Endpoint.Point.Length], uncertainty);
        }

        ProcessLayout[] layouts = model.Baseline.IsCox
            ? [plan.Layouts[0] with { Jumps = SavedJumps.Of(Hazard.jumps(control, best, uncertainty, Options.Some(units))) }]
            : plan.Layouts;
        var state = new FitState(
            smoothing is null && layouts == plan.Layouts ? plan : new(model, layouts, smoothing?.Variances),
            best.Objective.Region,
            best.Endpoint.Point,
            uncertainty,
            smooth?.LogLikelihood ?? best.Value,
            data,
            [],
            smoothing,
            (model as HazardModel)?.TestOfNoFrailty(plan, best)
        );
        return state with
        {
            Warnings =
            [
                .. sample.Warnings.Concat(smooth is null ? [] : FitWarnings.OfSmoothness(smooth)).Concat(FitWarnings.Of(state, best)).Distinct(),
            ],
        };
    }

    /// <summary>Where the default knots are to blame for a failure, stiffer baselines are tried in turn.</summary>
    private static Optimum Maximise(Model given, Sample sample, Control control)
    {
        int[] tried = new int[given.Processes.Length];
        ConvergenceException? first = null;
        for (Model model = given; ; )
        {
            Stage.Tell("laying out the model", double.NaN);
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
                return new(plan, sample, best, smooth);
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

        Scores.Units? units = Units.Independent(plan.Model, sample);
        if (units is not null)
        {
            plan.RefuseRandom("A robust variance");
        }

        try
        {
            var found = SmoothFitModule.find(control, plan.Core, sample.Patients, Options.Some(units));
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
