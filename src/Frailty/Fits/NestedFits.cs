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
        (Side Simpler, Side Wider)[] pairs = [.. Side.All(inner).Zip(Side.All(outer))];
        if (
            inner.IsPenalised
            || outer.IsPenalised
            || !simpler.Model.IsComparable(wider.Model)
            || !pairs.All(pair => IsWithin(pair.Simpler, pair.Wider, simpler.Model))
        )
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
                [.. pairs.SelectMany(pair => Lacking(pair.Simpler, pair.Wider)).Select(name => Tuple.Create(name, 0.0))],
                FuncConvert.FromFunc((string name) => !unlike.Contains(name))
            )
            ?.Value;
    }

    private static bool CarriesScale(FittedModel fit) => fit.State.Parameters.Any(p => p.Role.IsScale);

    /// <summary>Whether a column of the wider design is on a spline in what the simpler has as a straight line.</summary>
    private static bool IsSplineOf(Design wider, int theirs, Design simpler, int mine) =>
        wider.SplineSource(theirs) is { } curved && simpler.PlainSource(mine) is { } straight && Cell.SameName(curved, straight);

    /// <summary>The wider regression's coefficients that are 0 in the simpler.</summary>
    private static IEnumerable<string> Lacking(Side? simpler, Side? wider) =>
        wider is null
            ? []
            :
            [
                .. simpler is null ? wider.Regression.BaselineNames : [],
                .. wider
                    .Regression.Covariates.Where(
                        (_, theirs) =>
                            simpler
                                ?.Design.Names.Index()
                                .Any(mine =>
                                    simpler.Design.Key(mine.Index, withBasis: false) == wider.Design.Key(theirs, withBasis: false)
                                    || IsSplineOf(wider.Design, theirs, simpler.Design, mine.Index)
                                ) != true
                    )
                    .SelectMany(wider.Regression.NamesOf),
                .. Lacking(simpler?.Background, wider.Background),
                .. Lacking(simpler?.Cure, wider.Cure),
            ];

    /// <summary>No cure is a cured share whose logit is at infinity, where no χ² distribution holds.</summary>
    private static bool IsWithin(Side simpler, Side? wider, Model model) =>
        wider is not null
        && (simpler.Plan.Process.Strata is not { } strata || strata.Key == wider.Plan.Process.Strata?.Key)
        && SimplerForms.variesWithin(simpler.Regression, wider.Regression)
        && CovariatesWithin(simpler, wider, model)
        && (simpler.Background is not { } background || IsWithin(background, wider.Background, model))
        && (simpler.Cure is { } cure ? IsWithin(cure, wider.Cure, model) : wider.Cure is null);

    private static bool CovariatesWithin(Side simpler, Side wider, Model model)
    {
        bool InSpline((Variable Variable, double[] Knots) mine) =>
            wider.Design.Splines.Any(theirs =>
                theirs.Variable.Transform == mine.Variable.Transform
                && Cell.SameName(theirs.Variable.Column, mine.Variable.Column)
                && !mine.Knots.Except(theirs.Knots).Any()
            );

        // A straight line is a spline plus a constant, which the baseline must be able to take up at every time.
        bool takesConstant = wider.Regression.Variation?.Value.InBaseline is not null;
        bool IsCovered((int Index, Covariate Item) own) =>
            (!own.Item.Varies && model.Fixed.GetValueOrDefault(simpler.Regression.Prefix + own.Item.Name, double.NaN) == 0)
            || wider
                .Regression.Covariates.Index()
                .Any(other =>
                    (other.Item.Varies || !own.Item.Varies)
                    && (
                        wider.Design.Key(other.Index) == simpler.Design.Key(own.Index)
                        || ((takesConstant || !own.Item.Varies) && IsSplineOf(wider.Design, other.Index, simpler.Design, own.Index))
                    )
                );
        return simpler.Design.Splines.All(InSpline) && simpler.Regression.Covariates.Index().All(IsCovered);
    }

    /// <summary>One fit's hazard, or a part of it.</summary>
    private sealed record Side(ProcessPlan Plan, Regression Regression)
    {
        public Design Design => Plan.Design;

        public Side? Background => Plan.Background is null ? null : new(Plan.Background, Regression.BackgroundPart!.Value);

        public Side? Cure => Plan.Cure is null ? null : new(Plan.Cure, Regression.CurePart!.Value);

        public static IEnumerable<Side> All(Plan plan) =>
            plan.Processes.Zip(plan.Regressions, (process, regression) => new Side(process, regression));
    }
}
