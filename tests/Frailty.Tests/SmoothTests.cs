namespace Frailty.Tests;

public class SmoothTests
{
    private static readonly Table Patients = Registry.Sample(1000, 3);
    private static readonly HazardModel Smooth = Excess with { Baseline = Baseline.Smooth(), Covariates = "smooth(age) + stage" };

    [Fact]
    public void Smooths_that_end_as_straight_lines_are_the_Gompertz_model()
    {
        HazardModel straight = Excess with { Baseline = Baseline.Gompertz };
        Table drawn = straight.Fit(Registry).Simulate(Patients, new() { Seed = 2, FollowUp = 10 });
        (HazardFit smooth, HazardFit plain) = (Smooth.Fit(drawn), straight.Fit(drawn));
        Assert.Equal([("baseline", 2.0), ("smooth(age)", 1.0)], smooth.Smooths.Select(term => (term.Name, term.EffectiveParameters)));
        Near(plain.Aic, smooth.Aic, 1e-6);
        Near(plain.Parameters["age"].PValue!.Value, smooth.Smooths[1].Test?.PValue, 1e-8);
        Near(plain.Parameters["stage[III]"].StandardError!.Value, smooth.Parameters["stage[III]"].StandardError, 1e-7);
    }

    [Fact]
    public void A_summary_has_a_line_for_each_smooth_and_none_of_its_coefficients()
    {
        HazardFit fit = (Smooth with { Covariates = "smooth(age) + smooth(age):sex + sex", TimeVarying = "age + sex" }).Fit(Patients);
        Assert.Equal(
            ["baseline", "smooth(age)", "smooth(age):time", "smooth(age):sex[male]", "sex[male]:time"],
            fit.Smooths.Select(term => term.Name)
        );
        Assert.DoesNotMatch(@"\[\d\]", fit.Summary());
        Near(fit.EffectiveParameters, 1 + fit.Smooths.Sum(term => term.EffectiveParameters), 1e-9);
        Warns(fit.Warnings, "names 'age'", "changes with time is smooth(age)");
        ModelComparison comparison = ModelComparison.Of(Excess.Fit(Patients), fit);
        Near(fit.Aic, comparison.Fits[1].Aic, 1e-9);
        Warns(comparison.Warnings, "no likelihood-ratio test");
    }

    [Fact]
    public void Weights_are_repeated_rows_and_the_unit_of_a_covariate_does_not_matter()
    {
        HazardModel model = Smooth with { Covariates = "smooth(age) + stage + random(hospital):age" };
        Table some = Patients.Rows(Enumerable.Range(0, 400));
        HazardFit repeated = model.Fit(some.Rows(Enumerable.Range(0, 400).SelectMany(row => Enumerable.Repeat(row, 1 + (row % 2)))));
        IReadOnlyList<double> ages = some.GetNumbers("age");
        HazardFit weighted = (model with { Weights = "count", Covariates = model.Covariates.Replace("age)", "days)").Replace(":age", ":days") }).Fit(
            some.Adding("count", row => 1 + (row % 2)).Adding("days", row => 365 * ages[row])
        );
        Near(repeated.LogLikelihood, weighted.LogLikelihood, 0.01);
        Near(repeated.EffectiveParameters, weighted.EffectiveParameters, 0.01);
    }

    [Fact]
    public void The_likelihood_has_no_penalty_and_a_profile_has()
    {
        HazardFit fit = Smooth.Fit(Patients);
        Near(fit.LogLikelihood, fit.Likelihood(Patients).Evaluate([.. fit.Parameters.Select(p => p.Estimate)]).Value, 1e-5);
        ResultList<ProfileInterval> limits = fit.Profile(Patients);
        Assert.Equal(["stage[II]", "stage[III]"], limits.Select(one => one.Name));
        Near(fit.Parameters["stage[III]"].Lower!.Value, limits[1].Lower, 0.01);
    }

