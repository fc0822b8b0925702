namespace Frailty.Tests;

public class JointModelTests
{
    [Theory]
    [InlineData("p7,1,0,1|p7,2,1,0", "recurrence after death")]
    [InlineData("p7,1,0,1|p7,2,0,0", "a row after death")]
    [InlineData("p7,1,0,1|p7,2,0,1", "dies twice")]
    [InlineData("p7,1,1,0", "no exit row")]
    public void Inconsistent_records_are_refused_by_patient(string rows, string fault) =>
        Refused(
            () => new JointModel { Baseline = Baseline.Exponential }.Fit(Csv("id,time,recurrence,status|a,1,1,0|a,1,0,1|" + rows)),
            "'p7'",
            fault
        );

    [Fact]
    public void A_stratum_may_not_change_within_a_patient() =>
        Refused(() => new JointModel { Strata = "x" }.Fit(Csv("id,time,recurrence,status,x|a,1,1,0,1|a,2,0,1,2")), "'a'", "'x'");

    [Fact]
    public void Shuffled_rows_text_ids_and_one_event_column_give_the_same_fit()
    {
        IReadOnlyList<double> ids = Recurrences.GetNumbers("id"),
            recurred = Recurrences.GetNumbers("recurrence"),
            died = Recurrences.GetNumbers("status");
        Table other = Recurrences
            .Adding("id", row => $"p{ids[row] * 7}")
            .Adding("event", row => recurred[row] + (3 * died[row]))
            .Rows(Enumerable.Range(0, ids.Count).OrderBy(row => row * 37 % 101));
        SameFit(Joint.Fit(Recurrences), (Joint with { Recurrence = "event=1", Status = "event=3" }).Fit(other));
    }

    [Theory]
    [InlineData(FrailtyFamily.Lognormal, Timescale.Gap)]
    [InlineData(FrailtyFamily.Gamma, Timescale.Calendar)]
    public void Patients_simulated_from_a_fit_give_it_back(FrailtyFamily family, Timescale timescale)
    {
        JointModel model = Joint with { Frailty = family, Timescale = timescale, Baseline = Baseline.Weibull };
        JointFit fit = (model with { Fixed = Fix(("recurrence.baseline.shape", 1.4)) }).Fit(Recurrences);
        JointFit again = model.Fit(fit.Simulate(Recurrences, new() { Patients = 3000, Seed = 4 }));
        Assert.All(again.Parameters, p => Near(fit.Parameters[p.Name].Estimate, p.Estimate, 3.5 * p.StandardError!.Value));
    }

    [Fact]
    public void A_large_registry_that_starts_from_a_sample_reaches_the_same_optimum()
    {
        IReadOnlyList<double> ids = Recurrences.GetNumbers("id");
        Table copies = Recurrences
            .Rows(Enumerable.Range(0, 41 * ids.Count).Select(k => k % ids.Count))
            .Adding("id", k => (k / ids.Count * 1000) + ids[k % ids.Count]);
        SameFit((Joint with { Weights = "n" }).Fit(Recurrences.With("n", 41)), Joint.Fit(copies));
    }

    [Fact]
    public void At_correlation_one_the_correlated_model_is_the_shared_one()
    {
        JointFit shared = Joint.Fit(Recurrences),
            correlated = (Joint with { Frailty = FrailtyFamily.Correlated, Fixed = Fix(("frailty.correlation", 1)) }).Fit(Recurrences);
        Near(shared.LogLikelihood, correlated.LogLikelihood, 1e-5);
        Near(
            shared.Parameters["association"].Estimate,
            Math.Sqrt(correlated.Parameters["frailty.variance.death"].Estimate / correlated.Parameters["frailty.variance.recurrence"].Estimate),
            1e-5
        );
    }

    [Fact]
    public void With_a_gamma_frailty_and_association_one_the_posterior_and_the_prognosis_are_what_paper_gives()
    {
        // Variance 1/2, rates 0.5 and 0.2: after 2 years and 3 recurrences the frailty is gamma with shape 2 + 3 and rate 2 + 1.4.
        Table table = Csv("id,time,recurrence,status|a,0.5,1,0|a,1,1,0|a,2,1,0|a,2,0,0|b,1,0,1");
        JointFit fit = new JointModel
        {
            Baseline = Baseline.Exponential,
            Frailty = FrailtyFamily.Gamma,
            Fixed = Fix(("recurrence.baseline.rate", 0.5), ("death.baseline.rate", 0.2), ("frailty.variance", 0.5), ("association", 1)),
        }.Fit(table);
        Near(5 / 3.4, fit.Frailties(table)[0].MeanFrailty);
        Near(MathNet.Numerics.SpecialFunctions.DiGamma(5) - Math.Log(3.4), fit.Frailties(table)[0].MeanLogFrailty);
        Near(3 - (5 / 3.4), fit.Residuals(table)[0].RecurrenceMartingale);
        Near(1 - (0.2 * 3 / 2.7), fit.Residuals(table)[1].Martingale);
        Near(Math.Pow(3.4 / 4, 5), fit.PredictPrognosis(table.Where("id", "a"), [3])[0].NetSurvival.Estimate);
        Near(0.5 * 2 / 2.6, fit.Predict(table, [3])[0].RecurrenceHazard?.Estimate);
        Refused(() => fit.PredictPrognosis(table, [3]), "'b' has died");
        Assert.Equal(new EventSummary("all", 2, 3, 3, 1, 3), fit.SummariseEvents(table)[0]);
    }

    [Fact]
    public void A_study_depends_only_on_its_seed_and_the_numbers_of_its_replicates()
    {
        static double Mean(int first, int count, int threads) =>
            new BelotStudy
            {
                FirstReplicate = first,
                Replicates = count,
                Threads = threads,
            }
                .Run()[0]
                .Parameters[^1]
                .Mean;
        Near(Mean(1, 4, threads: 2), (Mean(1, 2, threads: 1) + Mean(3, 2, threads: 1)) / 2, 1e-12);
    }

    [Theory]
    [InlineData("sex")]
    [InlineData("sex + random(area)")]
    public void An_average_of_one_patient_is_that_patients_prediction(string covariates)
    {
        Table some = Recurrences.Sample(120, 1);
        JointFit fit = (Joint with { Covariates = covariates }).Fit(some.Adding("area", row => some.GetText("id")[row]![^1]));
        Table man = Csv("sex|male");
        Interval own = fit.Predict(man, [3])[0].NetSurvival,
            mean = fit.PredictAverage(man, [3])[0].NetSurvival;
        Near(own.Estimate, mean.Estimate, 1e-12);
        Near(own.StandardError!.Value, mean.StandardError, 1e-10);
    }
}
