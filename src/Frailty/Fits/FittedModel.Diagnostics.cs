using Frailty.Core;
using Microsoft.FSharp.Collections;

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
public sealed record Residual(int Row, double Martingale, double Deviance)
{
    /// <summary>In the joint model, the recurrences less their cumulative hazard.</summary>
    public double? RecurrenceMartingale { get; init; }

    /// <summary>The same on a more symmetric scale.</summary>
    public double? RecurrenceDeviance { get; init; }
}

public abstract partial class FittedModel
{
    /// <summary>Profile-likelihood limits for the named parameters, or for all that are not fixed.</summary>
    /// <exception cref="InputException">These are not the patients of the fit.</exception>
    public ResultList<ProfileInterval> Profile(
        Table patients,
        IEnumerable<string>? names = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        int[] chosen = [.. (names ?? Parameters.Where(p => !p.IsFixed).Select(p => p.Name)).Select(Parameters.IndexOf)];
        Patients data = ReadOwn(patients).Patients;
        Control control = Model.Control(progress, cancellationToken);
        IModel core = State.Plan.Core;
        FSharpList<Attempt> optima =
            core.Sides.Length > 1 ? core.Fit(control, data) : [Search.climb(control, core.Chart(State.Side, data), State.Point)];
        return new(
            chosen.Select(index =>
            {
                (double lower, double upper) = Parameters[index].IsFixed
                    ? Tuple.Create(double.NaN, double.NaN)
                    : Core.Profile.interval(control, optima, index);
                return new ProfileInterval(Parameters[index].Name, Interval.Finite(lower), Interval.Finite(upper));
            }),
            []
        );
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
                var residual = new Residual(sample.Rows[row] + 1, died - expected, Forecasts.devianceResidual(died, expected));
                return
                    posterior.ExpectedRecurrences.Length > 0
                    && (data.RecurrenceStarts[row + 1] - data.RecurrenceStarts[row], posterior.ExpectedRecurrences[row]) is var (seen, due)
                    ? residual with
                    {
                        RecurrenceMartingale = seen - due,
                        RecurrenceDeviance = Forecasts.devianceResidual(seen, due),
                    }
                    : residual;
            }),
            sample.Warnings
        );
    }

    internal Posterior PosteriorOf(Sample sample) => State.Plan.Core.Posterior(State.Side, State.Point, sample.Patients);
}
