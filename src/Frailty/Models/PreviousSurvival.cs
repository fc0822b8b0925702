using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>One site's relative survival at rising times.</summary>
internal sealed record SiteSurvival(string Site, double[] Times, double[] Survival)
{
    private TumourCurve? curve;

    public TumourCurve Curve() => curve ??= new([0, .. Times], [0, .. Survival.Select(alive => -Math.Log(alive))]);
}

/// <summary>A registry's relative survival by site, at any few times. The hazard is constant between them, and 0 after the last.</summary>
public sealed class PreviousSurvival : IEquatable<PreviousSurvival>
{
    private static readonly TumourCurve NoTumour = new([0], [0]);

    [JsonConstructor]
    internal PreviousSurvival(SiteSurvival[] sites) => Sites = sites;

    [JsonInclude]
    internal SiteSurvival[] Sites { get; }

    /// <summary>Reads a file with the columns site, time (in years) and survival (from 0 to 1).</summary>
    /// <exception cref="InputException">A value is missing or impossible, or survival rises.</exception>
    public static PreviousSurvival Read(string path, ReadOptions? options = null) => From(Table.Read(path, options));

    /// <summary>The survival in a table with the columns site, time and survival.</summary>
    public static PreviousSurvival From(Table table)
    {
        ArgumentNullException.ThrowIfNull(table);
        Completeness.Check(
            table,
            [new("site", AsNumber: false), new("time", AsNumber: true), new("survival", AsNumber: true)],
            null,
            drop: false,
            "Fill in the values."
        );
        double[] times = table.Numbers("time"),
            survival = table.Numbers("survival");
        Factor sites = table.Levels("site");
        SiteSurvival[] curves =
        [
            .. sites.Levels.Select(
                (site, code) =>
                {
                    int[] rows =
                    [
                        .. Enumerable
                            .Range(0, table.RowCount)
                            .Where(row => sites.Codes[row] == code && (times[row], survival[row]) != (0, 1))
                            .OrderBy(row => times[row]),
                    ];
                    (double time, double alive) = (0, 1);
                    foreach (int row in rows)
                    {
                        string? fault =
                            survival[row] is <= 0 or > 1 ? "Survival lies above 0 and at most at 1; divide percentages by 100."
                            : times[row] <= time ? "Times lie above 0, and each comes once for a site."
                            : survival[row] > alive
                                ? $"It rises from {Exact(alive)} at {Exact(time)}, which would be a negative hazard. "
                                    + "Repeat the earlier figure if the excess has ended."
                            : null;
                        (time, alive) = fault is null
                            ? (times[row], survival[row])
                            : throw new InputException(
                                table.At(row),
                                $"the survival of {Quote(site)} at time {Exact(times[row])} is {Exact(survival[row])}. {fault}"
                            );
                    }

                    return new SiteSurvival(site, Rows.pick(times, rows), Rows.pick(survival, rows));
                }
            ),
        ];

        // A stray character would split one site's figures between two names, and change its curve without a sound.
        foreach (SiteSurvival site in curves.Where(site => site.Site.Length > 2))
        {
            if (
                Array.Find(curves, other =>
                    other != site && other.Site.Contains(site.Site, StringComparison.OrdinalIgnoreCase) && !other.Times.Intersect(site.Times).Any()
                ) is
                { } twin
            )
            {
                throw new InputException(
                    $"{table.Source} has the sites {Quote(site.Site)} and {Quote(twin.Site)} at different times, so they look like one. "
                        + "Spell them alike, or rename one."
                );
            }
        }

        return new(curves);
    }

    /// <inheritdoc/>
    public bool Equals(PreviousSurvival? other) =>
        other is not null
        && Sites.Length == other.Sites.Length
        && Sites
            .Zip(other.Sites)
            .All(pair =>
                pair.First.Site == pair.Second.Site
                && pair.First.Times.SequenceEqual(pair.Second.Times)
                && pair.First.Survival.SequenceEqual(pair.Second.Survival)
            );

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as PreviousSurvival);

    /// <inheritdoc/>
    public override int GetHashCode() => Sites.Length;

    internal (TumourCurve[] Curves, double[] Years) Match(Table table, string siteColumn, string intervalColumn, double unitsPerYear)
    {
        Factor sites = table.Levels(siteColumn);
        double[] intervals = table.Numbers(intervalColumn);
        TumourCurve[] curves =
        [
            .. sites.Levels.Select(
                (site, code) =>
                    Array.Find(Sites, known => Cell.SameName(known.Site, site)) is { } found
                        ? found.Curve()
                        : throw new InputException(
                            table.At(Array.IndexOf(sites.Codes, code), siteColumn),
                            Setting.PreviousSurvival,
                            $"{Quote(siteColumn)} is {Quote(site)}, which {Setting.PreviousSurvival} lacks. "
                                + $"{Offer(site, [.. Sites.Select(known => known.Site)])} Leave the site empty for a patient without a "
                                + "previous tumour."
                        )
            ),
        ];
        (var own, double[] years) = (new TumourCurve[intervals.Length], new double[intervals.Length]);
        for (int row = 0; row < intervals.Length; row++)
        {
            (own[row], years[row]) = sites.Codes[row] < 0 ? (NoTumour, 0) : (curves[sites.Codes[row]], intervals[row] / unitsPerYear);
            if (sites.Codes[row] >= 0 ? !(intervals[row] >= 0) : intervals[row] > 0)
            {
                throw new InputException(
                    table.At(row, intervalColumn),
                    $"{Quote(intervalColumn)} is {(double.IsNaN(intervals[row]) ? "missing" : Exact(intervals[row]))}"
                        + (
                            sites.Codes[row] >= 0
                                ? ". Give the time from the previous diagnosis to this one, which cannot be negative."
                                : $", but {Quote(siteColumn)} is empty. Give the site, or empty the interval."
                        )
                );
            }
        }

        return (own, years);
    }
}
