using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>The values of a parameter at which the profile log-likelihood has fallen by 1.92. A limit that it never reaches is null.</summary>
/// <param name="Name">The parameter.</param>
/// <param name="Lower">The lower 95% limit, which is the boundary if the likelihood is still high there.</param>
/// <param name="Upper">The upper 95% limit.</param>
public sealed record ProfileInterval(string Name, double? Lower, double? Upper);

/// <summary>One patient's observed events less those that the fit expects.</summary>
/// <param name="Row">The patient's row in the table, from 1; in the joint model, the exit row.</param>
/// <param name="Martingale">The death, if any, less the cumulative hazard of all causes.</param>
/// <param name="Deviance">The same on a more symmetric scale.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record Residual(int Row, double Martingale, double Deviance)
{
    /// <summary>In the joint model, the recurrences less their cumulative hazard.</summary>
    public double? RecurrenceMartingale { get; init; }

    /// <summary>The same on a more symmetric scale.</summary>
    public double? RecurrenceDeviance { get; init; }
}

public abstract partial class FittedModel
{
    /// <summary>Profile-likelihood limits for the named parameters, or for all that are not fixed and in no smooth.</summary>
    /// <remarks>
    /// If a profile meets a higher maximum, the limits are those about it, with a warning. <see cref="Refine"/> gives that fit.
    /// A penalised fit is profiled at its own smoothness, and a random term's variance has no profile.
    /// </remarks>
    /// <exception cref="InputException">These are not the patients of the fit.</exception>
    public ResultList<ProfileInterval> Profile(
        Table patients,
        IEnumerable<string>? names = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        string[] chosen = [.. names ?? FreeNames];
        int[] free = [.. chosen.Select(Parameters.IndexOf).Where(HasProfile).Distinct()];
        (Attempt maximum, Tuple<double, double>[] limits) = Profiles(ReadOwn(patients), free, Model.Control(progress, cancellationToken));
        return new(
            chosen.Select(name =>
                Array.IndexOf(free, Parameters.IndexOf(name)) is >= 0 and int k
                    ? new ProfileInterval(name, Interval.Finite(limits[k].Item1), Interval.Finite(limits[k].Item2))
                    : new(name, null, null)
            ),
            IsHigher(maximum)
                ?
                [
                    $"The fit is only a local maximum: a profile led to a log-likelihood of {Decimals(maximum.Value, 3)}. "
                        + "The limits are those about that higher maximum.",
                ]
                : []
        );
    }

    /// <summary>Profiles every parameter, and gives the fit at the highest maximum that this meets: as a rule, this very fit.</summary>
    /// <remarks>A penalised fit is given back as it is.</remarks>
    /// <exception cref="InputException">These are not the patients of the fit.</exception>
    public FittedModel Refine(Table patients, IProgress<FitProgress>? progress = null, CancellationToken cancellationToken = default)
    {
        Sample sample = ReadOwn(patients);
        if (State.Smoothing is not null)
        {
            return this;
        }

        Attempt maximum = Profiles(sample, [.. FreeNames.Select(Parameters.IndexOf)], Model.Control(progress, cancellationToken)).Item1;
        string moved = $"A profile led from a maximum of {Decimals(LogLikelihood, 3)} to this higher one, so the likelihood has several.";
        return IsHigher(maximum)
            ? Model.Wrap(
                Fitting.StateAt(
                    new(State.Plan, sample with { Warnings = [.. sample.Warnings, moved] }, maximum),
                    Model.Control(null, cancellationToken)
                )
            )
            : this;
    }

    /// <summary>Martingale and deviance residuals, in the order of the table.</summary>
    /// <remarks>A frailty that several events share is taken at its posterior mean; one patient's own is integrated out.</remarks>
    public ResultList<Residual> Residuals(Table patients)
    {
        Model.RefuseRateColumn("A residual");
        Sample sample = Read(patients);
        Patients data = sample.Patients;
        Posterior posterior = PosteriorOf(sample);
        return new(
            sample.All.Select(row =>
            {
                double died = data.Died[row] ? 1 : 0,
                    expected = posterior.ExpectedDeaths[row];
                var residual = new Residual(sample.Rows[row] + 1, died - expected, PosteriorModule.devianceResidual(died, expected));
                return
                    posterior.ExpectedRecurrences.Length > 0
                    && (data.Recurrences!.Value.CountOf(row), posterior.ExpectedRecurrences[row]) is var (seen, due)
                    ? residual with
                    {
                        RecurrenceMartingale = seen - due,
                        RecurrenceDeviance = PosteriorModule.devianceResidual(seen, due),
                    }
                    : residual;
            }),
            sample.Warnings
        );
    }

    /// <summary>Each level's effect in each random term, given these patients, in order of first appearance.</summary>
    /// <exception cref="InputException">The model has no random term.</exception>
    public ResultList<RandomEffect> RandomEffects(Table patients, CancellationToken cancellationToken = default)
    {
        (ProcessPlan Process, int Term)[] terms =
        [
            .. State.Plan.Processes.SelectMany(process => process.Design.RandomNames.Select((_, k) => (process, k))),
        ];
        Sample sample =
            terms.Length > 0
                ? Read(patients)
                : throw new InputException(
                    Setting.Covariates,
                    $"This fit has no random term. Put one, such as random(hospital), in {Setting.Covariates}."
                );
        Figure[][] effects = Penalised
            .estimates(Model.Control(null, cancellationToken), State.Plan.Core, State.Region, State.Point, sample.Patients)
            ?.Value
            ?? throw new InputException(
                $"{patients.Source} is impossible under this fit, so its levels have no effects. Give the patients of the fit."
            );
        return new(
            from term in terms.Index()
            let design = term.Item.Process.Design
            let levels = term.Item.Process.Levels(sample.Table, term.Item.Term)
            from row in sample.All.DistinctBy(row => levels[row])
            select new RandomEffect(
                term.Item.Process.Process.Prefix + design.RandomNames[term.Item.Term],
                string.Join(':', design.GroupsOf(term.Item.Term).Select(name => sample.Table.Find(name).Text(row))),
                Interval.Of(effects[term.Index][levels[row]])
            ),
            sample.Warnings
        );
    }

    internal bool HasRandomTerms => State.Parameters.Any(parameter => parameter.Role.IsRandomVariance);

    internal Posterior PosteriorOf(Sample sample) =>
        Penalised.posterior(Model.Control(null, default), State.Plan.Core, State.Region, State.Point, sample.Patients);

    private IEnumerable<string> FreeNames => Parameters.Where((_, k) => HasProfile(k)).Select(p => p.Name);

    private bool HasProfile(int index) => State.Parameters[index] is { Fixed: null, Smooth: null, Role.IsRandomVariance: false };

    private bool IsHigher(Attempt maximum) => maximum.Converged && maximum.Value > LogLikelihood + 1e-3;

    private Tuple<Attempt, Tuple<double, double>[]> Profiles(Sample sample, int[] chosen, Control control)
    {
        Model.RefuseSampling("A profile likelihood");
        IModel core = State.Plan.Core;
        Attempt own = Search.climb(control, core.Objective(State.Region, sample.Patients), State.Point);
        IEnumerable<Attempt> otherRegions =
            core.Regions.Length > 1
                ? core.Fit(control, sample.Patients).Where(region => region.Objective.Region != State.Region && region.Converged)
                : [];
        return Core.Profile.intervals(control, [own, .. otherRegions], chosen);
    }
}
