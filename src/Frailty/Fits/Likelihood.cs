using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>A log-likelihood at one point, with its exact derivatives. Where the value is minus infinity they are NaN.</summary>
/// <param name="Value">The log-likelihood, as <see cref="FittedModel.LogLikelihood"/> counts it.</param>
/// <param name="Gradient">Its slope in each parameter.</param>
/// <param name="Hessian">Its second derivatives.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record LikelihoodValue(double Value, double[] Gradient, [property: JsonConverter(typeof(ResultConverter))] double[,] Hessian);

/// <summary>A model's log-likelihood of some patients, as a function of its parameters. Safe to share between threads.</summary>
/// <remarks>
/// The arguments are the parameters that are not fixed, on the scale and in the order in which a fit reports them. It has no penalty.
/// </remarks>
public sealed class Likelihood
{
    private readonly UserLikelihood core;

    internal Likelihood(Plan plan, Sample sample)
    {
        plan.Model.RequireDefined(sample, plan);
        plan.RefuseRandom("A likelihood of the parameters alone");
        core = new(plan.Unpenalised, sample.Patients, plan.Model.Control(null, default));
        (ParameterNames, Start, Warnings) = ([.. core.Names], [.. core.Start], [.. sample.Warnings.Distinct()]);
    }

    /// <summary>The arguments' names.</summary>
    public IReadOnlyList<string> ParameterNames { get; }

    /// <summary>Neutral values, from which an optimiser or a sampler can start.</summary>
    public IReadOnlyList<double> Start { get; }

    /// <summary>What was noticed in reading the patients.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>
    /// The value, gradient and Hessian. The value is minus infinity outside the parameter space, and where the data are impossible.
    /// </summary>
    /// <exception cref="ArgumentException">The point has the wrong length.</exception>
    public LikelihoodValue Evaluate(IReadOnlyList<double> point)
    {
        Evaluated found = core.Evaluate(Checked(point));
        return new(found.LogLikelihood, found.Gradient, found.Hessian);
    }

    /// <summary>A row for each cluster, or else each patient, in order of first appearance. The rows add up to the gradient.</summary>
    /// <remarks>A row of the table that stands for several patients has the sum of their scores.</remarks>
    /// <exception cref="ArgumentException">The point has the wrong length.</exception>
    public double[,] Scores(IReadOnlyList<double> point) => core.Scores(Checked(point));

    private double[] Checked(IReadOnlyList<double> point)
    {
        ArgumentNullException.ThrowIfNull(point);
        return point.Count == ParameterNames.Count
            ? [.. point]
            : throw new ArgumentException(
                $"The point has {Count(point.Count, "value")}. Give one for each of {List(ParameterNames, 30)}.",
                nameof(point)
            );
    }
}
