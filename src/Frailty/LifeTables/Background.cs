using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;

namespace Frailty;

/// <summary>Where the hazard of death from other causes comes from: a life table, or a column of rates.</summary>
public sealed record Background
{
    [JsonConstructor]
    internal Background(LifeTable? lifeTable, string? rate, string age, string sex, string year) =>
        (LifeTable, Rate, Age, Sex, Year) = (lifeTable, rate, age, sex, year);

    /// <summary>The life table, if there is one.</summary>
    public LifeTable? LifeTable { get; }

    /// <summary>The column with each patient's background hazard at exit, per year, if there is no life table.</summary>
    public string? Rate { get; }

    /// <summary>The column of ages at diagnosis, in years.</summary>
    public string Age { get; }

    /// <summary>The column of sexes.</summary>
    public string Sex { get; }

    /// <summary>The column with the time of diagnosis, as a decimal year or a date.</summary>
    public string Year { get; }

    /// <summary>The patients' code for men, where the coding does not show it, as with 0 and 1.</summary>
    public string? Male { get; init; }

    /// <summary>Adds half a year to ages and years that are whole numbers, which are otherwise half a year short on average.</summary>
    public bool MidYear { get; init; }

    /// <summary>The patients' column for each further stratum of the table, where its name is not the table's.</summary>
    public IReadOnlyDictionary<string, string> Strata
    {
        get;
        init => field = new Entries<string>(value);
    } = new Entries<string>([]);

    /// <summary>A life table, with the patients' columns that place them in it.</summary>
    public static Background From(LifeTable table, string age = "age", string sex = "sex", string year = "year")
    {
        ArgumentNullException.ThrowIfNull(table);
        return new(table, null, age, sex, year);
    }

    /// <summary>A column with the background hazard at exit. That is enough to fit, but not for anything that needs its integral.</summary>
    public static Background FromRate(string column)
    {
        ArgumentException.ThrowIfNullOrEmpty(column);
        return new(null, column, "age", "sex", "year");
    }

    internal Background WithTable(LifeTable table) =>
        new(table, null, Age, Sex, Year)
        {
            Male = Male,
            MidYear = MidYear,
            Strata = Strata,
        };

    internal Background WithYear(string year) =>
        new(LifeTable, Rate, Age, Sex, year)
        {
            Male = Male,
            MidYear = MidYear,
            Strata = Strata,
        };

    internal string ColumnFor(Stratifier stratum) => Strata.FirstOrDefault(pair => Cell.SameName(pair.Key, stratum.Name)).Value ?? stratum.Name;

    /// <summary>The patients' columns that the life table needs.</summary>
    internal Need[] Needs => KnownNeeds.GetValue(this, background => background.ListNeeds());

    /// <summary>Kept beside the record, whose own fields are all compared and copied.</summary>
    private static readonly ConditionalWeakTable<Background, Need[]> KnownNeeds = [];

    private Need[] ListNeeds() =>
        LifeTable is not { } table
            ? []
            :
            [
                new(Age, AsNumber: true),
                .. table.Sheets[0].Sex is null ? [] : new Need[] { new(Sex, AsNumber: false) },
                .. table.IsDated ? new Need[] { new(Year, AsNumber: true) } : [],
                .. table.Strata.Select(stratum => new Need(ColumnFor(stratum), AsNumber: false)),
            ];

    /// <summary>Ages or years at their middles, if that is asked for and all are whole.</summary>
    internal double[] Centred(double[] values) =>
        MidYear && Array.TrueForAll(values, double.IsInteger) ? Array.ConvertAll(values, value => value + 0.5) : values;
}
