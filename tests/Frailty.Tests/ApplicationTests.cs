using System.Text.Json;

namespace Frailty.Tests;

/// <summary>What a program that embeds the library relies on.</summary>
public class ApplicationTests
{
    private static readonly Table Patient = Csv("age,sex,year,stage,previous_site,previous_interval|63.5,male,1996.5,II,colon,1.5");

    private static readonly Lazy<FittedModel[]> Fits = new(() =>
        [
            Excess.Fit(Registry),
            (Excess with { Baseline = Baseline.Spline(), Covariates = "age + sex + stage", Frailty = FrailtyFamily.Gamma, Cluster = "hospital" }).Fit(
                Registry
            ),
            Corrected.Fit(Registry),
            History.Fit(HeadAndNeck),
            (Joint with { Baseline = Baseline.Spline() }).Fit(Recurrences),
            (Excess with { Baseline = Baseline.Spline(), TimeVarying = "stage" }).Fit(Registry),
        ]
    );

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(5)]
    public void One_prediction_allocates_under_10_KB(int which)
    {
        FittedModel fit = Fits.Value[which];
        ResultList<Prediction> first = fit.Predict(Patient, [5]);
        long before = GC.GetAllocatedBytesForCurrentThread();
        ResultList<Prediction> second = fit.Predict(Patient, [5]);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 10_000);
        Assert.Equal(first, second);
    }

    [Fact]
    public void Results_go_through_JSON_with_the_default_options()
    {
        (FittedModel plain, var clustered, var corrected, var history, var joint) = (
            Fits.Value[0],
            (HazardFit)Fits.Value[1],
            (CorrectedFit)Fits.Value[2],
            (HistoryFit)Fits.Value[3],
            (JointFit)Fits.Value[4]
        );
        Table few = Registry.Sample(200, 1);
        HazardFit empty = (Constant with { Covariates = "arm" }).Fit(Csv("time,status,arm|1,1,a|2,1,a|3,0,b"));
        ResultList<Prediction> predictions = plain.Predict(Patient, [0, 30]);
        Assert.Equal(double.PositiveInfinity, predictions[0].ExcessHazard.Estimate);
        Assert.Equal(predictions, RoundTrip(predictions));
        Warns(RoundTrip(predictions).Warnings, "follow-up ends at 10");
        Assert.Equal(empty.Parameters, RoundTrip(empty.Parameters));
        Assert.Equal(empty.Summary(), RoundTrip(empty).Summary());
        Assert.All(Fits.Value, fit => Assert.Equal(fit.ToJson(), RoundTrip(fit).ToJson()));
        Assert.All(Fits.Value, fit => Assert.Equal(fit.Model, RoundTrip(fit.Model)));
        RoundTrip(plain.PredictAverage(few, [1]));
        RoundTrip(plain.PredictHazardRatio(Patient, Patient, [0, 1]));
        RoundTrip(plain.Profile(Registry, ["age"]));
        RoundTrip(plain.Residuals(few));
        RoundTrip(plain.Likelihood(few).Evaluate([-1, 1, 0, 0, 0]));
        RoundTrip(clustered.ClusterFrailties(Registry));
        RoundTrip(corrected.Model.CompareStructures(few, [1]));
        RoundTrip(history.TestSelection(HeadAndNeck));
        RoundTrip(history.CompareWithoutBackground(HeadAndNeck));
        RoundTrip(joint.Frailties(Recurrences));
        RoundTrip(joint.SummariseEvents(Recurrences));
        RoundTrip(ModelComparison.Of(plain, Fits.Value[5], clustered));
        RoundTrip(new NetSurvival { Background = Excess.Background, By = "sex" }.Estimate(few, [1, 99]));
        RoundTrip(new ExpectedMortality { Background = Excess.Background }.Compute(few));
        RoundTrip(Us.Schedules()[0]);
        RoundTrip(Lemmas.Check(FrailtyDistribution.Gamma(1), trials: 2));
    }

    [Fact]
    public void A_fit_goes_through_a_stream()
    {
        using var stream = new MemoryStream();
        Fits.Value[0].SaveStream(stream);
        stream.Position = 0;
        Assert.Equal(Fits.Value[0].ToJson(), FittedModel.LoadStream(stream).ToJson());
    }

    [Fact]
    public void Long_calls_stop_when_they_are_told_to()
    {
        using var source = new CancellationTokenSource();
        FittedModel fit = Fits.Value[0];

        // The token is cancelled only once the call is under way.
        IEnumerable<double> Times()
        {
            source.Cancel();
            yield return 5;
        }

        Assert.ThrowsAny<OperationCanceledException>(() => fit.PredictAverage(Registry, Times(), null, source.Token));
        Assert.ThrowsAny<OperationCanceledException>(() => fit.Residuals(Registry, source.Token));
        Assert.ThrowsAny<OperationCanceledException>(() => fit.Simulate(Registry, new(), source.Token));
        Assert.ThrowsAny<OperationCanceledException>(() => Table.Read(Example("patients.csv"), null, source.Token));
        Assert.Single(fit.Predict(Patient, [5]));
    }

    [Theory]
    [InlineData(TimeUnit.Years)]
    [InlineData(TimeUnit.Days)]
    public void A_TimeSpan_is_a_time_under_any_unit(TimeUnit unit)
    {
        Table patients = Table.From([
            new { Time = TimeSpan.FromDays(365.25), Status = true },
            new { Time = TimeSpan.FromDays(1095.75), Status = false },
        ]);
        Near(0.25, (Constant with { TimeUnit = unit }).Fit(patients).Parameters[0].Estimate);
        Refused(
            () =>
                Table.FromRows(
                    ["time"],
                    [
                        [TimeSpan.Zero],
                        [3],
                    ]
                ),
            "'time' mixes TimeSpan"
        );
    }

    [Fact]
    public void Records_without_members_are_refused() => Refused(() => Table.From([1.5, 2.5]), "Double has no public property");

    [Fact]
    public void Models_are_equal_when_their_options_are()
    {
        static HistoryModel Make(double knot = 1, double age = 0.1) =>
            new()
            {
                Baseline = Baseline.Spline([knot]),
                Fixed = Fix(("age", age)),
                Background = Background.From(LifeTable.Read(Example("us-life-table.csv"))) with
                {
                    Strata = new Dictionary<string, string> { ["a"] = "b" },
                },
                PreviousSurvival = PreviousSurvival.Read(Example("previous-survival.csv")),
                OwnFrailty = FamilyDefinition.Parse("gamma", [new("v", 1, 0)], "log(1 + v*s)/v"),
            };
        Assert.Equal((Make(), Make().GetHashCode()), (Make(), Make().GetHashCode()));
        Assert.NotEqual(Make(), Make(knot: 2));
        Assert.NotEqual(Make(), Make(age: 0.2));
        Assert.NotEqual(Us, CoaleDemeny.FromLevel(CoaleDemenyRegion.West, Sex.Male, 10));
        Assert.Equal(new HazardModel(), new HazardModel { Fixed = Fix() });
        Assert.Equal(new NetSurvival { AgeStandard = AgeStandard.Icss1 }, new NetSurvival { AgeStandard = new([7, 12, 23, 29, 29]) });
    }

    [Fact]
    public void Every_list_that_the_library_returns_can_be_serialised()
    {
        Type[] lists =
        [
            .. from type in typeof(Table).Assembly.GetExportedTypes()
            from method in type.GetMethods()
            where method.ReturnType.IsGenericType && method.ReturnType.GetGenericTypeDefinition() == typeof(ResultList<>)
            select method.ReturnType,
        ];
        Assert.Contains(typeof(ResultList<RandomEffect>), lists);
        Assert.All(lists, list => Assert.True(new ResultConverter().CanConvert(list), list.ToString()));

        Table few = Registry.Sample(300, 1);
        RoundTrip((Constant with { Covariates = "random(hospital)" }).Fit(few).RandomEffects(few));
        RoundTrip((Constant with { Covariates = "age", Baseline = Baseline.Cox }).Fit(few).TestProportionalHazards(few));
        RoundTrip(((CorrectedFit)Fits.Value[2]).CheckStructure(Registry));
    }

    /// <summary>The value as it is read back, which must write the same JSON again.</summary>
    private static T RoundTrip<T>(T value)
    {
        string json = JsonSerializer.Serialize(value);
        T read = JsonSerializer.Deserialize<T>(json)!;
        Assert.Equal(json, JsonSerializer.Serialize(read));
        return read;
    }
}
