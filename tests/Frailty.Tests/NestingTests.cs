namespace Frailty.Tests;

/// <summary>Which fits get a likelihood-ratio test, and against which distribution, when parameters are held.</summary>
public class NestingTests
{
    private const string Plain = "chi-square(1)",
        Boundary = "half chi-square(0) and half chi-square(1)";

    private static readonly Table Few = Registry.Sample(300, 1);

    [Theory]
    [InlineData("InverseGaussian", "PowerVariance frailty.index=0 age", null)]
    [InlineData("Gamma", "PowerVariance frailty.index=0 age", Plain)]
    [InlineData("InverseGaussian", "PowerVariance frailty.index=0.5 age", Plain)]
    [InlineData("PowerVariance frailty.index=0", "Gamma age", Plain)]
    [InlineData("None", "Gamma frailty.variance=0 age", Plain)]
    [InlineData("None", "PowerVariance frailty.variance=0 age", Plain)]
    [InlineData("Gamma frailty.variance=0", "None age", Plain)]
    [InlineData("None", "Gamma frailty.variance=1 age", null)]
    [InlineData("None", "PowerVariance frailty.index=-1", Boundary)]
    [InlineData("None", "PowerVariance", "a parameter exists only")]
    [InlineData("Gamma frailty.variance=1", "PowerVariance frailty.variance=1", Plain)]
    [InlineData("Gamma", "CompoundPoisson", Boundary)]
    [InlineData("Gamma", "Hougaard", Boundary)]
    [InlineData("InverseGaussian", "Hougaard frailty.alpha=0 age", null)]
    [InlineData("None", "Stable frailty.index=1 age", Plain)]
    [InlineData("None age age=0", "Gamma", Boundary)]
    [InlineData("None", "Gamma age age=0.02", null)]
    public void Held_parameters_decide_what_lies_inside_what(string simpler, string wider, string? reference) =>
        Refers(Hazard(simpler), Hazard(wider), reference);

    [Fact]
    public void Held_parameters_of_a_baseline_count_too()
    {
        HazardModel wider = Constant with { Covariates = "age" };
        Refers(Constant, wider with { Baseline = Baseline.Weibull, Fixed = Fix(("baseline.shape", 1)) }, Plain);
        Refers(Constant, wider with { Baseline = Baseline.Gompertz, Fixed = Fix(("baseline.growth", 0.1)) }, null);
        Refers(Constant, wider with { Baseline = Baseline.Spline([], 1), Fixed = Fix(("baseline.spline[1]", 0)) }, null);
        Refers(Constant, Constant with { Baseline = Baseline.GompertzMakeham, Fixed = Fix(("baseline.constant", 0)) }, Plain);
        Refers(Constant, Constant with { Baseline = Baseline.GompertzMakeham }, "a parameter exists only");
        Refers(Constant with { Baseline = Baseline.Spline([1]) }, Constant with { Baseline = Baseline.Spline([1, 3]) }, Plain);
    }

    [Fact]
    public void A_correlation_held_at_zero_does_not_contain_the_shared_frailty()
    {
        CorrectedModel equal = Corrected with { Structure = FrailtyStructure.Equal, Covariates = "stage + age" };
        Refers(Corrected, equal with { Fixed = Fix(("frailty.correlation", 0)) }, null);
        Refers(Corrected, equal with { Fixed = Fix(("frailty.correlation", 1)) }, Plain);
        Refers(Corrected, Corrected with { Structure = FrailtyStructure.Unequal }, "several parameters are on a boundary");
    }

    private static HazardModel Hazard(string words)
    {
        string[][] parts = [.. words.Split(' ').Select(word => word.Split('='))];
        return Constant with
        {
            Frailty = Enum.Parse<FrailtyFamily>(parts[0][0]),
            Covariates = parts.Any(part => part is ["age"]) ? "stage + age" : "stage",
            Fixed = parts
                .Where(part => part.Length == 2)
                .ToDictionary(part => part[0], part => double.Parse(part[1], System.Globalization.CultureInfo.InvariantCulture)),
        };
    }

    private static void Refers(Model simpler, Model wider, string? reference)
    {
        string? found = ModelComparison.Of(simpler.Fit(Few), wider.Fit(Few)).Tests.SingleOrDefault(test => test.Simpler == 0)?.Reference;
        Assert.Equal(reference, found?[..Math.Min(found.Length, reference?.Length ?? 99)]);
    }
}
