using System.Data;
using System.Data.Common;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;

namespace Frailty;

/// <summary>Named columns of equal length. A table is immutable, and safe to share between threads.</summary>
/// <remarks>Names are matched whatever their letter case and padding. A column is checked only when something uses it.</remarks>
public sealed class Table
{
    private const DynamicallyAccessedMemberTypes Members =
        DynamicallyAccessedMemberTypes.PublicProperties | DynamicallyAccessedMemberTypes.PublicFields;

    private readonly Func<int, string> place;

    internal Table(string source, Column[] columns, int rowCount, Func<int, string>? place = null)
    {
        Source = source;
        Columns = columns;
        RowCount = rowCount;
        this.place = place ?? (row => $"row {row + 1}");
    }

    /// <summary>The number of rows, without the header.</summary>
    public int RowCount { get; }

    /// <summary>The columns' names, in order.</summary>
    public IReadOnlyList<string> ColumnNames => [.. Columns.Select(column => column.Name)];

    internal string Source { get; }

    internal Column[] Columns { get; }

    internal ReadOptions Options { get; init; } = new();

    /// <summary>The rows above the header.</summary>
    internal string[][] Titles { get; init; } = [];

    /// <summary>What was assumed in reading the table. Every result from it repeats these.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>Reads CSV and its dialects, an Excel workbook or a Stata file, plain, gzipped or alone in a zip. The content tells which.</summary>
    /// <exception cref="InputException">The file is missing, damaged, too large or ambiguous.</exception>
    public static Table Read(string path, ReadOptions? options = null) => Files.Read(path, stream => ReadStream(stream, path, options));

    /// <summary>Reads the rest of a stream as <see cref="Read(string, ReadOptions)"/> reads a file. Messages call it by the name given.</summary>
    public static Table ReadStream(Stream stream, string name = "the input", ReadOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return TableReader.Read(Bytes.Load(stream, name), name, options ?? new());
    }

    /// <summary>As <see cref="Read(string, ReadOptions)"/>, with a token that stops it.</summary>
    public static Table Read(string path, ReadOptions? options, CancellationToken cancellationToken) =>
        Core.Interruption.During(() => Read(path, options), cancellationToken);

    /// <summary>As <see cref="ReadStream(Stream, string, ReadOptions)"/>, with a token that stops it.</summary>
    public static Table ReadStream(Stream stream, string name, ReadOptions? options, CancellationToken cancellationToken) =>
        Core.Interruption.During(() => ReadStream(stream, name, options), cancellationToken);

    /// <summary>A row for each record, and a column for each public property and field. Null is a missing value.</summary>
    /// <remarks>A <see cref="TimeSpan"/> is held in years, and is right as a time column under any <see cref="TimeUnit"/>.</remarks>
    /// <exception cref="InputException">The records have no public property or field.</exception>
    public static Table From<[DynamicallyAccessedMembers(Members)] T>(IEnumerable<T> records)
    {
        ArgumentNullException.ThrowIfNull(records);
        T[] rows = [.. records];
        const BindingFlags Visible = BindingFlags.Public | BindingFlags.Instance;
        Type type = typeof(T) == typeof(object) && rows is [{ } first, ..] ? TypeOf(first) : typeof(T);
        (string Name, Func<object?, object?> Get)[] members =
        [
            .. type.GetProperties(Visible)
                .Where(p => p.CanRead && p.GetIndexParameters().Length == 0)
                .Select(p => (p.Name, (Func<object?, object?>)p.GetValue)),
            .. type.GetFields(Visible).Select(f => (f.Name, (Func<object?, object?>)f.GetValue)),
        ];
        return members.Length == 0 && rows.Length > 0
            ? throw new InputException(
                $"{type.Name} has no public property or field to make a column of. Give records that have, or use Table.FromRows."
            )
            : FromRows(members.Select(m => m.Name), rows.Select(row => members.Select(m => row is null ? null : m.Get(row)).ToArray()));
    }

    /// <summary>A copy of a <see cref="DataTable"/>.</summary>
    public static Table From(DataTable table)
    {
        ArgumentNullException.ThrowIfNull(table);
        using DbDataReader reader = table.CreateDataReader();
        return From(reader);
    }

    /// <summary>The remaining rows of a query's result.</summary>
    public static Table From(DbDataReader reader)
    {
        ArgumentNullException.ThrowIfNull(reader);
        return FromRows(Enumerable.Range(0, reader.FieldCount).Select(reader.GetName), Rows());

        IEnumerable<object?[]> Rows()
        {
            while (reader.Read())
            {
                object[] values = new object[reader.FieldCount];
                reader.GetValues(values);
                yield return values;
            }
        }
    }

    /// <summary>A table from names and rows of numbers, text, booleans, dates and nulls.</summary>
    public static Table FromRows(IEnumerable<string> names, IEnumerable<IReadOnlyList<object?>> rows)
    {
        ArgumentNullException.ThrowIfNull(names);
        ArgumentNullException.ThrowIfNull(rows);
        ValueColumn.Builder[] columns = [.. names.Select(name => new ValueColumn.Builder(name))];
        int count = 0;
        foreach (IReadOnlyList<object?> row in rows)
        {
            count++;
            if (row.Count != columns.Length)
            {
                throw new InputException($"Row {count} has {Count(row.Count, "value")} for {Count(columns.Length, "name")}. Give one for each.");
            }

            for (int k = 0; k < columns.Length; k++)
            {
                columns[k].Add(row[k]);
            }
        }

        return new Table("the table", [.. columns.Select(column => column.Build())], count);
    }

