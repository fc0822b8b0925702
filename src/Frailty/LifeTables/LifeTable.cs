using System.Text.Json.Serialization;

namespace Frailty;

/// <summary>The sex of a life table.</summary>
public enum Sex
{
    /// <summary>Women.</summary>
    Female,

    /// <summary>Men.</summary>
    Male,

    /// <summary>One table for everybody.</summary>
    Both,
}

/// <summary>One year of age in a life table.</summary>
/// <param name="Age">The age at the start.</param>
/// <param name="Rate">The hazard, per year.</param>
/// <param name="Qx">The chance of dying within the year; 1 in the last row, which is open.</param>
/// <param name="Lx">The share alive at the start, from 1 at the table's first age.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public readonly record struct LifeTableRow(int Age, double Rate, double Qx, double Lx);

/// <summary>The mortality of one sex, stratum and period or birth cohort, in single years of age.</summary>
/// <param name="Sex">"female" or "male", the file's own code if it is 0 or 1, or null if the table serves both.</param>
/// <param name="Year">The first calendar year or year of birth; null if the table has none.</param>
/// <param name="Stratum">The values of any further strata, as "dep=3".</param>
/// <param name="LifeExpectancy">The years still to be lived at the first age.</param>
/// <param name="Rows">The ages in order.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record MortalitySchedule(string? Sex, double? Year, string? Stratum, double LifeExpectancy, IReadOnlyList<LifeTableRow> Rows);

/// <summary>The rates of one sex and stratum, by year and then age. A birth cohort has one year, and the last year of birth too.</summary>
internal sealed record LifeSheet(
    string? Sex,
    string[] Stratum,
    double[] Ages,
    double[] Years,
    double[] Rates,
    double? LastBirthYear = null,
    double? LifeExpectancy = null
)
{
    public bool HasRatesOf(LifeSheet other) =>
        (Sex, LastBirthYear) == (other.Sex, other.LastBirthYear)
        && Stratum.SequenceEqual(other.Stratum)
        && Ages.SequenceEqual(other.Ages)
        && Years.SequenceEqual(other.Years)
        && Rates.SequenceEqual(other.Rates);

    public Core.LifeGrid ToGrid() => new(Ages, Years.Length == 0 ? [0] : Years, Rates);
}

/// <summary>A column by which a life table is divided further, with the label of each Stata code.</summary>
internal sealed record Stratifier(string Name, Dictionary<string, string> Labels);

/// <summary>The general population's death rates by age, calendar year and sex. Immutable, and safe to share between threads.</summary>
public sealed class LifeTable : IEquatable<LifeTable>
{
    [JsonConstructor]
    internal LifeTable(string source, string description, LifeSheet[] sheets, Stratifier[] strata, IReadOnlyList<string> warnings)
    {
        (Source, Description, Sheets, Strata) = (source, description, sheets, strata);
        Warnings = [.. warnings.Distinct()];
    }

    /// <summary>What was understood of the table: its layout, the column taken, and what it covers.</summary>
    public string Description { get; }

    /// <summary>What its users should know, such as a coarse last age group.</summary>
    public IReadOnlyList<string> Warnings { get; }

    [JsonInclude]
    internal string Source { get; }

    [JsonInclude]
    internal LifeSheet[] Sheets { get; }

    [JsonInclude]
    internal Stratifier[] Strata { get; }

    internal Core.LifeGrid[] Grids => field ??= Array.ConvertAll(Sheets, sheet => sheet.ToGrid());

    internal bool IsDated => Array.Exists(Sheets, sheet => sheet.Years.Length > 0);

    internal bool IsByCohort => Sheets[0].LastBirthYear is not null;

