namespace Frailty.Tests;

/// <summary>The likelihood as a function that the user can call.</summary>
public class LikelihoodTests
{
    private static readonly Table Few = Registry.Sample(300, 1).Adding("entry", row => 0),
        FewRecurrences = Recurrences.Sample(80, 1);

    private static readonly HazardModel Clustered = Excess with { Frailty = FrailtyFamily.Gamma, Cluster = "hospital" };

    private static readonly Dictionary<string, (Model Model, Table Patients)> Cases = new()
    {
        ["spline"] = (Excess with { Baseline = Baseline.Spline(), TimeVarying = "stage" }, Few),
        ["calendar year"] = (Excess with { Covariates = "year", Baseline = Baseline.GompertzMakeham }, Few),
        ["gamma clusters"] = (Clustered, Few),
        ["late clusters"] = (
            Clustered with
            {
                Frailty = FrailtyFamily.PowerVariance,
                Entry = "entry",
            },
            Few.Adding("entry", row => Few.GetNumbers("time")[row] / 4)
        ),
        ["lognormal"] = (Excess with { Frailty = FrailtyFamily.Lognormal, Baseline = Baseline.Piecewise() }, Few),
        ["stable"] = (Clustered with { Frailty = FrailtyFamily.Stable }, Few),
        ["hougaard"] = (Excess with { Frailty = FrailtyFamily.Hougaard }, Few),
        ["fixed scale"] = (Excess with { Fixed = Fix(("baseline.scale", 30), ("stage[II]", 0.5)) }, Few),
        ["own"] = (Clustered with { Frailty = FrailtyFamily.None, OwnFrailty = OwnFamilyTests.PowerVariance }, Few),
        ["own two-point"] = (Clustered with { Frailty = FrailtyFamily.None, OwnFrailty = OwnFamilyTests.TwoPoint }, Few),
        ["corrected"] = (Corrected with { Frailty = FrailtyFamily.PowerVariance, Structure = FrailtyStructure.Equal }, Few),
        ["unequal"] = (Corrected with { Structure = FrailtyStructure.Unequal }, Few),
        ["unequal, one held"] = (Corrected with { Structure = FrailtyStructure.Unequal, Fixed = Fix(("frailty.sd.other", 0.4)) }, Few),
        ["history"] = (History, HeadAndNeck.Sample(300, 1)),
        ["own history"] = (History with { OwnFrailty = OwnFamilyTests.InverseGaussian }, HeadAndNeck.Sample(300, 1)),
        ["joint"] = (Joint with { Timescale = Timescale.Gap, Baseline = Baseline.Weibull }, FewRecurrences),
        ["correlated"] = (Joint with { Frailty = FrailtyFamily.Correlated }, Recurrences.Sample(12, 1)),
    };

    public static TheoryData<string> Names => [.. Cases.Keys];

