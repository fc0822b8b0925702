namespace Frailty.Cli;

/// <summary>A model on the command line: its name, help and own options, and how they make the model.</summary>
internal sealed record ModelKind(string Name, string Help, string Example, Flag[] Flags, Func<Invocation, Model> Start);

/// <summary>The options of the four models, which fitting and simulating share.</summary>
internal static class ModelOptions
{
    private const string Baselines =
        "smooth, spline, piecewise, cox, royston-parmar, royston-parmar-cure, exponential, weibull, gompertz or gompertz-makeham";

    public static readonly Flag[] Knots =
    [
        new("--knots", "1,5", "The baseline's interior knots, in years."),
        new(
            "--knot-centiles",
            "33,66",
            "In place of --knots, centiles of the event times. The default is tertiles for a spline, quintiles for piecewise."
        ),
        new("--degree", "1|2|3", "The spline's degree. The default is 3."),
    ];

    public static readonly Flag[] Shared =
    [
        new(
            "--covariates",
            "FORMULA",
            "As \"age + factor(stage) + age:sex\". "
                + "Also smooth(age), random(hospital), natural(age, df=3), spline(age, 60, 75), cut(age, 45, 65), log(x), a*b, "
                + "factor(stage, REFERENCE) and `a long name`."
        ),
        new("--time-varying", "FORMULA", "Those of the covariates whose effect changes with time."),
        new("--baseline", "NAME", $"{Baselines}. The default is spline."),
        .. Knots,
        new("--df", "N", "In place of --knots, a royston-parmar baseline's degrees of freedom. The default is 4."),
        new("--varying-knots", "2|none", "The interior knots of the time-varying effects, if not the baseline's."),
        new("--varying-df", "N", "In place of those, their degrees of freedom under a royston-parmar baseline."),
        new("--strata", "COL", "Give each level of a column a baseline of its own."),
        new("--cure", "FORMULA", "Let a share be cured, with these covariates on its logit; 1 for none."),
        new("--background-covariates", "FORMULA", "Estimate a factor on the life table, with these covariates on its logarithm; 1 for none."),
        new("--robust", null, "Report robust standard errors. The independent units are the clusters, or else the patients."),
        new("--robust-by", "COL", "The same, with larger units."),
        new("--sampling-weights", "COL", "Any positive weights on the patients' log-likelihoods. The errors are then robust."),
        new("--fix", "NAME=VALUE", "Hold a parameter at a value; repeatable.", Repeats: true),
    ];

    public static readonly ModelKind[] Kinds =
    [
        new(
            "hazard",
            "The excess hazard, with or without a frailty for each patient or cluster.",
            "--life-table population.csv --covariates \"age + sex + stage\" --frailty gamma",
            [
                new("--frailty", "NAME", "none (the default), gamma, inverse-gaussian, stable, pvf, compound-poisson, hougaard or lognormal."),
                .. OwnFamilyOptions.Flags,
                new("--cluster", "COL", "The column whose values share a frailty."),
                new("--lower", "COL", "The start of the interval that holds each death, for grouped data."),
                new("--start", "COL", "Read each row as the interval (start, time] of a patient: covariates may change, and events recur."),
                new("--id", "COL", "Which rows are one patient, for --start or --robust."),
                new("--ties", "efron|breslow", "The rule for ties under a cox baseline. The default is efron, or with a frailty breslow."),
            ],
            call => new HazardModel
            {
                Frailty = Family(call) ?? FrailtyFamily.None,
                OwnFrailty = call.ReadOwnFamily(inPlaceOf: "--frailty"),
                Cluster = call.Text("--cluster"),
                Lower = call.Text("--lower"),
                Start = call.Text("--start"),
                Ties = call.Choice<Ties>("--ties"),
                Id = call.Text("--id"),
            }
        ),
        new(
            "corrected",
            "The corrected excess hazard, with frailty on the disease and on other causes.",
            "--life-table population.csv --baseline weibull --structure equal",
            [
                new("--frailty", "NAME", "pvf (the default), gamma, inverse-gaussian or compound-poisson."),
                new("--structure", "shared|equal|unequal", "One frailty, or two with equal or unequal variances. The default is shared."),
                new("--background", "individual|population", "Whose hazard the life table gives. The default is individual."),
            ],
            call => new CorrectedModel
            {
                Frailty = Family(call) ?? FrailtyFamily.PowerVariance,
                Structure = call.Choice<FrailtyStructure>("--structure") ?? default,
                BackgroundLevel = call.Choice<BackgroundLevel>("--background") ?? default,
            }
        ),
        new(
            "history",
            "Goeman's model of the hazard and the selection that a previous tumour brings.",
            "--life-table population.csv --previous-survival sites.csv --effect gamma",
            [
                new(
                    "--previous-site",
                    "COL,...",
                    "Each previous tumour's site; empty if there was none. The default is previous_site.",
                    Repeats: true
                ),
                new(
                    "--previous-interval",
                    "COL,...",
                    "The time from each to the present diagnosis, in the time unit. The default is previous_interval.",
                    Repeats: true
                ),
                new("--previous-survival", "FILE", "A registry's relative survival, in the columns site, time (in years) and survival."),
                new("--effect", "NAME", "proportional (the default), none, approximate, weakened, gamma, inverse-gaussian, stable or pvf."),
                new("--frailty", "NAME", "With --effect weakened, the frailty beneath it: gamma, inverse-gaussian, stable, pvf or compound-poisson."),
                .. OwnFamilyOptions.Flags,
            ],
            call => new HistoryModel
            {
                PreviousSite = string.Join(',', call.All("--previous-site").DefaultIfEmpty("previous_site")),
                PreviousInterval = string.Join(',', call.All("--previous-interval").DefaultIfEmpty("previous_interval")),
                PreviousSurvival = PreviousSurvival.Read(call.Required("--previous-survival"), call.SharedOptions()),
                Frailty = Family(call) ?? FrailtyFamily.None,
                OwnFrailty = call.ReadOwnFamily(
                    inPlaceOf: call.Choice<HistoryEffect>("--effect") == HistoryEffect.Weakened ? "--frailty" : "--effect"
                ),
                Effect = call.Choice<HistoryEffect>("--effect") ?? HistoryEffect.Proportional,
            }
        ),
        new(
            "joint",
            "Belot's joint model of recurrences and death, from a row for each recurrence and one for the exit.",
            "--life-table population.csv --covariates \"age + sex\" --knots 1",
            [
                new("--frailty", "NAME", "lognormal (the default), gamma or correlated."),
                new("--id", "COL", "The patient. The default is id."),
                new("--recurrence", "COL[=VALUE,...]", "1 for a recurrence, or the values that mean one. The default is recurrence."),
                new("--timescale", "calendar|gap", "Whether the recurrences' clock restarts at each. The default is calendar."),
                new("--recurrence-baseline", "NAME", "The baseline of recurrence, if not that of death."),
                new("--recurrence-knots", "1,5", "Its knots, if not those of death."),
                new("--recurrence-covariates", "FORMULA", "The covariates of recurrence, if not those of death; 1 for none."),
                new("--recurrence-time-varying", "FORMULA", "Those of them whose effect changes with time."),
            ],
            call => new JointModel
            {
                Frailty = Family(call) ?? FrailtyFamily.Lognormal,
                Id = call.Text("--id") ?? "id",
                Recurrence = call.Text("--recurrence") ?? "recurrence",
                Timescale = call.Choice<Timescale>("--timescale") ?? default,
                RecurrenceBaseline =
                    call.Has("--recurrence-baseline") || call.Has("--recurrence-knots")
                        ? ReadBaseline(call, RecurrenceForm(call), call.Numbers("--recurrence-knots"))
                        : null,
                RecurrenceCovariates = call.Text("--recurrence-covariates"),
                RecurrenceTimeVarying = call.Text("--recurrence-time-varying"),
            }
        ),
    ];

