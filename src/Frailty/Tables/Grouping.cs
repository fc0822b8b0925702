using System.Text.RegularExpressions;

namespace Frailty;

/// <summary>The rows of one combination of values, its name, and the value in each column.</summary>
internal sealed record Group(string Name, int[] Rows, Entries<string> Values);

/// <summary>Divides rows by "site, sex, cut(year, 2000)".</summary>
internal static partial class Grouping
{
    /// <summary>The columns to group by. The whole text may be the name of one, commas and all.</summary>
    public static Variable[] Parse(Table table, string? by)
    {
        if (by is null || table.TryFind(by) is not null)
        {
            return by is null ? [] : [new(by, Transform.None, [])];
        }

        Variable[] variables =
        [
            .. Part()
                .Matches(by)
                .Select(match => match.Value.Trim())
                .Select(part =>
                    table.TryFind(part) is not null || !part.AsSpan().ContainsAny("(`\"'") ? new(part, Transform.None, [])
                    : Formula.Parse(part, Setting.By) is [[{ Transform: Transform.None or Transform.Cut } only]] ? only
                    : throw new InputException(
                        Setting.By,
                        $"{Setting.By} has {Quote(part)}. Give a column, or one that is cut, as in cut(age, 45, 65)."
                    )
                ),
        ];
        return variables.Length > 0 && variables.DistinctBy(variable => Cell.Key(variable.Column)).Count() == variables.Length
            ? variables
            : throw new InputException(Setting.By, $"{Setting.By} is {Quote(by)}. Name each column once, with commas between them.");
    }

    public static IEnumerable<Need> Needs(Table table, string? by) =>
        Parse(table, by).Select(variable => new Need(variable.Column, AsNumber: variable.Transform == Transform.Cut));

    /// <summary>A variable's levels that occur, in order.</summary>
    public static Factor Levels(this Table table, Variable variable)
    {
        if (variable.Transform != Transform.Cut)
        {
            return table.Levels(variable.Column);
        }

        double[] cuts = variable.Knots;
        int[] classes = Array.ConvertAll(table.Years(variable.Column), value => Core.Standardisation.classOf(cuts, value)),
            present = [.. classes.Distinct().Order()];
        string Name(int k) =>
            k == 0 ? $"<{Exact(cuts[0])}"
            : k == cuts.Length ? $"{Exact(cuts[^1])}+"
            : $"{Exact(cuts[k - 1])}-{Exact(cuts[k])}";
        return new(Array.ConvertAll(classes, k => Array.BinarySearch(present, k)), Array.ConvertAll(present, Name));
    }

    /// <summary>Each combination that occurs, in order; without columns, all the rows under the name "all".</summary>
    public static Group[] Of(Table table, string? by)
    {
        Group[] groups = [new("all", [.. Enumerable.Range(0, table.RowCount)], new([]))];
        foreach ((int k, Variable variable) in Parse(table, by).Index())
        {
            (Factor factor, string column) = (table.Levels(variable), table.Find(variable.Column).Name);
            groups =
            [
                .. from parent in groups
                let parts = Core.Tally.@group(factor.Levels.Length, factor.Codes, parent.Rows)
                from level in factor.Levels.Index()
                let rows = parts.Item1[parts.Item2[level.Index]..parts.Item2[level.Index + 1]]
                where rows.Length > 0
                select new Group(k == 0 ? level.Item : $"{parent.Name}, {level.Item}", rows, new([.. parent.Values, new(column, level.Item)])),
            ];
            if (groups.Length > Limits.Groups)
            {
                throw new InputException(
                    Setting.By,
                    $"{Setting.By} makes more than the limit of {Count(Limits.Groups, "group")}. Name fewer columns."
                );
            }
        }

        return groups;
    }

    [GeneratedRegex("""(`[^`]*`|"[^"]*"|\([^)]*\)|[^,])+""", RegexOptions.ExplicitCapture | RegexOptions.NonBacktracking)]
    private static partial Regex Part();
}
