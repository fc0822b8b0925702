namespace Frailty;

/// <summary>What to predict beyond survival and hazards, and how to average it.</summary>
public sealed record PredictionOptions
{
    /// <summary>The times since diagnosis, in years.</summary>
    public IReadOnlyList<double> Times { get; init; } = [1, 5, 10];

    /// <summary>Makes every survival and probability conditional on being alive at this time. Years lived count from then.</summary>
    public double? Given { get; init; }

    /// <summary>Adds the crude probabilities of dying of the disease and of other causes.</summary>
    public bool Crude { get; init; }

    /// <summary>Adds the years lived, expected and lost until each time.</summary>
    public bool YearsLived { get; init; }

    /// <summary>Gives those years until an attained age of 110, in place of <see cref="Times"/>.</summary>
    public bool LifeExpectancy { get; init; }

    /// <summary>For averages, the columns, as "site, cut(age, 65)", whose combinations each get one.</summary>
    public string? By { get; init; }

    /// <summary>For averages, gives each later group's less that of the first.</summary>
    public bool Difference { get; init; }

    /// <summary>For averages, the column of weights, which may be any numbers from 0; null for the fit's own, if the table has it.</summary>
    public string? Weights { get; init; }

    /// <summary>For averages, the standard by which the means of the age groups are weighted.</summary>
    public AgeStandard? AgeStandard { get; init; }

    /// <summary>The column of ages for a standard, or for life expectancy without a life table; null for the life table's, or "age".</summary>
    public string? Age { get; init; }

    /// <summary>Leaves out patients who lack a value that is needed, and reports how many, where otherwise they are refused.</summary>
    public bool DropIncomplete { get; init; }

    /// <summary>Whether each row also counts by the fit's sampling weight.</summary>
    internal bool IsSampled { get; init; }
}
