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
                [
                    .. inner
                        .Regressions.SelectMany((_, k) => Lacking(inner.Designs[k], outer.Designs[k], outer.Regressions[k]))
                        .Select(name => Tuple.Create(name, 0.0)),
                ],
                FuncConvert.FromFunc((string name) => !unlike.Contains(name))
            )
            ?.Value;
    }

    private static bool CarriesScale(FittedModel fit) => fit.State.Parameters.Any(p => p.Role.IsScale);

    /// <summary>Whether a column of the wider design is on a spline in what the simpler has as a straight line.</summary>
    private static bool IsSplineOf(Design wider, int theirs, Design simpler, int mine) =>
        wider.SplineSource(theirs) is { } curved && simpler.PlainSource(mine) is { } straight && Cell.SameName(curved, straight);

    /// <summary>The wider regression's effects that are 0 in the simpler.</summary>
    private static IEnumerable<string> Lacking(Design simpler, Design wider, Regression regression) =>
        regression
            .Covariates.Where(
                (_, theirs) =>
                    !simpler
                        .Names.Index()
                        .Any(mine =>
                            simpler.Key(mine.Index, withBasis: false) == wider.Key(theirs, withBasis: false)
                            || IsSplineOf(wider, theirs, simpler, mine.Index)
                        )
            )
            .SelectMany(c =>
                c.Varies ? Enumerable.Range(0, regression.BaselineSize).Select(k => regression.VaryingName(c, k)) : [regression.Prefix + c.Name]
            );

    private static bool CovariatesWithin(Plan inner, Plan outer, int k)
    {
        Variable[] mine = Design.VariablesOf(inner.Model.Processes[k].Terms),
            theirs = Design.VariablesOf(outer.Model.Processes[k].Terms);
        bool InSpline(Variable v) =>
            theirs.Any(t => t.Transform == Transform.Spline && Cell.SameName(t.Column, v.Column) && !v.Knots.Except(t.Knots).Any());
        (Design simpler, Design wider) = (inner.Designs[k], outer.Designs[k]);
        bool IsCovered((int Index, Covariate Item) own) =>
            inner.Model.Fixed.GetValueOrDefault(inner.Regressions[k].Prefix + own.Item.Name, double.NaN) == 0
            || outer
                .Regressions[k]
                .Covariates.Index()
                .Any(other =>
                    (other.Item.Varies || !own.Item.Varies)
                    && (wider.Key(other.Index) == simpler.Key(own.Index) || IsSplineOf(wider, other.Index, simpler, own.Index))
                );
        return mine.All(v => v.Transform != Transform.Spline || InSpline(v)) && inner.Regressions[k].Covariates.Index().All(IsCovered);
    }
}
