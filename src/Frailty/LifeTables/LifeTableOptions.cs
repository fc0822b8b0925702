namespace Frailty;

/// <summary>What the figures of a life table are.</summary>
public enum LifeTableFigure
{
    /// <summary>Deaths per person-year: mx.</summary>
    Rate,

    /// <summary>The probability of surviving the age group, px; but in a column named prob, one year.</summary>
    Survival,

    /// <summary>The survivors of one year in a million, as SEER gives them.</summary>
    SurvivalPerMillion,

    /// <summary>The probability of dying within the age group: qx.</summary>
    Dying,

    /// <summary>The survivors to the start of the age group: lx.</summary>
    Survivors,
}

/// <summary>What the years of a life table are.</summary>
public enum LifeTableYears
{
    /// <summary>Calendar years.</summary>
    Period,

    /// <summary>Years of birth.</summary>
    Cohort,
}

/// <summary>What a life table's file does not say. Each is needed only if an error asks for it.</summary>
public sealed record LifeTableOptions
{
    /// <summary>What the figures are (<c>--table-holds</c>).</summary>
    public LifeTableFigure? Holds { get; init; }

    /// <summary>The sex of a file for one sex (<c>--table-sex</c>).</summary>
    public Sex? Sex { get; init; }

    /// <summary>What the years are (<c>--table-years</c>).</summary>
    public LifeTableYears? Years { get; init; }

    /// <summary>Keeps only the rows with one value in a column, as "country=Iran" (<c>--table-where</c>).</summary>
    public string? Where { get; init; }

    /// <summary>For a layout whose headings are not recognised, the column for each role (<c>--table-column</c>).</summary>
    /// <remarks>The roles are age, year, cohort, sex, figure, male, female and indicator.</remarks>
    public IReadOnlyDictionary<string, string> Columns
    {
        get;
        init => field = new Entries<string>(value);
    } = new Entries<string>([]);

    /// <summary>How to read the file itself.</summary>
    public ReadOptions File { get; init; } = new();
}
