global using Fields = (string Name, object? Value)[];
using System.Collections;
using System.Globalization;
using System.Text.Json;

namespace Frailty.Cli;

internal enum Format
{
    Text,
    Json,
    Csv,
}

/// <summary>What a command has to say: named fields for JSON, rows for CSV, and text to read.</summary>
/// <remarks>A value is a number, text, a boolean, null, an interval, further fields, or a sequence of those.</remarks>
internal sealed record Result(Fields Fields, Func<Table> Rows, Func<string> Text, IReadOnlyList<string> Warnings)
{
    /// <summary>A p-value below this may have underflowed, and is not shown as 0.</summary>
    private const double Tiny = 1e-300;

    /// <summary>A result that is one table.</summary>
    public static Result Of(string name, IEnumerable<Fields> rows, IReadOnlyList<string> warnings) =>
        new([(name, rows)], () => ToTable(rows), () => ToText(rows), warnings);

    /// <summary>Rows for CSV, in which an interval takes a column for each of its parts.</summary>
    public static Table ToTable(IEnumerable<Fields> rows) =>
        Build(
            rows.Select(
                Fields (row) =>
                    [
                        .. row.SelectMany(
                            IEnumerable<(string, object?)> (field) =>
                                field.Value is Interval interval
                                    ? Parts(interval).Select(part => (part.Name == "estimate" ? field.Name : $"{field.Name}.{part.Name}", part.Value))
                                    : [field]
                        ),
                    ]
            )
        );

    public static string ToText(IEnumerable<Fields> rows) =>
        Build(rows.Select(row => Array.ConvertAll(row, field => (
                            Heading(field.Name),
                            field.Value switch
                            {
                                Interval interval => interval.ToString(),
                                double and < Tiny when field.Name.EndsWith("pValue", StringComparison.OrdinalIgnoreCase) => "<1E-300",
                                var value => value,
                            }
                        ))))
            .ToText();

    /// <summary>For log-likelihoods and the like, where four digits would hide the very differences that matter.</summary>
    public static Fields ToHundredths(Fields row) => Array.ConvertAll(row, field => field.Value is double x ? (field.Name, Math.Round(x, 2)) : field);

    /// <summary>Fields, where a collection expression has no type of its own.</summary>
    public static Fields Group(Fields fields) => fields;

    public static Fields Parts(Interval interval) =>
        [("estimate", interval.Estimate), ("standardError", interval.StandardError), ("lower", interval.Lower), ("upper", interval.Upper)];

    public static Fields Parts(ChiSquareTest test) =>
        [("statistic", test.Statistic), ("degreesOfFreedom", test.DegreesOfFreedom), ("pValue", test.PValue)];

    public static string Sentence(string name, ChiSquareTest test) =>
        string.Create(
            CultureInfo.InvariantCulture,
            $"{name}: chi-square {test.Statistic:F2} on {test.DegreesOfFreedom} degree{(test.DegreesOfFreedom == 1 ? "" : "s")} of freedom, "
                + $"p {(test.PValue < Tiny ? $"< {Tiny:G1}" : $"= {test.PValue.ToString("G3", CultureInfo.InvariantCulture)}")}\n"
        );

    /// <summary>The result with a further part, in JSON and in text.</summary>
    public Result And(string name, object? value, Func<string> text) =>
        this with
        {
            Fields = [.. Fields, (name, value)],
            Text = () => $"{Text()}\n{text()}",
        };

    public void Write(Format format, TextWriter writer)
    {
        switch (format)
        {
            case Format.Json:
                WriteJson(writer, Group([.. Fields, ("warnings", Warnings)]), depth: 0);
                writer.Write('\n');
                break;
            case Format.Csv:
                Rows().WriteCsv(writer);
                break;
            default:
                writer.Write(Text());
                break;
        }
    }

    private static Table Build(IEnumerable<Fields> rows) =>
        Table.FromRows(rows.FirstOrDefault()?.Select(field => field.Name) ?? [], rows.Select(row => Array.ConvertAll(row, field => field.Value switch
                    {
                        bool flag => flag ? "true" : "false",
                        double x when !double.IsFinite(x) => null,
                        var value => value,
                    })));

    /// <summary>netSurvival becomes "Net survival".</summary>
    private static string Heading(string name) =>
        string.Concat(
            name.Select(
                (c, i) =>
                    i == 0 ? $"{char.ToUpperInvariant(c)}"
                    : char.IsUpper(c) ? $" {char.ToLowerInvariant(c)}"
                    : $"{c}"
            )
        );

    /// <summary>Streams, so that a million rows need no tree. A row of a table takes one line.</summary>
    private static void WriteJson(TextWriter writer, object? value, int depth)
    {
        void Items<T>(char open, IEnumerable<T> items, char close, bool onLines, Action<T> write)
        {
            bool first = true;
            writer.Write(open);
            foreach (T item in items)
            {
                writer.Write(first ? "" : ",");
                writer.Write(
                    onLines ? "\n" + new string(' ', 2 * (depth + 1))
                    : first ? ""
                    : " "
                );
                write(item);
                first = false;
            }

            writer.Write(onLines && !first ? "\n" + new string(' ', 2 * depth) : "");
            writer.Write(close);
        }

        switch (value)
        {
            case string text:
                writer.Write($"\"{JsonEncodedText.Encode(text)}\"");
                break;
            case Interval interval:
                WriteJson(writer, Parts(interval), depth);
                break;
            case Fields fields:
                Items('{', fields, '}', onLines: fields.Any(field => field.Value is IEnumerable and not string), field =>
                {
                    writer.Write($"\"{JsonEncodedText.Encode(field.Name)}\": ");
                    WriteJson(writer, field.Value, depth + 1);
                });
                break;
            case IEnumerable items:
                Items('[', items.Cast<object?>(), ']', onLines: true, item => WriteJson(writer, item, depth + 1));
                break;
            default:
                writer.Write(
                    value switch
                    {
                        null => "null",
                        bool flag => flag ? "true" : "false",
                        double x when !double.IsFinite(x) => "null",
                        _ => Convert.ToString(value, CultureInfo.InvariantCulture),
                    }
                );
                break;
        }
    }
}
