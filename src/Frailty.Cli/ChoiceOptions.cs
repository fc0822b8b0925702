using System.Globalization;

namespace Frailty.Cli;

/// <summary>The options that choose patients and their follow-up, and those of an age standard, alike in every command.</summary>
internal static class ChoiceOptions
{
    public const string Groups = "\"COL, cut(COL, 45, 65)\"";

    public static readonly Flag Where =
            new(
                "--where",
                "CONDITION",
                "Keep these rows, as \"stage = 1 and age >= 15 and site in (colon, rectum)\". Also != < <= >, or, not and is missing."
            ),
        DropIncomplete = new("--drop-incomplete", null, "Leave out patients with missing values, and say how many."),
        CensorAt = new("--censor-at", "YEARS", "End follow-up at this time. A death at exactly that time counts."),
        ClosingDate =
            new(
                "--closing-date",
                "DATE",
                "End follow-up on this day or decimal year, and leave out those diagnosed later. It stands in for the empty exit of the living."
            ),
        Period =
            new("--period", "START,END", "Count only the follow-up between these decimal years, or from the first of two dates through the last.");

    public static readonly Flag[] All = [Where, CensorAt, ClosingDate, Period, DropIncomplete];

    public static readonly Flag[] Standard =
    [
        new("--age-standard", "icss-1|icss-2|icss-3|internal|WEIGHTS", "Standardise for age; weights of your own as 7,12,23,29,29."),
        new("--age-groups", "45,55,65,75", "With an internal standard or weights of your own, the ages at which the later groups start."),
    ];

    /// <summary>The analysis with the rules that are given. A condition adds to its own, and the others take the place of its own.</summary>
    public static T WithChoice<T>(this Invocation call, T analysis)
        where T : Analysis
    {
        Analysis chosen = (Analysis)analysis with
        {
            Where =
                call.Text("--where") is not { } where ? analysis.Where
                : analysis.Where is null ? where
                : $"({where}) and ({analysis.Where})",
            CensorAt = call.Number("--censor-at") ?? analysis.CensorAt,
            DropIncomplete = analysis.DropIncomplete || call.Has("--drop-incomplete"),
        };
        if (call.Text("--closing-date") is { } closing)
        {
            bool dated = IsDate(closing);
            chosen = chosen with
            {
                ClosingDate = dated ? Day("--closing-date", closing) : null,
                ClosingYear = dated ? null : call.Number("--closing-date"),
            };
        }

        return (T)(
            call.Text("--period")?.Split(',', StringSplitOptions.TrimEntries) switch
            {
                null => chosen,
                [var first, var last] when IsDate(first + last) => chosen with
                {
                    Period = null,
                    PeriodDates = (Day("--period", first), Day("--period", last)),
                },
                [var start, var end] => chosen with
                {
                    Period = (Invocation.Parse("--period", start), Invocation.Parse("--period", end)),
                    PeriodDates = null,
                },
                _ => throw new InputException("--period needs a start and an end, as in 1998,2001 or 1998-01-01,2000-12-31."),
            }
        );
    }

    /// <summary>The saved fit, which chooses patients as it did when it was fitted, and by the further rules that are given.</summary>
    public static FittedModel ReadFit(this Invocation call, Table patients)
    {
        // A fit takes its own condition's levels on trust, so those of a new one are checked here.
        _ = call.Text("--where") is { } where ? patients.Where(where) : null;
        FittedModel fit = FittedModel.Load(call.Operand(0));
        return fit.Choosing(call.WithChoice(fit.Model));
    }

    public static AgeStandard? ReadStandard(this Invocation call)
    {
        string? name = call.Text("--age-standard")?.ToLowerInvariant();
        call.Refuse(
            name is null || name.StartsWith("icss", StringComparison.Ordinal),
            "without an internal standard or weights of your own in --age-standard",
            "--age-groups"
        );
        return name switch
        {
            null => null,
            "icss-1" => AgeStandard.Icss1,
            "icss-2" => AgeStandard.Icss2,
            "icss-3" => AgeStandard.Icss3,
            "internal" => AgeStandard.Internal(call.Numbers("--age-groups")),
            [>= 'a' and <= 'z', ..] => throw new InputException(
                $"--age-standard is '{name}'. Choose icss-1, icss-2, icss-3 or internal, or give weights such as 7,12,23,29,29."
            ),
            _ => new(call.Numbers("--age-standard")!, call.Numbers("--age-groups")),
        };
    }

    /// <summary>A group's value in each column of --by, in their order.</summary>
    public static Fields Columns(this Invocation call, IReadOnlyDictionary<string, string> values)
    {
        string by = Cell.Key(call.Text("--by") ?? "");
        return [.. values.OrderBy(pair => by.IndexOf(Cell.Key(pair.Key), StringComparison.Ordinal)).Select(pair => (pair.Key, (object?)pair.Value))];
    }

    /// <summary>The row with its group's columns after its own. One whose name is taken gets "by." before it.</summary>
    public static Fields WithColumns(this Invocation call, Fields row, IReadOnlyDictionary<string, string> values) =>
        [
            .. row,
            .. call.Columns(values)
                .Select(field => (Array.Exists(row, own => Cell.SameName(own.Name, field.Name)) ? $"by.{field.Name}" : field.Name, field.Value)),
        ];

    private static bool IsDate(string text) => text.AsSpan().ContainsAny('-', '/');

    private static DateOnly Day(string flag, string text) =>
        DateOnly.TryParseExact(text, "yyyy-M-d", CultureInfo.InvariantCulture, default, out DateOnly day)
            ? day
            : throw new InputException($"{flag} has '{text}', which is no date. Write it as 2000-12-31, or give a decimal year.");
}
