namespace Frailty.Tests;

/// <summary>The unpenalised baselines and terms, against the plainer models that they must equal.</summary>
public class FlexibleModelTests
{
    private static readonly Table Patients = Registry.Sample(800, 2),
        Tumours = HeadAndNeck.Sample(300, 2),
        Relapses = Recurrences.Sample(120, 2);

    public static TheoryData<string> Names => ["hazard", "cluster", "corrected", "history", "joint"];

    [Theory]
    [MemberData(nameof(Names))]
    public void Royston_Parmar_without_knots_is_Weibull(string name)
    {
        (Model model, Table data) = Named(name);
        Near(model.Fit(data).LogLikelihood, (model with { Baseline = Baseline.RoystonParmar(df: 1) }).Fit(data).LogLikelihood, 1e-6);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void A_factor_on_the_background_is_a_life_table_of_larger_rates(string name)
    {
        (Model model, Table data) = Named(name);
        var table = Table.Read(Example("us-life-table.csv"));
        IReadOnlyList<double> rates = table.GetNumbers("rate");
        FittedModel scaled = (model with { Background = Background.From(LifeTable.From(table.Adding("rate", row => 1.5 * rates[row]))) }).Fit(data),
            factored = (model with { BackgroundCovariates = "1", Fixed = Fix(("background.intercept", Math.Log(1.5))) }).Fit(data);
        Near(scaled.FullLogLikelihood!.Value, factored.FullLogLikelihood, 1e-6);
        var crude = new PredictionOptions
        {
            Times = [4],
            Crude = true,
            YearsLived = true,
        };
        (Prediction expected, Prediction actual) = (scaled.Predict(data.Rows([3]), crude)[0], factored.Predict(data.Rows([3]), crude)[0]);
        Near(expected.OtherDeath!.Value.Estimate, actual.OtherDeath?.Estimate, 1e-5);
        Near(expected.DiseaseDeath!.Value.Estimate, actual.DiseaseDeath?.Estimate, 1e-5);
        Near(expected.YearsLived!.Value.Estimate, actual.YearsLived?.Estimate, 1e-5);
    }

    [Theory]
    [InlineData("weibull")]
    [InlineData("spline")]
    [InlineData("piecewise")]
    public void Strata_without_covariates_are_fits_of_their_own(string form)
    {
        Baseline baseline =
            form == "weibull" ? Baseline.Weibull
            : form == "spline" ? Baseline.Spline([2])
            : Baseline.Piecewise([1, 3]);
        HazardModel model = Excess with { Baseline = baseline, Covariates = null };
        HazardFit together = (model with { Strata = "sex" }).Fit(Patients),
            men = (model with { Where = "sex = male" }).Fit(Patients);
        Near(men.LogLikelihood + (model with { Where = "sex = female" }).Fit(Patients).LogLikelihood, together.LogLikelihood, 1e-6);
        ParameterEstimate own = together.Parameters[men.Parameters[1].Name.Replace("baseline", "baseline[male]", StringComparison.Ordinal)];
        Near(men.Parameters[1].StandardError!.Value, own.StandardError, 1e-4);
    }

    [Fact]
    public void Each_stratum_can_hold_its_own_scale()
    {
        HazardModel model = Excess with { Strata = "sex" };
        HazardFit free = model.Fit(Patients);
        string[] scales = ["baseline[female].scale", "baseline[male].scale"];
        Near(
            free.LogLikelihood,
            (model with { Fixed = scales.ToDictionary(name => name, name => free.Parameters[name].Estimate) }).Fit(Patients).LogLikelihood,
            1e-6
        );
    }

    [Fact]
    public void Cure_in_the_corrected_and_history_models_is_the_hazard_models_where_they_add_nothing()
    {
        Table without = Patients.Adding("previous_site", _ => null).Adding("previous_interval", _ => null);
        double expected = (Excess with { Cure = "stage" }).Fit(Patients).LogLikelihood;
        Near(
            expected,
            (Corrected with { Covariates = "age + stage", Cure = "stage", Fixed = Fix(("frailty.sd", 0)) }).Fit(Patients).LogLikelihood,
            1e-6
        );
        Near(expected, (History with { Cure = "stage", Effect = HistoryEffect.None }).Fit(without).LogLikelihood, 1e-6);
    }

    [Fact]
    public void The_cured_share_is_where_net_survival_ends()
    {
        HazardModel[] models =
        [
            Excess with
            {
                Cure = "stage",
            },
            Excess with
            {
                Baseline = Baseline.RoystonParmarCure(),
            },
            Excess with
            {
                Frailty = FrailtyFamily.CompoundPoisson,
                Cure = "1",
                Fixed = Fix(("frailty.index", -2), ("frailty.variance", 1), ("cure.intercept", -2)),
            },
        ];
        foreach (Prediction late in models.Select(model => model.Fit(Patients).Predict(Csv("age,stage|70,II"), [1e7])[0]))
        {
            Near(late.NetSurvival.Estimate, late.CuredShare?.Estimate, 1e-6);
        }

        Assert.Null(Excess.Fit(Patients).Predict(Csv("age,stage|70,II"), [1])[0].CuredShare);
    }

    [Fact]
    public void A_plain_number_that_varies_on_knots_of_its_own_is_not_centred()
    {
        // Piecewise on these knots, the model is an ordinary one of episodes, in which age has an effect before 2 years and one after.
        HazardFit fit = (Excess with { Baseline = Baseline.Piecewise([1]), Covariates = "age", TimeVarying = "age", VaryingKnots = [2] }).Fit(
            Patients
        );
        double expected = fit.Parameters["baseline.rate[2]"].Estimate * Math.Exp(70 * fit.Parameters["age:time[2]"].Estimate);
        Near(expected, fit.Predict(Csv("age|70"), [3])[0].ExcessHazard.Estimate, 1e-10);
    }

    [Fact]
    public void A_natural_spline_has_mean_0_and_goes_on_straight()
    {
        HazardFit fit = (Constant with { Covariates = "natural(age, df=3)" }).Fit(Patients);
        double[] LogHazards(Table table) => [.. fit.Predict(table, [1]).Select(p => Math.Log(p.ExcessHazard.Estimate))];
        Near(Math.Log(fit.Parameters["baseline.rate"].Estimate), LogHazards(Patients).Average(), 1e-9);
        double[] beyond = LogHazards(Csv("age|110|120|130"));
        Near(beyond[1] - beyond[0], beyond[2] - beyond[1], 1e-9);
        Assert.Equal((4, 6), (fit.FreeParameters, (Constant with { Covariates = "spline(age, df=5)" }).Fit(Patients).FreeParameters));
    }

    [Fact]
    public void A_negative_excess_hazard_is_predicted_as_it_is()
    {
        HazardFit fit = (
            Excess with
            {
                Baseline = Baseline.RoystonParmar(df: 1),
                Covariates = "age",
                TimeVarying = "age",
                Fixed = Fix(("age:time[1]", -0.02)),
            }
        ).Fit(Patients);
        ResultList<Prediction> old = fit.Predict(Csv("age|1000"), [2]);
        Assert.True(old[0].ExcessHazard is { Estimate: < 0, Lower: null, Upper: null });
        Warns(old.Warnings, "negative", "time 2");
    }

    [Fact]
    public void Only_models_that_nest_get_a_test()
    {
        HazardModel flexible = Excess with { Baseline = Baseline.RoystonParmar([1, 3]), TimeVarying = "age" };
        (HazardModel Simpler, HazardModel Wider, int? Degrees)[] pairs =
        [
            (Excess, Excess with { Baseline = flexible.Baseline }, 2),
            (flexible with { VaryingKnots = [1] }, flexible, 1),
            (flexible with { VaryingKnots = [2] }, flexible, null),
            (Excess, Excess with { Covariates = "natural(age, 65) + stage" }, 1),
            (Excess with { Covariates = "natural(age, 60)" }, Excess with { Covariates = "natural(age, 65, 75)" }, null),
            (flexible with { VaryingKnots = [2] }, flexible with { VaryingKnots = [2], Covariates = "natural(age, 65) + stage" }, null),
            (Excess, Excess with { Strata = "sex" }, 2),
            (Excess, Excess with { BackgroundCovariates = "sex" }, 2),
            (Excess, Excess with { Cure = "1" }, null),
            (Excess with { Cure = "1" }, Excess with { Cure = "stage" }, 2),
            (Excess, Excess with { Covariates = "smooth(age) + stage" }, null),
        ];
        Assert.All(pairs, pair =>
            Assert.Equal(
                pair.Degrees,
                ModelComparison.Of(pair.Simpler.Fit(Patients), pair.Wider.Fit(Patients)).Tests.SingleOrDefault()?.DegreesOfFreedom
            )
        );
    }

    [Fact]
    public void What_cannot_go_together_is_refused()
    {
        (HazardModel Model, string Words)[] refused =
        [
            (Excess with { Strata = "stage" }, "follows from the strata"),
            (Excess with { VaryingKnots = [1] }, "there are none"),
            (Excess with { Baseline = Baseline.Spline(), TimeVarying = "age", VaryingDf = 2 }, "is for a royston-parmar"),
            (Excess with { Baseline = Baseline.Spline(), TimeVarying = "age", VaryingKnots = [30] }, "follow-up ends at 10"),
            (Excess with { Baseline = Baseline.RoystonParmar([30]) }, "the events run from"),
            (Excess with { Baseline = Baseline.RoystonParmarCure(df: 1) }, "needs an interior knot"),
            (Excess with { Baseline = Baseline.RoystonParmarCure(), Cure = "1" }, "both give the cured share"),
            (Excess with { Baseline = Baseline.RoystonParmarCure(), Background = null }, "must then be of other causes"),
            (Excess with { Baseline = Baseline.RoystonParmar(), Frailty = FrailtyFamily.Stable }, "frailty.index"),
            (Excess with { BackgroundCovariates = "1", Background = null }, "LifeTable"),
            (Excess with { Covariates = "natural(age, 60, df=3)" }, "in place of the knots"),
            (Excess with { Covariates = "spline(age, df=2)" }, "from 3 to"),
        ];
        Assert.All(refused, one => Refused(() => one.Model.Fit(Patients), one.Words));
    }

    private static (Model Model, Table Data) Named(string name) =>
        name switch
        {
            "hazard" => (Excess, Patients),
            "cluster" => (Excess with { Frailty = FrailtyFamily.Gamma, Cluster = "hospital" }, Patients),
            "corrected" => (Corrected, Patients),
            "history" => (History, Tumours),
            _ => (Joint with { Baseline = Baseline.Weibull }, Relapses),
        };
}