    [Fact]
    public void A_random_effect_is_integrated_out_as_a_lognormal_frailty_is()
    {
        HazardFit random = (Excess with { Covariates = "age + stage + random(hospital)" }).Fit(Registry);
        Dictionary<string, double> same = random.Parameters.ToDictionary(p => p.Name.Replace("random(hospital)", "frailty"), p => p.Estimate);
        HazardFit frail = (Excess with { Frailty = FrailtyFamily.Lognormal, Cluster = "hospital", Fixed = same }).Fit(Registry),
            free = (frail.Model with { Fixed = Fix() }).Fit(Registry);
        Table patient = Csv("age,stage|80,III");
        foreach (bool conditional in new[] { false, true })
        {
            Assert.All(frail.Predict(patient, [0.1, 10], conditional).Zip(random.Predict(patient, [0.1, 10], conditional)), pair =>
                Near(pair.First.ExcessHazard.Estimate, pair.Second.ExcessHazard.Estimate, 1e-9)
            );
        }

        // With 80 deaths in a hospital, Laplace's approximation is close to the exact integral.
        (ParameterEstimate exact, ParameterEstimate variance) = (free.Parameters["frailty.variance"], random.Parameters["random(hospital).variance"]);
        Near(exact.Estimate, variance.Estimate, 0.07 * exact.Estimate);
        Near(exact.StandardError!.Value, variance.StandardError, 0.1 * exact.StandardError.Value);
        Assert.All(frail.ClusterFrailties(Registry).Zip(random.RandomEffects(Registry)), pair =>
            Assert.True(pair.First.Cluster == pair.Second.Level && Math.Abs(Math.Log(pair.First.MeanFrailty) - pair.Second.Effect.Estimate) < 0.01)
        );
    }

    [Fact]
    public void Thousands_of_nested_and_crossed_levels_give_back_their_variances()
    {
        var model = Constant with { Covariates = "random(doctor) + random(ward) + random(week)" };
        var random = new Random(1);
        Table design = Table.From(
            Enumerable
                .Range(0, 12_000)
                .Select(row => new
                {
                    Doctor = row % 2000,
                    Ward = row % 200,
                    Week = random.Next(100),
                })
        );
        Dictionary<string, double> truth = Fix(
            ("baseline.rate", 1),
            ("random(doctor).variance", 0.1),
            ("random(ward).variance", 0.3),
            ("random(week).variance", 0.2)
        );
        HazardFit fit = model.Fit((model with { Fixed = truth }).Simulate(design, new() { FollowUp = 3 }));
        Assert.All(fit.Parameters, p => Near(truth[p.Name], p.Estimate, 3 * p.StandardError!.Value));
    }

    [Fact]
    public void Levels_that_do_not_differ_have_the_variance_0()
    {
        HazardFit fit = (Excess with { Covariates = "age + stage + random(copy)" }).Fit(
            Patients.Rows(Enumerable.Range(0, 900).Select(row => row % 300)).Adding("copy", row => row / 300)
        );
        Assert.True(fit.Parameters["random(copy).variance"] is { Estimate: 0, AtBoundary: true });
        Near(5, fit.EffectiveParameters, 1e-9);
    }

    [Fact]
    public void Sixty_patients_always_get_an_answer()
    {
        HazardModel model = Smooth with { TimeVarying = "smooth(age) + stage", VaryingKnots = [1], Threads = 1 };
        Assert.All(Enumerable.Range(1, 8).AsParallel().Select(seed => model.Fit(Registry.Sample(60, seed))), fit =>
            Assert.InRange(fit.LogLikelihood, -200, 0)
        );
    }

    [Fact]
    public void What_cannot_be_penalised_is_refused()
    {
        (HazardModel Model, string Words)[] refused =
        [
            (Smooth with { Covariates = "age + smooth(age)" }, "collinear"),
            (Smooth with { Baseline = Baseline.Spline(), TimeVarying = "age" }, "only along a smooth of time"),
            (Smooth with { Covariates = "random(hospital)", TimeVarying = "random(hospital)" }, "one number for each level"),
            (Smooth with { Covariates = "random(hospital):smooth(age)" }, "a smooth of its own"),
            (Smooth with { Covariates = "random(sex)", Where = "sex = male" }, "only one level"),
            (Smooth with { Cure = "random(hospital)" }, "only a hazard can have"),
            (Excess with { Covariates = "random(sex)", Frailty = FrailtyFamily.Gamma, Cluster = "hospital" }, "a cluster as a whole"),
        ];
        Assert.All(refused, one => Refused(() => one.Model.Fit(Patients), one.Words));
        Refused(() => (Excess with { Covariates = "random(hospital)" }).Likelihood(Patients), "random(hospital)", "not parameters");
    }
}