    [Fact]
    public void A_constant_hazard_worked_on_paper()
    {
        // 2·log(rate) - 7·rate, of which the three patients have log(rate) - rate, -2·rate and log(rate) - 4·rate.
        Likelihood likelihood = Constant.Likelihood(Csv("time,status|1,1|2,0|4,1"));
        LikelihoodValue at = likelihood.Evaluate([0.5]);
        Near((2 * Math.Log(0.5)) - 3.5, at.Value, 1e-13);
        Near(-3, at.Gradient[0], 1e-13);
        Near(-8, at.Hessian[0, 0], 1e-13);
        Assert.Equal([1, -2, -2], likelihood.Scores([0.5]).Cast<double>().Select(score => Math.Round(score, 12)));
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Its_value_is_that_of_the_model_with_every_parameter_fixed_and_its_derivatives_are_exact(string name)
    {
        (Model model, Table patients) = Cases[name];
        Likelihood likelihood = model.Likelihood(patients);
        double[] point = Away(likelihood);
        LikelihoodValue at = likelihood.Evaluate(point);
        Model held = model with { Fixed = model.Fixed.Concat(likelihood.ParameterNames.Zip(point, KeyValuePair.Create)).ToDictionary() };
        Near(held.Fit(patients).LogLikelihood, at.Value, 1e-8);

        double[,] scores = likelihood.Scores(point);
        for (int i = 0; i < point.Length; i++)
        {
            double step = Math.Min(1e-4 * (Math.Abs(point[i]) + 1e-300), 1e-3 / Math.Sqrt(Math.Abs(at.Hessian[i, i])));
            LikelihoodValue Moved(double by) => likelihood.Evaluate([.. point.Select((x, k) => k == i ? x + by : x)]);
            (LikelihoodValue above, LikelihoodValue below) = (Moved(step), Moved(-step));
            double size = Math.Abs(at.Gradient[i]) + Math.Sqrt(Math.Abs(at.Hessian[i, i]));
            Near((above.Value - below.Value) / (2 * step), at.Gradient[i], 1e-4 * size);
            Near(at.Gradient[i], Enumerable.Range(0, scores.GetLength(0)).Sum(unit => scores[unit, i]), 1e-9 * size);
            for (int j = 0; j < point.Length; j++)
            {
                double difference = (above.Gradient[j] - below.Gradient[j]) / (2 * step);
                Near(difference, at.Hessian[i, j], 1e-4 * (Math.Abs(difference) + Math.Sqrt(Math.Abs(at.Hessian[i, i] * at.Hessian[j, j]))));
            }
        }
    }

    [Fact]
    public void At_a_fit_it_is_flat_and_its_curvature_is_the_inverse_of_the_covariance()
    {
        HazardFit fit = (Clustered with { Fixed = Fix(("stage[II]", 0.7)) }).Fit(Registry);
        Likelihood likelihood = fit.Likelihood(Registry);
        int[] free = [.. Enumerable.Range(0, fit.Parameters.Count).Where(k => !fit.Parameters[k].IsFixed)];
        Assert.Equal(free.Select(k => fit.Parameters[k].Name), likelihood.ParameterNames);
        LikelihoodValue at = likelihood.Evaluate(Estimates(fit, likelihood));
        Near(fit.LogLikelihood, at.Value, 1e-9);
        double[,] covariance = fit.CovarianceMatrix();
        Assert.True(double.IsNaN(covariance[3, 0]));
        for (int i = 0; i < free.Length; i++)
        {
            Near(0, at.Gradient[i] * fit.Parameters[free[i]].StandardError, 1e-5);
            Near(-1, free.Select((other, j) => at.Hessian[i, j] * covariance[other, free[i]]).Sum(), 1e-4);
        }
    }

    [Fact]
    public void The_parts_of_a_table_add_up_and_each_score_is_the_gradient_of_one_cluster()
    {
        HazardFit fit = (Clustered with { Baseline = Baseline.Spline() }).Fit(Registry);
        Likelihood whole = fit.Likelihood(Few);
        double[] point = Estimates(fit, whole);
        LikelihoodValue[] parts =
        [
            .. Few.GetText("hospital").Distinct().Select(name => fit.Likelihood(Few.Where("hospital", name!)).Evaluate(point)),
        ];
        Near(whole.Evaluate(point).Value, parts.Sum(part => part.Value), 1e-9);
        Assert.Equal(parts.SelectMany(part => part.Gradient), whole.Scores(point).Cast<double>(), (a, b) =>
            Math.Abs(a - b) < 1e-8 * (1 + Math.Abs(a))
        );
    }

    [Fact]
    public void One_patient_is_a_table_like_any_other()
    {
        foreach (
            (Model model, Table table) in new (Model, Table)[]
            {
                (Excess, Registry),
                (Corrected, Registry),
                (History, HeadAndNeck),
                (Joint, Recurrences),
            }
        )
        {
            FittedModel fit = model.Fit(table);
            Likelihood all = fit.Likelihood(table);
            double[] point = Estimates(fit, all);
            Table first = model is JointModel ? table.Where("id", "1") : table.Rows([0]);
            Near(all.Scores(point)[0, 0], fit.Likelihood(first).Evaluate(point).Gradient[0], 1e-9);
        }

        Near(-2 * 0.1 * Math.Exp(0.6), (Constant with { Covariates = "age" }).Likelihood(Csv("time,status,age|2,0,60")).Evaluate([0.1, 0.01]).Value);
    }

    [Theory]
    [InlineData("gamma clusters", "frailty.variance", -0.1)]
    [InlineData("gamma clusters", "baseline.shape", 0)]
    [InlineData("gamma clusters", "age", double.NaN)]
    [InlineData("gamma clusters", "age", 1e300)]
    [InlineData("late clusters", "frailty.index", 1)]
    [InlineData("spline", "age", double.PositiveInfinity)]
    [InlineData("unequal", "frailty.correlation", 0.99)]
    [InlineData("own two-point", "frailty.share", 1.5)]
    [InlineData("correlated", "frailty.correlation", -2)]
    public void Outside_the_parameter_space_it_is_minus_infinity(string name, string parameter, double value)
    {
        Likelihood likelihood = Cases[name].Model.Likelihood(Cases[name].Patients);
        double[] point = With(likelihood, parameter, value);
        Assert.Equal(double.NegativeInfinity, likelihood.Evaluate(point).Value);
        Assert.True(double.IsNaN(likelihood.Scores(point)[0, 0]));
    }

    [Fact]
    public void Impossible_data_give_minus_infinity_and_only_a_wrong_length_throws()
    {
        Likelihood likelihood = Constant.Likelihood(Csv("time,status|1,1"));
        Assert.Equal(double.NegativeInfinity, likelihood.Evaluate([0]).Value);
        Assert.Throws<ArgumentException>(() => likelihood.Evaluate([1, 2]));
        Assert.Throws<ArgumentException>(() => likelihood.Scores([]));
    }

    [Theory]
    [InlineData("gamma clusters", "frailty.variance")]
    [InlineData("lognormal", "frailty.variance")]
    [InlineData("lognormal", "baseline.rate[2]")]
    [InlineData("own two-point", "frailty.share")]
    [InlineData("joint", "frailty.variance")]
    public void On_a_boundary_the_slope_is_the_one_from_inside(string name, string parameter)
    {
        Likelihood likelihood = Cases[name].Model.Likelihood(Cases[name].Patients);
        int k = likelihood.ParameterNames.ToList().IndexOf(parameter);
        double step = 1e-9 * Away(likelihood)[k];
        LikelihoodValue on = likelihood.Evaluate(With(likelihood, parameter, 0)),
            near = likelihood.Evaluate(With(likelihood, parameter, step));
        Near(near.Value, on.Value, 1e-4);
        Near(near.Gradient[k], on.Gradient[k], 1e-3 * Math.Abs(near.Gradient[k]));
    }

    [Fact]
    public void Threads_can_share_it()
    {
        Likelihood likelihood = Cases["own"].Model.Likelihood(Few);
        double[][] points = [.. Enumerable.Range(1, 40).Select(k => With(likelihood, "frailty.v", k / 20.0))];
        Assert.Equal(
            points.Select(p => likelihood.Evaluate(p).Hessian[1, 0]),
            points.AsParallel().AsOrdered().Select(p => likelihood.Evaluate(p).Hessian[1, 0])
        );
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void A_call_allocates_nothing_in_proportion_to_the_patients(string name)
    {
        (Model model, Table patients) = Cases[name];
        model = model with { Threads = 1 };

        // Each sum is cut into at most 48 chunks with totals of their own, and the smaller table has nearly that many.
        int copies =
            name == "correlated" ? 10
            : model is JointModel ? 50
            : name == "spline" ? 150
            : 100;
        long Allocated(int times)
        {
            Table large = patients.Rows(Enumerable.Range(0, times * patients.RowCount).Select(row => row % patients.RowCount));
            string unit = model is JointModel ? "id" : "hospital";
            IReadOnlyList<string?>? names = large.ColumnNames.Contains(unit) ? large.GetText(unit) : null;
            Likelihood likelihood = model.Likelihood(names is null ? large : large.Adding(unit, row => $"{names[row]}-{row / patients.RowCount}"));
            double[] point = Away(likelihood);
            Assert.True(double.IsFinite(likelihood.Evaluate(point).Value));
            long Once()
            {
                long before = GC.GetAllocatedBytesForCurrentThread();
                likelihood.Evaluate(point);
                return GC.GetAllocatedBytesForCurrentThread() - before;
            }

            // A thread that has kept many working arrays for other tests drops them, and one call then makes its own anew.
            return Math.Min(Once(), Once());
        }

        long small = Allocated(copies);
        Assert.InRange(Allocated(2 * copies), 0, 1.15 * small);
    }

    private static double[] Estimates(FittedModel fit, Likelihood likelihood) =>
        [.. likelihood.ParameterNames.Select(name => fit.Parameters[name].Estimate)];

    /// <summary>A point near the start, at which no parameter has a special value.</summary>
    private static double[] Away(Likelihood likelihood) =>
        [.. likelihood.Start.Select((x, k) => Math.Abs(x) < 1e-12 ? 1e-3 * (k + 1) : x * (0.9 - (0.01 * k)))];

    private static double[] With(Likelihood likelihood, string name, double value) =>
        [.. Away(likelihood).Select((x, k) => likelihood.ParameterNames[k] == name ? value : x)];
}
