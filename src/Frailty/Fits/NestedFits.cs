using Frailty.Core;
using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;

namespace Frailty;

/// <summary>Matches two fits' formulas and options, for the core to judge whether one lies inside the other.</summary>
internal static class NestedFits
{
    /// <summary>How the first fit's model lies inside the second's; null unless it surely does.</summary>
    public static Nesting? Of(FittedModel simpler, FittedModel wider)
    {
        Plan inner = simpler.State.Plan,
            outer = wider.State.Plan;
        if (!simpler.Model.IsComparable(wider.Model) || !inner.Regressions.Index().All(process => CovariatesWithin(inner, outer, process.Index)))
        {
            return null;
        }

        // Frailties that other patients share are another model, unless there is none.
        if (
            !Cell.SameName(simpler.Model.ClusterColumn ?? "", wider.Model.ClusterColumn ?? "")
            && !NestingModule.reduce(simpler.State.Parameters, inner.Core.Forms.Head).Inside.IsEmpty
        )
        {
            return null;
        }

        Tuple<Parameter[], FSharpList<Form>> Outline(FitState state) =>
            new(
                state.Parameters,
                [.. state.Plan.Core.Forms, .. state.Plan.Regressions.Select((r, k) => SimplerForms.form(inner.Regressions[k].Form, r))]
            );
        (Parameter[] mine, FSharpList<Form> own) = Outline(simpler.State);
        (Parameter[] theirs, FSharpList<Form> wide) = Outline(wider.State);

        // A level that the model holds of itself, since its frailty carries the scale, restricts nothing.
        static Parameter[] AsGiven(Parameter[] parameters, Model model) =>
            Array.ConvertAll(parameters, p => model.Fixed.ContainsKey(p.Name) ? p : ParameterModule.unnamed(p));
        HashSet<string> unlike =
        [
            .. inner
                .Regressions.Zip(outer.Regressions)
                .SelectMany(pair =>
                    SimplerForms.sharesParameters(pair.First, pair.Second) && CarriesScale(simpler) == CarriesScale(wider)
                        ? []
                        : pair.First.BaselineNames
                ),
        ];
        return NestingModule
            .between(
                AsGiven(mine, simpler.Model),
                own,
                AsGiven(theirs, wider.Model),
                wide,
                [.. inner.Regressions.Zip(outer.Regressions, Lacking).SelectMany(names => names).Select(name => Tuple.Create(name, 0.0))],
                FuncConvert.FromFunc((string name) => !unlike.Contains(name))
            )
            ?.Value;
    }

    private static bool CarriesScale(FittedModel fit) => fit.State.Parameters.Any(p => p.Role.IsScale);

    private static string Key(Covariate covariate) => string.Join(':', covariate.Name.ToLowerInvariant().Split(':').Order(StringComparer.Ordinal));

    private static bool IsSplineOf(Covariate column, Covariate covariate) =>
        column.Name.StartsWith($"spline({covariate.Name})[", StringComparison.OrdinalIgnoreCase)
        && !column.Name.Contains(':', StringComparison.Ordinal);

    /// <summary>The wider regression's effects that are 0 in the simpler.</summary>
    private static IEnumerable<string> Lacking(Regression simpler, Regression wider)
    {
        static string Stem(Covariate covariate) =>
            covariate.Name.StartsWith("spline(", StringComparison.Ordinal) ? covariate.Name.Split('[')[0] : Key(covariate);
        return wider
            .Covariates.Where(theirs => !simpler.Covariates.Any(mine => Stem(mine) == Stem(theirs) || IsSplineOf(theirs, mine)))
            .SelectMany(c => c.Varies ? Enumerable.Range(0, wider.BaselineSize).Select(k => wider.VaryingName(c, k)) : [wider.Prefix + c.Name]);
    }

    private static bool CovariatesWithin(Plan inner, Plan outer, int k)
    {
        Variable[] mine = Design.VariablesOf(inner.Model.Processes[k].Terms),
            theirs = Design.VariablesOf(outer.Model.Processes[k].Terms);
        bool InSpline(Variable v) =>
            theirs.Any(t => t.Transform == Transform.Spline && Cell.SameName(t.Column, v.Column) && !v.Knots.Except(t.Knots).Any());
        bool IsCovered(Covariate covariate) =>
            inner.Model.Fixed.GetValueOrDefault(inner.Regressions[k].Prefix + covariate.Name, double.NaN) == 0
            || outer
                .Regressions[k]
                .Covariates.Any(other => (other.Varies || !covariate.Varies) && (Key(other) == Key(covariate) || IsSplineOf(other, covariate)));
        return mine.All(v => v.Transform != Transform.Spline || InSpline(v)) && inner.Regressions[k].Covariates.All(IsCovered);
    }
}
