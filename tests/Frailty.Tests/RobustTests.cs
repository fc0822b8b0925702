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
}
