using System.Text.RegularExpressions;

namespace Frailty;

/// <summary>Signs in a table that its rows or deaths are not what the analysis takes them for.</summary>
internal static partial class CountingWarnings
{
    /// <summary>Each row counts as a patient, which is wrong for a file with a row for each recurrence or tumour.</summary>
    public static IEnumerable<string> RepeatedIds(Table table, string? cluster)
    {
        if (
            table.Columns.FirstOrDefault(column => IdName().IsMatch(column.Name)) is { } id
            && !Cell.SameName(id.Name, cluster ?? "")
            && Repeats(id) is > 0 and int repeats
        )
        {
            yield return $"{Quote(id.Name)} repeats in {Count(repeats, "row")} of {Count(table.RowCount, "row")}, "
                + "but each row is counted as a patient. "
                + $"If a patient has several rows, keep the one of the exit, or use the joint model, {Setting.Cluster} or {Setting.Start}.";
        }
    }

    /// <summary>The life table stands for deaths from other causes. If those are censored too, they are taken away twice.</summary>
    public static IEnumerable<string> CensoredDeaths(Table table, string status, bool[] died)
    {
        if (TableValues.ParseIndicator(status) is not (var name, not null))
        {
            yield break;
        }

        TextView view = table.Find(name).Texts;
        string[] alive =
        [
            .. view.Codes.Where((code, row) => code >= 0 && !died[row]).Distinct().Select(code => view.Texts[code]).Order(StringComparer.Ordinal),
        ];
        string why =
            $"The background is subtracted from the deaths of every cause, so name them all in {Setting.Status}, or net survival is too high.";
        if (Array.FindAll(alive, text => Death().IsMatch(text) && !Life().IsMatch(text)) is [_, ..] dead)
        {
            yield return $"{Quote(name)} is {List(dead.Select(Quote))} for some patients who are counted as alive. {why}";
        }
        else if (alive.Length > 1 && !alive.All(Life().IsMatch))
        {
            yield return $"The values {List(alive.Select(Quote))} of {Quote(name)} are all counted as alive. Check that none is a death. {why}";
        }
    }

    private static int Repeats(Column id)
    {
        if (id.Numbers is not { IsWord: null, Values: var numbers } || numbers.Any(number => Math.Abs(number) > 9e15))
        {
            return id.Texts.Codes.Count(code => code >= 0) - id.Texts.Texts.Length;
        }

        // A million numbers are sorted sooner than their texts are made.
        double[] sorted = [.. numbers];
        Array.Sort(sorted);
        return Enumerable.Range(1, sorted.Length - 1).Count(k => sorted[k] == sorted[k - 1]);
    }

    [GeneratedRegex(
        @"^((pat(ient)?|person|subj(ect)?|case)[ _.]?(id|no|nr|number)|id[ _.]?(pat(ient)?|nr|no)?|pid|patient|subject|usubjid)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex IdName();

    [GeneratedRegex(
        "dead|died|death|deceased|d[eé]c[eè]s|d[eé]c[eé]d[eé]|verstorben|fallecid|muert",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Death();

    [GeneratedRegex(
        @"^(?!.*\bor (dead|died))(.*(alive|living|censor|lost|emigrat|not dead|no death))",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Life();
}
