namespace Frailty.Tests;

public class HistoryModelTests
{
    [Theory]
    [InlineData("lung,1,0.5|lung,5,0.6", "line 3", "rises")]
    [InlineData("lung.,1,0.5|lung,5,0.2", "'lung' and 'lung.'")]
    [InlineData("lung,1,86", "line 2", "percentages")]
    [InlineData("lung,1,0.5|lung,1,0.4", "line 3", "once")]
    public void Impossible_survival_is_refused(string rows, params string[] words) =>
        Refused(() => PreviousSurvival.From(Csv("site,time,survival|" + rows)), words);

    [Theory]
    [InlineData("lnug,1", "'lnug'", "Did you mean 'lung'?")]
    [InlineData("lung,-1", "-1", "negative")]
    [InlineData("lung,", "missing")]
    [InlineData(",2", "is empty")]
    public void A_faulty_history_is_refused(string history, params string[] words) =>
        Refused(
            () =>
                (History with { Covariates = null, Background = null }).Fit(Csv($"previous_site,previous_interval,time,status|,,1,1|{history},2,1")),
            ["line 3", .. words]
        );

    [Fact]
    public void The_hazard_splits_into_background_previous_and_present_tumour()
    {
        HistoryFit fit = (History with { Effect = HistoryEffect.Weakened }).Fit(HeadAndNeck);
        Prediction row = fit.Predict(Csv("age,sex,year,stage,previous_site,previous_interval|60,male,1998,II,colon,0.5"), [2])[0];
        Near(Math.Log(0.72 / 0.52) / 4, row.PreviousTumourHazard?.Estimate, 1e-12);
        Near(
            row.BackgroundHazard!.Value.Estimate + row.PreviousTumourHazard!.Value.Estimate + row.ExcessHazard.Estimate,
            row.OverallHazard?.Estimate,
            1e-12
        );
    }

    [Theory]
    [InlineData(HistoryEffect.Gamma, "frailty.variance", "selection")]
    [InlineData(HistoryEffect.Weakened, "effect.alpha", "weakening")]
    public void The_tests_say_which_way_the_data_point(HistoryEffect effect, string parameter, string word)
    {
        HistoryModel model = History with { Effect = effect, Covariates = null };
        Table drawn = (model with { Fixed = Fix(("baseline.shape", 0.9), ("baseline.scale", 6), (parameter, 0.8)) }).Simulate(
            HeadAndNeck,
            new() { Patients = 20_000, FollowUp = 10 }
        );
        HistoryFit fit = model.Fit(drawn);
        SelectionTests tests = fit.TestSelection(drawn);
        Near(0.8, fit.Parameters[parameter].Estimate, 3 * fit.Parameters[parameter].StandardError!.Value);
        Warns([tests.Conclusion], $"point to {word}", "present tumour's hazard");
        Assert.All(new[] { tests.Score!, tests.LikelihoodRatio! }, test => Near(word == "selection" ? 0 : 1, test.SelectionPValue, 0.001));
    }

    [Fact]
    public void The_comparison_without_a_background_uses_full_likelihoods()
    {
        HistoryFit fit = (History with { Effect = HistoryEffect.None }).Fit(HeadAndNeck);
        BackgroundComparison comparison = fit.CompareWithoutBackground(HeadAndNeck);
        SameFit((Excess with { Background = null }).Fit(HeadAndNeck), comparison.Without);
        Near(comparison.Patients.Sum(patient => patient.Residual * patient.Residual), comparison.Deviance, 1e-6);

        // The full log-likelihood is the sum of log(hazard) over deaths, plus that of log(survival) over everybody.
        IReadOnlyList<double> times = HeadAndNeck.GetNumbers("time"),
            status = HeadAndNeck.GetNumbers("status");
        Table some = HeadAndNeck.Rows(Enumerable.Range(0, 30));
        double byRows = Enumerable
            .Range(0, 30)
            .Sum(row =>
                fit.Predict(some, [times[row]])[row] is var p
                    ? (status[row] * Math.Log(p.OverallHazard!.Value.Estimate)) + Math.Log(p.OverallSurvival!.Value.Estimate)
                    : 0
            );
        Near(byRows, (fit.Model with { Fixed = fit.Parameters.ToDictionary(p => p.Name, p => p.Estimate) }).Fit(some).FullLogLikelihood);
    }
}
