using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>How the frailties on the disease and on other causes are related.</summary>
public enum FrailtyStructure
{
    /// <summary>They are one and the same.</summary>
    Shared,

    /// <summary>They are correlated, with equal variances.</summary>
    Equal,

    /// <summary>They are correlated, and each has its own variance.</summary>
    Unequal,
}

/// <summary>Whose hazard a life table is taken to give.</summary>
public enum BackgroundLevel
{
    /// <summary>That of a person whose frailty is 1.</summary>
    Individual,

    /// <summary>That of the frail population, as it is seen.</summary>
    Population,
}

/// <summary>The corrected excess hazard Z1·λP(t) + Z2·baseline(t)·exp(x·β) of Zahl (1997) and of Fathollahi and others (2015).</summary>
public sealed record CorrectedModel : Model
{
    /// <summary>The family of both frailties: gamma, inverse Gaussian, power variance or compound Poisson.</summary>
    public FrailtyFamily Frailty { get; init; } = FrailtyFamily.PowerVariance;

    /// <summary>How the two frailties are related.</summary>
    public FrailtyStructure Structure { get; init; }

    /// <summary>Whose hazard the life table gives (<c>--background</c>).</summary>
    public BackgroundLevel BackgroundLevel { get; init; }

    /// <inheritdoc/>
    [JsonIgnore]
    public override string Name => "corrected";

    internal override (string Title, string Frailty) Description =>
        (
            "Corrected excess hazard model",
            $"{Frailty.Name()} on both causes, {Spelling(Structure)}; the life table is the {Spelling(BackgroundLevel)} hazard"
        );

    /// <inheritdoc/>
    public override CorrectedFit Fit(Table patients, IProgress<FitProgress>? progress = null, CancellationToken cancellationToken = default) =>
        (CorrectedFit)Estimate(patients, progress, cancellationToken);

    /// <summary>Fits all three structures, and sets their cumulative excess hazards beside the conventional one at the given times.</summary>
    public StructureComparison CompareStructures(
        Table patients,
        IEnumerable<double> times,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) => new(this, null, patients, Times.Checked(times), progress, cancellationToken);

    internal override void Validate()
    {
        RequireFamily(Frailty, Name, FrailtyFamilies.Where(family => family.Additive is not null));
        RequireLifeTable("The corrected model");
    }

    internal override IModel Build(Regression[] regressions)
    {
        CorrectedParameters.Structure structure = Defined(Structure) switch
        {
            FrailtyStructure.Shared => CorrectedParameters.Structure.Shared,
            FrailtyStructure.Equal => CorrectedParameters.Structure.Equal,
            FrailtyStructure.Unequal => CorrectedParameters.Structure.Unequal,
        };
        return Corrected.model(new(regressions[0], Frailty.Definition()!, structure, BackgroundLevel == BackgroundLevel.Population, Fixed));
    }

    internal override FittedModel Wrap(FitState state) => new CorrectedFit(state);

    internal override bool IsComparable(Model other) => other is CorrectedModel corrected && BackgroundLevel == corrected.BackgroundLevel;
}
