using MathNet.Numerics.LinearAlgebra;

namespace Frailty.Tests;

public class RobustTests
{
    private static readonly Dictionary<string, (Model Model, Table Data)> Models = new()
    {
        ["hazard"] = (Excess with { Frailty = FrailtyFamily.Gamma, Cluster = "unit" }, Registry.Adding("unit", row => row / 100)),
        ["corrected"] = (Corrected, Registry.Adding("unit", row => row / 100)),
        ["history"] = (History, HeadAndNeck.Adding("unit", row => row % 30)),
        ["joint"] = (Joint, Recurrences.GetNumbers("id") is var ids ? Recurrences.Adding("unit", row => (int)ids[row] % 30) : Recurrences),
    };

    public static TheoryData<string> Names => [.. Models.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void The_robust_variance_is_the_sandwich_of_each_units_own_likelihood(string name)
    {
        (Model model, Table data) = Models[name];
        FittedModel plain = model.Fit(data),
            robust = (model with { RobustBy = "unit" }).Fit(data);
        int[] free = [.. Enumerable.Range(0, plain.Parameters.Count).Where(k => plain.Parameters[k].StandardError is not null)];
        double[] at = [.. plain.Parameters.Select(p => p.Estimate)];
        Matrix<double> scores = Matrix<double>.Build.DenseOfRows(
            Enumerable
                .Range(0, 30)
                .Select(unit => plain.Likelihood(data.Where($"unit = {unit}")).Evaluate(at) is var own ? free.Select(k => own.Gradient[k]) : [])
        );
        double[,] all = plain.CovarianceMatrix();
        Matrix<double> influence = scores * Matrix<double>.Build.Dense(free.Length, free.Length, (i, j) => all[free[i], free[j]]);
        Assert.All(free.Index(), k => Near(1, robust.Parameters[k.Item].StandardError / influence.Column(k.Index).L2Norm(), 1e-4));
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void The_scale_of_sampling_weights_changes_no_estimate_or_error(string name)
    {
        (Model model, Table data) = Models[name];
        FittedModel robust = (model with { Robust = true }).Fit(data),
            weighted = (model with { SamplingWeights = "w" }).Fit(data.With("w", 2.5));
        Near(2.5 * robust.LogLikelihood, weighted.LogLikelihood, 1e-5);
        Assert.Equal(robust.Subjects, weighted.Subjects);
        Assert.All(robust.Parameters.Zip(weighted.Parameters), pair =>
            Near(1, (pair.First.StandardError ?? 1) / (pair.Second.StandardError ?? 1), 1e-4)
        );
        Refused(() => weighted.Profile(data.With("w", 2.5)), "SamplingWeights");
    }

    [Fact]
    public void With_smooths_the_robust_errors_are_near_the_models_own_when_it_is_true()
    {
        HazardModel model = Excess with { Baseline = Baseline.Smooth(), Covariates = "smooth(age) + stage" };
        double Error(HazardModel of) => of.Fit(Registry).Parameters["stage[III]"].StandardError!.Value;
        Near(1, Error(model with { Robust = true }) / Error(model), 0.1);
    }

    [Fact]
    public void A_cohorts_averages_count_each_row_by_its_count_and_its_sampling_weight()
    {
        // The same population, once with its rows written out as counts. Stage tells the weight, so it matters.
        Table few = Registry.Sample(500, 2);
        IReadOnlyList<string?> stages = few.GetText("stage");
        int Count(int row) => stages[row] == "I" ? 3 : 1;
        int Weight(int row) => stages[row] == "II" ? 4 : 1;
        Table table = few.Adding("count", row => Count(row)).Adding("weight", row => Weight(row)).Adding("both", row => Count(row) * Weight(row));
        CorrectedModel model = Corrected with { Weights = "count", SamplingWeights = "weight" };
        CorrectedFit fit = model.Fit(table);
        StructureCheck check = fit.CheckStructure(table);
        double survival = fit.PredictAverage(table, new PredictionOptions { Times = [check.Time], Weights = "both" })[0].NetSurvival.Estimate;
        Near(-Math.Log(survival), check.Fitted.Estimate, 1e-12);

        IReadOnlyList<Interval> structures = model.CompareStructures(table, [check.Time]).CumulativeHazards[0].Corrected;
        Assert.Equal((check.Fitted, check.Unequal), (structures[0], structures[2]));
        Warns(fit.PredictAverage(table, [5]).Warnings, "without the fit's sampling weights", "the counts times those weights");
    }

    [Fact]
    public void Residuals_of_a_weighted_sample_are_averaged_by_its_weights()
    {
        Table table = Csv("time,status,x,weight|1,1,1,1|1,1,2,1|1,0,3,4|2,0,4,4|3,1,5,1");
        HazardFit fit = (Constant with { SamplingWeights = "weight" }).Fit(table);
        (double x, Interval residual) = new FittedPatients(fit, table)
            .MeansByTenth("x", [.. fit.Residuals(table).Select(r => r.Martingale)])
            .Single();
        Near(36 / 11.0, x);
        Near(0, residual.Estimate);
    }
}