    /// <summary>A column's numbers, with NaN where one is missing.</summary>
    /// <exception cref="InputException">There is no such column, or it holds something that is no number.</exception>
    public IReadOnlyList<double> GetNumbers(string column) => Array.AsReadOnly(this.Numbers(column));

    /// <summary>A column's text, with null where it is missing.</summary>
    public IReadOnlyList<string?> GetText(string column) => [.. Enumerable.Range(0, RowCount).Select(Find(column).Text)];

    /// <summary>The rows in which a column has that value.</summary>
    public Table Where(string column, string value) => Select(Enumerable.Range(0, RowCount).Where(this.Matches(column, [value]).ElementAt).ToArray());

    /// <summary>The rows that meet a condition, written as for <see cref="Analysis.Where"/>. A warning says how many they are.</summary>
    /// <exception cref="InputException">The condition cannot be read, names a level that no row has, or keeps no row.</exception>
    public Table Where(string condition)
    {
        ArgumentNullException.ThrowIfNull(condition);
        return Choice.Meeting(condition, this, needsLevels: true).Table;
    }

    /// <summary>The table with one value in every row of a column, which is added if it is new.</summary>
    public Table With(string column, object? value) => With(FromRows([column], Enumerable.Repeat(new[] { value }, RowCount)).Columns[0]);

    /// <summary>Writes CSV with every digit. Text that a spreadsheet would run as a formula gets a leading apostrophe.</summary>
    public void WriteCsv(TextWriter writer)
    {
        ArgumentNullException.ThrowIfNull(writer);
        TableWriter.WriteCsv(this, writer);
    }

    /// <summary>Writes a CSV file, which appears whole or not at all.</summary>
    public void Save(string path) => Files.Write(path, WriteCsv);

    /// <summary>All rows in aligned columns, with numbers to four digits.</summary>
    public string ToText() => TableWriter.ToText(this);

    /// <summary>Where a row came from, as "patients.csv, line 14".</summary>
    internal Place At(int row) => new($"{Source}, {Place(row)}", Origin(row) + 1);

    internal Place At(int row, string column) =>
        TryFind(column) is { } found ? At(row) with { Column = found.Name, Value = found.Text(row) } : At(row);

    internal string Place(int row) => place(Origin(row));

    /// <summary>Each row's number in the table that was read, where rows have been chosen since.</summary>
    private int[]? Origins { get; init; }

    internal int Origin(int row) => Origins?[row] ?? row;

    /// <summary>A condition whose levels were checked on the whole table, or on that of a fit. They need not occur in these rows.</summary>
    internal string? KnownCondition { get; private init; }

    internal Table Noting(IEnumerable<string> warnings, string? condition = null) =>
        new(Source, Columns, RowCount, place)
        {
            Origins = Origins,
            Options = Options,
            Titles = Titles,
            Warnings = [.. Warnings, .. warnings],
            KnownCondition = condition ?? KnownCondition,
        };

    internal Column? TryFind(string name) => Only(name, string.Equals) ?? Only(name, Cell.SameName);

    private Column? Only(string name, Func<string, string, bool> isSame)
    {
        (Column? found, int count) = (null, 0);
        foreach (Column column in Columns)
        {
            (found, count) = isSame(column.Name, name) ? (column, count + 1) : (found, count);
        }

        return count <= 1
            ? found
            : throw new InputException($"{Source} has {count} columns named {Quote(name)}. Rename all but one.") { Column = name };
    }

    internal Column Find(string name) =>
        TryFind(name)
        ?? throw new InputException($"{Source} has no column {Quote(name)}. {Offer(name, ColumnNames)}{Setting.Naming(name)}") { Column = name };

    /// <summary>Reads a file for one run of the command line, during which a large one need not stay in memory.</summary>
    internal static Table ReadForOneRun(string path, ReadOptions options, long large = 100_000_000)
    {
        (long Length, DateTime) Stamp() =>
            new FileInfo(path) is var given && (given.ResolveLinkTarget(true) as FileInfo ?? given) is { Exists: true } file
                ? (file.Length, file.LastWriteTimeUtc)
                : default;
        byte[] Load() => Files.Read(path, stream => Bytes.Load(stream, path));
        (long Length, DateTime) stamp = File.Exists(path) ? Stamp() : default;
        byte[] Again() =>
            Load() is var bytes && Stamp() == stamp ? bytes : throw new InputException($"{path} changed while it was in use. Run the command again.");
        return stamp.Length < large ? Read(path, options) : TableReader.Read(Load(), path, options, Again);
    }

    internal Table With(Column column)
    {
        Column? old = TryFind(column.Name);
        return Like(old is null ? [.. Columns, column] : [.. Columns.Select(c => c == old ? column : c)], RowCount, Origins);
    }

    internal Table Select(int[] rows) =>
        Like([.. Columns.Select(column => new SelectedColumn(column, rows))], rows.Length, Origins is null ? rows : Array.ConvertAll(rows, Origin));

    internal Table Reshaped(Column[] columns, string[][]? titles = null) => Like(columns, RowCount, Origins, titles);

    /// <summary>The type of a record that came as an object. Trimming cannot know it, and may have removed any of its members.</summary>
    [return: DynamicallyAccessedMembers(Members)]
    [UnconditionalSuppressMessage("Trimming", "IL2073", Justification = "A column that was trimmed away is refused by name when it is used.")]
    private static Type TypeOf(object record) => record.GetType();

    private Table Like(Column[] columns, int count, int[]? origins, string[][]? titles = null) =>
        new(Source, columns, count, place)
        {
            Origins = origins,
            KnownCondition = KnownCondition,
            Options = Options,
            Titles = titles ?? Titles,
            Warnings = Warnings,
        };
}
