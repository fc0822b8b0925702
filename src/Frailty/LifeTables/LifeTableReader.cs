using System.Text;
using System.Text.RegularExpressions;

namespace Frailty;

/// <summary>Finds the life table in a file: one table, or a workbook's sheet for each period.</summary>
internal static partial class LifeTableReader
{
    public static LifeTable Read(byte[] bytes, string source, LifeTableOptions options)
    {
        if (!Workbook.Recognises(bytes))
        {
            return From(FixedWidthSeer(bytes, source) ?? TableReader.Read(bytes, source, options.File with { HasFootnotes = true }), options);
        }

        List<(string Name, Table? Table)> sheets = Workbook.Read(bytes, source, options.File);
        var periods = sheets.FindAll(sheet => sheet.Table is not null && Headings.YearSpan(sheet.Name) is not null);
        if (periods.Count > 1)
        {
            return LifeTableBuilder.Build(source, [.. periods.Select(sheet => new LayoutFinder(sheet.Table!, options, sheet.Name).Find())]);
        }

        // Sheets of notes and contents have no ages.
        var withAges = sheets.FindAll(sheet => sheet.Table is { RowCount: > 0 } table && LayoutFinder.HasAges(table));
        return From(Workbook.Only(withAges.Count > 0 ? withAges : sheets, source, options.File, Setting.TableSheet), options);
    }

    public static LifeTable From(Table table, LifeTableOptions options) =>
        LifeTableBuilder.Build(table.Source, [new LayoutFinder(table, options, null).Find()]);

    /// <summary>SEER's older download, which has no header.</summary>
    private static Table? FixedWidthSeer(byte[] bytes, string source)
    {
        if (
            bytes.Length is < 29 or > 100_000_000
            || !SeerLine().IsMatch(Encoding.Latin1.GetString(bytes, 0, Math.Min(40, bytes.Length)).Split('\r', '\n')[0])
        )
        {
            return null;
        }

        Table lines = Table.FromRows(
            ["age", "sex", "race", "year", "Expected rate"],
            Encoding
                .Latin1.GetString(bytes)
                .Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries)
                .Select(
                    (line, k) =>
                        SeerLine().Match(line) is { Success: true } match
                            ? match.Groups.Values.Skip(1).Select(object? (group) => group.Value).ToArray()
                            : throw new InputException(
                                $"{source}, line {k + 1} is not in SEER's fixed-width layout, as the first line is. Download the file again."
                            )
                )
        );
        return new Table(source, lines.Columns, lines.RowCount);
    }

    [GeneratedRegex("^([ 0-9]{2}[0-9])([12])([ 0-9][0-9])([12][0-9]{3}).{12}([ 0-9]{6}[0-9]) *$")]
    private static partial Regex SeerLine();
}