    /// <summary>Whether the two give everyone the same rates, wherever they were read from.</summary>
    public bool Equals(LifeTable? other) =>
        other is not null
        && Strata.Select(by => by.Name).SequenceEqual(other.Strata.Select(by => by.Name))
        && Sheets.Length == other.Sheets.Length
        && Sheets.Zip(other.Sheets).All(pair => pair.First.HasRatesOf(pair.Second));

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as LifeTable);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Sheets.Length, Sheets[0].Rates[0]);

    /// <summary>Reads a life table in any of the usual layouts, from any file that <see cref="Table.Read(string, ReadOptions)"/> can read.</summary>
    /// <exception cref="InputException">A cell is missing, repeated or impossible, or the file does not say what it holds.</exception>
    public static LifeTable Read(string path, LifeTableOptions? options = null) =>
        Files.Read(path, stream => LifeTableReader.Read(Bytes.Load(stream, path), path, options ?? new()));

    /// <summary>The life table that a table holds, for example in the columns age, year, sex and rate.</summary>
    public static LifeTable From(Table table, LifeTableOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(table);
        return LifeTableReader.From(table, options ?? new());
    }

    /// <summary>Joins tables that cover different sexes or strata, such as a file for women and one for men.</summary>
    public static LifeTable Combine(params IEnumerable<LifeTable> tables)
    {
        ArgumentNullException.ThrowIfNull(tables);
        LifeTable[] all = [.. tables];
        if (all.Length <= 1)
        {
            return all.Length == 1 ? all[0] : throw new ArgumentException("Give at least one life table.", nameof(tables));
        }

        string source = string.Join(" and ", all.Select(table => table.Source));
        LifeSheet[] sheets = [.. all.SelectMany(table => table.Sheets)];
        if (
            all.Any(t =>
                t.IsByCohort != all[0].IsByCohort
                || !t.Strata.Select(s => Cell.Key(s.Name)).SequenceEqual(all[0].Strata.Select(s => Cell.Key(s.Name)))
            )
            || sheets.DistinctBy(sheet => sheet.Sex is "0" or "1").Count() > 1
        )
        {
            throw new InputException(
                $"{source} cannot be combined: they differ in their strata, their coding of sex, or in being by period or by birth cohort."
            );
        }

        if (
            sheets.Any(sheet => sheet.Sex is null)
            || sheets.DistinctBy(sheet => (sheet.Sex, string.Join('\n', sheet.Stratum), sheet.LastBirthYear)).Count() < sheets.Length
        )
        {
            throw new InputException(
                Setting.TableSex,
                $"{source} give two rates for the same people. Combine one table for each "
                    + $"sex{(sheets.Any(sheet => sheet.Sex is null) ? $"; if a file does not say its sex, give it with {Setting.TableSex}" : "")}."
            );
        }

        return new(
            source,
            string.Join("\n", all.Select(table => table.Description)),
            sheets,
            all[0].Strata,
            [.. all.SelectMany(table => table.Warnings)]
        );
    }

    /// <summary>The table in single years of age, for each sex, stratum and year.</summary>
    public IReadOnlyList<MortalitySchedule> Schedules() =>
        [.. Sheets.SelectMany(sheet => Enumerable.Range(0, Math.Max(1, sheet.Years.Length)).Select(year => Schedule(sheet, year)))];

    /// <summary>The table in the long layout, which <see cref="Read"/> reads back.</summary>
    public Table ToTable()
    {
        bool hasYears = Sheets.All(sheet => sheet.Years.Length > 0),
            hasSex = Sheets[0].Sex is not null;
        static IEnumerable<T> If<T>(bool condition, Func<T> item) => condition ? [item()] : [];
        return Table.FromRows(
            ["age", .. If(hasYears, () => IsByCohort ? "cohort" : "year"), .. If(hasSex, () => "sex"), .. Strata.Select(s => s.Name), "rate"],
            Sheets.SelectMany(sheet =>
                sheet.Rates.Select(
                    object?[] (rate, k) =>
                        [
                            sheet.Ages[k % sheet.Ages.Length],
                            .. If<object>(hasYears, () =>
                                sheet.LastBirthYear is double last ? $"{Exact(sheet.Years[0])}-{Exact(last)}" : sheet.Years[k / sheet.Ages.Length]
                            ),
                            .. If(hasSex, () => sheet.Sex),
                            .. sheet.Stratum,
                            rate,
                        ]
                )
            )
        );
    }

    private MortalitySchedule Schedule(LifeSheet sheet, int year)
    {
        Core.Schedule.Row[] rows = Core.Schedule.rows(sheet.Ages, sheet.Rates[(year * sheet.Ages.Length)..((year + 1) * sheet.Ages.Length)]);
        string? stratum = Strata.Length == 0 ? null : string.Join(", ", Strata.Zip(sheet.Stratum, (by, value) => $"{by.Name}={value}"));
        return new(
            sheet.Sex,
            sheet.Years.Length == 0 ? null : sheet.Years[year],
            stratum,
            sheet.LifeExpectancy ?? Core.Schedule.expectancy(rows),
            [.. rows.Select(row => new LifeTableRow(row.WholeAge, row.YearlyRate, row.Dying, row.Alive))]
        );
    }
}
