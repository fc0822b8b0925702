using Frailty.Core;

namespace Frailty;

/// <summary>A standard as it applies to one table: each row's age group, and each group's share.</summary>
internal sealed class AgeClasses
{
    private readonly AgeStandard standard;

    /// <summary>The weights are the rows' own, from which an internal standard is made.</summary>
    public AgeClasses(AgeStandard standard, Sample sample, string column, double[] weights)
    {
        this.standard = standard;
        double[] ages = sample.Table.PossibleAges(column, sample.Warnings),
            cuts = [.. standard.Cuts];
        Classes = Array.ConvertAll(ages, age => Standardisation.classOf(cuts, age));
        Shares = standard.Weights.Count > 0 ? [.. standard.Weights] : Standardisation.shares(cuts.Length + 1, Classes, weights, sample.All);
    }

    public int[] Classes { get; }

    public double[] Shares { get; }

    /// <summary>These rows in each age group that has a share.</summary>
    public (string Name, double Share, int[] Rows)[] Split(int[] rows)
    {
        (int[] ordered, int[] starts) = Tally.group(Shares.Length, Classes, rows);
        return [.. Shares.Select((share, k) => (standard.Name(k), share, ordered[starts[k]..starts[k + 1]])).Where(part => part.share > 0)];
    }

    /// <summary>Why these rows cannot be standardised; null if they can.</summary>
    public string? Gap(int[] rows) =>
        Array.Find(Split(rows), part => part.Rows.Length == 0).Name is { } empty ? $"has no patient {empty}, so it cannot be standardised" : null;

    public static InputException Refusal(string group, string gap) =>
        new(Setting.AgeGroups, $"The group {Quote(group)} {gap}. Merge age groups with {Setting.AgeGroups} and weights of your own.");
}
