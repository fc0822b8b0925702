using Frailty.Core;

namespace Frailty;

/// <summary>How one model lies inside a wider one.</summary>
/// <param name="Boundaries">How many of the wider model's parameters are on a boundary under the simpler.</param>
/// <param name="LosesParameter">Whether one of them then means nothing, as an index does at variance 0.</param>
internal sealed record Nesting(int Boundaries, bool LosesParameter)
{
    public static Nesting Regular { get; } = new(0, false);

    public static Nesting? Of(FrailtyFamily simpler, FrailtyFamily wider, Model widerModel) =>
        (simpler, wider) switch
        {
            _ when simpler == wider => Regular,
            (FrailtyFamily.None, FrailtyFamily.PowerVariance or FrailtyFamily.CompoundPoisson) => new(
                1,
                !widerModel.Fixed.ContainsKey("frailty.index")
            ),
            (FrailtyFamily.None, _) => new(1, wider == FrailtyFamily.Hougaard),
            (FrailtyFamily.Gamma or FrailtyFamily.InverseGaussian, FrailtyFamily.PowerVariance)
            or (FrailtyFamily.InverseGaussian, FrailtyFamily.Hougaard) => Regular,
            (FrailtyFamily.Gamma, FrailtyFamily.CompoundPoisson or FrailtyFamily.Hougaard) or (FrailtyFamily.Stable, FrailtyFamily.Hougaard) => new(
                1,
                false
            ),
            _ => null,
        };

    /// <summary>How the first fit's model lies inside the second's; null unless it surely does.</summary>
    public static Nesting? Of(FittedModel simpler, FittedModel wider)
    {
        Nesting? nesting = simpler.FreeParameters < wider.FreeParameters ? simpler.Model.NestingIn(wider.Model) : null;
        Plan inner = simpler.State.Plan,
            outer = wider.State.Plan;
        for (int k = 0; nesting is not null && k < inner.Layouts.Length; k++)
        {
            nesting = CovariatesWithin(inner, outer, k) ? nesting.WithBaselines(inner, outer, k) : null;
        }

        // What the wider model holds, the simpler must hold alike, or lack where it is held at 0.
        bool HeldAlike(KeyValuePair<string, double> held) =>
            simpler.Model.Fixed.TryGetValue(held.Key, out double value)
                ? value == held.Value
                : !simpler.Parameters.Any(p => p.Name == held.Key)
                    && (held.Value == 0 || (nesting.Boundaries > 0 && held.Key is "frailty.index" or "association"));
        if (nesting is null || !wider.Model.Fixed.All(HeldAlike))
        {
            return null;
        }

        foreach ((string name, double value) in simpler.Model.Fixed.ExceptBy(wider.Model.Fixed.Keys, pair => pair.Key))
        {
            if (Array.Find(wider.State.Parameters, p => p.Name == name) is { } freed && (value == freed.Range.Item1 || value == freed.Range.Item2))
            {
                bool noFrailty =
                    name is "frailty.variance" or "frailty.sd" or "frailty.variance.recurrence" or "frailty.variance.death"
                    || (name == "frailty.alpha" && value == 1);
                bool othersFree = wider.Parameters.Any(p =>
                    !p.IsFixed && p.Name is "frailty.index" or "association" or "frailty.correlation" or "frailty.theta"
                );
                nesting = new(nesting.Boundaries + 1, nesting.LosesParameter || (noFrailty && othersFree));
            }
        }

        return nesting;
    }

    public Nesting And(int boundaries) => this with { Boundaries = Boundaries + boundaries };

    /// <summary>The p-value of a likelihood ratio; null where no χ² or half-and-half mixture holds.</summary>
    public double? PValue(double statistic, int degrees) =>
        LosesParameter || Boundaries > 1 ? null
        : Boundaries == 0 ? Inference.chiSquareAbove(degrees, statistic)
        : 0.5 * (Inference.chiSquareAbove(degrees - 1, statistic) + Inference.chiSquareAbove(degrees, statistic));

    private static bool CovariatesWithin(Plan inner, Plan outer, int k)
    {
        static string Key(Covariate covariate) => string.Join(':', covariate.Name.ToLowerInvariant().Split(':').Order(StringComparer.Ordinal));
        Variable[] mine = Design.VariablesOf(inner.Model.Processes[k].Terms),
            theirs = Design.VariablesOf(outer.Model.Processes[k].Terms);
        bool InSpline(Variable v) =>
            v.Transform is Transform.Spline or Transform.None
            && theirs.Any(t => t.Transform == Transform.Spline && Cell.SameName(t.Column, v.Column) && !v.Knots.Except(t.Knots).Any());
        return mine.All(v => v.Transform != Transform.Spline || InSpline(v))
            && inner
                .Regressions[k]
                .Covariates.All(covariate =>
                    outer
                        .Regressions[k]
                        .Covariates.Any(other =>
                            (other.Varies || !covariate.Varies)
                            && (Key(other) == Key(covariate) || other.Name.Equals($"spline({covariate.Name})[1]", StringComparison.OrdinalIgnoreCase))
                        )
                );
    }

    private Nesting? WithBaselines(Plan inner, Plan outer, int k) =>
        (inner.Model.Processes[k].Baseline, outer.Model.Processes[k].Baseline) switch
        {
            var (mine, theirs) when mine.Name == theirs.Name => inner.Layouts[k].Knots.Except(outer.Layouts[k].Knots).Any()
            || (mine.Degree != theirs.Degree && (inner.Layouts[k].Knots.Length > 0 || mine.Degree > theirs.Degree))
                ? null
                : this,
            ({ Name: "exponential" }, { Name: "gompertz-makeham" }) => this with { LosesParameter = true },
            ({ Name: "gompertz" }, { Name: "gompertz-makeham" }) => And(1),
            ({ Name: "exponential" }, _) or ({ Name: "gompertz" }, { Name: "spline" }) => this,
            _ => null,
        };
}
