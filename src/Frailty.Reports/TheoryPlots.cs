namespace Frailty.Reports;

/// <summary>The population and effect functions of three families: figures 1 to 6 of Goeman (2001).</summary>
internal static class TheoryPlots
{
    public static void Add(Page page)
    {
        double[] hazards = [.. Times.Grid(1, 80).Prepend(0).Select(x => 5 * x * x)];
        (string Name, string Title, string Parameter, double[] Values, Func<double, FrailtyDistribution> Member)[] families =
        [
            ("gamma", "gamma", "variance", [0, 0.25, 1, 4], FrailtyDistribution.Gamma),
            ("inverse-gaussian", "inverse Gaussian", "variance", [0, 0.25, 1, 4], FrailtyDistribution.InverseGaussian),
            ("stable", "stable", "index", [1, 0.75, 0.5, 0.25], FrailtyDistribution.Stable),
        ];
        foreach (bool effect in new[] { false, true })
        {
            foreach ((int k, var family) in families.Index())
            {
                Chart chart = effect
                    ? new("New cumulative hazard s", "Seen among survivors, χ(2, s)")
                    : new("Individual cumulative hazard s", "Seen in the population, g(s)");
                foreach (double value in family.Values)
                {
                    FrailtyDistribution frailty = family.Member(value);
                    chart.Line(
                        $"{family.Parameter} {Exact(value)}",
                        hazards.Select(s => (s, effect ? frailty.EffectFunction(2, s) : frailty.PopulationFunction(s)))
                    );
                }

                page.Add(
                    $"{(effect ? "effect" : "population")}-{family.Name}",
                    $"{(effect ? "Effect" : "Population")} function, {family.Title} frailty",
                    (
                        effect
                            ? "What the survivors of a cumulative hazard of 2 show of a new one."
                            : "The frail die first, which bends the population's hazard."
                    ) + $" After Goeman (2001), figure {k + (effect ? 4 : 1)}.",
                    chart
                );
            }
        }
    }
}