    public static Model ReadModel(this Invocation call, ModelKind kind)
    {
        string[] forms = [Form(call), RecurrenceForm(call)];
        call.Refuse(!forms.Contains("spline"), $"with the {forms[0]} baseline", "--degree");
        call.Refuse(!forms.Any(IsOnLogTime), $"with the {forms[0]} baseline", "--df");
        call.Refuse(!forms.Any(HasKnots), $"with the {forms[0]} baseline", "--knots", "--knot-centiles");
        call.Refuse(!HasKnots(forms[1]), $"with the {forms[1]} baseline", "--recurrence-knots");
        Model model = kind.Start(call) with
        {
            Covariates = call.Text("--covariates"),
            TimeVarying = call.Text("--time-varying"),
            Baseline = ReadBaseline(call, forms[0]),
            VaryingKnots = string.Equals(call.Text("--varying-knots"), "none", StringComparison.OrdinalIgnoreCase)
                ? []
                : call.Numbers("--varying-knots"),
            VaryingDf = call.Whole("--varying-df"),
            Strata = call.Text("--strata"),
            Robust = call.Has("--robust"),
            RobustBy = call.Text("--robust-by"),
            SamplingWeights = call.Text("--sampling-weights"),
            Cure = call.Text("--cure"),
            BackgroundCovariates = call.Text("--background-covariates"),
            Fixed = call.Pairs("--fix").ToDictionary(pair => pair.Key, pair => Invocation.Parse($"--fix {pair.Key}", pair.Value)),
        };
        return call.WithFollowUp(model);
    }

    public static Baseline ReadBaseline(Invocation call, string form, double[]? ownKnots = null)
    {
        (double[]? knots, double[]? centiles) = ownKnots is null ? (call.Numbers("--knots"), call.Numbers("--knot-centiles")) : (ownKnots, null);
        return form switch
        {
            "spline" => Baseline.Spline(knots, call.Whole("--degree") ?? 3, centiles),
            "piecewise" => Baseline.Piecewise(knots, centiles),
            "smooth" => Baseline.Smooth(knots, centiles),
            "royston-parmar" => Baseline.RoystonParmar(knots, ownKnots is null ? call.Whole("--df") : null, centiles),
            "royston-parmar-cure" => Baseline.RoystonParmarCure(knots, ownKnots is null ? call.Whole("--df") : null, centiles),
            _ => Array.Find([Baseline.Exponential, Baseline.Weibull, Baseline.Gompertz, Baseline.GompertzMakeham, Baseline.Cox], baseline =>
                baseline.Name == form
            ) ?? throw new InputException($"There is no baseline '{form}'. Choose {Baselines}."),
        };
    }

    private static bool HasKnots(string form) => form is "spline" or "piecewise" or "smooth" || IsOnLogTime(form);

    private static bool IsOnLogTime(string form) => form is "royston-parmar" or "royston-parmar-cure";

    private static string Form(Invocation call) => call.Text("--baseline")?.ToLowerInvariant() ?? "spline";

    private static string RecurrenceForm(Invocation call) =>
        call.Text("--recurrence-baseline")?.ToLowerInvariant() ?? (IsOnLogTime(Form(call)) ? "royston-parmar" : Form(call));

    private static FrailtyFamily? Family(Invocation call) => call.Choice<FrailtyFamily>("--frailty");
}
