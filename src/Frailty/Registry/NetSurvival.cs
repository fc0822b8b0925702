using Frailty.Core;

namespace Frailty;

/// <summary>The estimators of survival that need no model.</summary>
public enum SurvivalMethod
{
    /// <summary>Net survival, with each patient weighted by the inverse of their expected survival (Pohar Perme, Stare and Estève 2012).</summary>
    PoharPerme,

    /// <summary>Observed survival over the mean expected survival of all who were diagnosed.</summary>
    Ederer1,

    /// <summary>Observed survival over the expected survival of those still at risk.</summary>
    Ederer2,

    /// <summary>Observed survival, without a life table.</summary>
    KaplanMeier,

    /// <summary>The probabilities of dying of the disease and of other causes, each in the presence of the other.</summary>
    Crude,
}

/// <summary>Survival without a model, as registries report it: by group, standardised for age, or for a calendar period.</summary>
public sealed record NetSurvival : Analysis
{
    /// <summary>The estimator.</summary>
    public SurvivalMethod Method { get; init; }

    /// <summary>The column whose values each get a curve. The groups are compared by the log-rank test, or by its form for net survival.</summary>
    public string? By { get; init; }

    /// <summary>The weights by which to standardise for age; null for none.</summary>
    public AgeStandard? AgeStandard { get; init; }

    /// <summary>For period analysis, the calendar window whose follow-up alone counts, in decimal years: (1998, 2001) is three whole years.</summary>
    public (double Start, double End)? Period { get; init; }

    /// <summary>The column of ages to standardise by; null for the life table's, or "age".</summary>
    public string? Age { get; init; }

    /// <summary>The column of years or dates of diagnosis for a period; null for the life table's, or "year".</summary>
    public string? Year { get; init; }

    /// <summary>The curves at the given times, in years.</summary>
    /// <exception cref="InputException">The data or the options cannot be used.</exception>
    public NetSurvivalResult Estimate(Table patients, IEnumerable<double> times, CancellationToken cancellationToken = default)
    {
        double[] at = Times.Checked(times);
        Sample sample = Read(patients);
        (string Name, int[] Rows)[] groups = sample.Groups(By);
        int[][][] strata = [.. groups.Select(group => AgeGroups(sample, group))];
        List<SurvivalCurve> curves = [];
        foreach ((int g, (string group, int[] rows)) in groups.Index())
        {
            cancellationToken.ThrowIfCancellationRequested();
            CurvePoint[][][] parts = Array.ConvertAll(strata[g], stratum => Core.NetSurvival.curves((Estimator)Method, sample.Patients, stratum, at));
            for (int cause = 0; cause < parts[0].Length; cause++)
            {
                string name = Method != SurvivalMethod.Crude ? group : (By is null ? "" : $"{group}:") + (cause == 0 ? "disease" : "other");
                CurvePoint[] points = AgeStandard is null
                    ? parts[0][cause]
                    :
                    [
                        .. at.Select(
                            (_, k) =>
                                Core.NetSurvival.standardise(
                                    (Estimator)Method,
                                    [.. AgeStandard.Weights.Where(w => w > 0)],
                                    [.. parts.Select(part => part[cause][k])]
                                )
                        ),
                    ];
                sample.Warnings.AddRange(Cautions(name, at, points, [.. parts.Select(part => part[cause])]));
                curves.Add(
                    new(
                        name,
                        (long)rows.Sum(row => sample.Patients.Weight[row]),
                        (long)rows.Sum(row => sample.Patients.Died[row] ? sample.Patients.Weight[row] : 0),
                        [.. points.Select((point, k) => new SurvivalPoint(at[k], Interval.Of(point.Figure), (long)point.AtRisk))]
                    )
                );
            }
        }

        cancellationToken.ThrowIfCancellationRequested();
        return new(new(curves, sample.Warnings), groups.Length < 2 || Method == SurvivalMethod.Crude ? null : LogRankTest(sample.Patients, strata));
    }

    internal Sample Read(Table patients)
    {
        if (Method != SurvivalMethod.KaplanMeier)
        {
            RequireLifeTable($"--method {Spelling(Method)}");
        }
        else if (Background is not null)
        {
            throw new InputException(
                "Kaplan-Meier is observed survival, and uses no background. Leave out --life-table and --rate, or choose another --method."
            );
        }

        Sample sample = new FollowUpReader(this).Read(patients, table =>
            new[]
            {
                By is null ? null : new Need(By, AsNumber: false),
                AgeStandard is null ? null : new(AgeColumn, AsNumber: true),
                Period is null ? null : new(YearColumn(table), AsNumber: true),
            }.OfType<Need>()
        );
        Patients data = sample.Patients;
        if (Period is var (start, end))
        {
            Restrict(sample, start, end);
        }

        if (
            Array.FindIndex(sample.All, row => data.Died[row] && data.Weight[row] > 0 && data.Entry[row] > 0 && data.Entry[row] == data.Exit[row])
            is >= 0
                and int sudden
        )
        {
            throw new InputException(
                $"{sample.Table.At(sudden)}: this patient dies at the moment of entry, and so was never at risk. Give the follow-up a short interval."
            );
        }

        if (data.Entry.Any(entry => entry > 0) && Method == SurvivalMethod.Ederer1)
        {
            sample.Warnings.Add(
                "Ederer I takes the expected survival of all who were diagnosed, but with delayed entry only those who lived to enter are known. Prefer pohar-perme or ederer-2."
            );
        }

        return sample;
    }

    private string AgeColumn => Age ?? Background?.Age ?? "age";

    private string YearColumn(Table table) => Year ?? FollowUpReader.BackgroundFor(this, table)?.Year ?? Diagnosis ?? "year";

    private void Restrict(Sample sample, double start, double end)
    {
        Patients data = sample.Patients;
        double[] years =
            start >= 1700 && end > start && end <= 2200
                ? sample.Table.Years(YearColumn(sample.Table))
                : throw new InputException($"--period is {Exact(start)} to {Exact(end)}. Give a start and a later end as years, as in 1998,2001.");
        (data.Entry, data.Exit, data.Died, data.Weight) = ([.. data.Entry], [.. data.Exit], [.. data.Died], [.. data.Weight]);
        double outside = 0;
        for (int row = 0; row < data.Count; row++)
        {
            double from = Math.Max(data.Entry[row], start - years[row]),
                to = Math.Min(data.Exit[row], end - years[row]);
            bool inside = to > from || (data.Exit[row] == 0 && years[row] >= start && years[row] < end);
            outside += inside ? 0 : data.Weight[row];
            (data.Died[row], data.Entry[row], data.Exit[row], data.Weight[row]) = inside
                ? (data.Died[row] && to == data.Exit[row], from, to, data.Weight[row])
                : (false, 0, 0, 0);
        }

        sample.Warnings.Add(
            sample.Subjects > 0
                ? $"The period {Exact(start)} to {Exact(end)} holds no follow-up of {Count(outside, "patient")}, who do not count."
                : throw new InputException(
                    $"Nobody is followed between {Exact(start)} and {Exact(end)}. Check --period, and that {Quote(YearColumn(sample.Table))} holds years of four digits."
                )
        );
    }

    /// <summary>A group's patients in each age group that has weight; without a standard, all in one.</summary>
    private int[][] AgeGroups(Sample sample, (string Name, int[] Rows) group)
    {
        int[] rows = Array.FindAll(group.Rows, row => sample.Patients.Weight[row] > 0);
        if (AgeStandard is not { } standard)
        {
            if (rows.Length > 0 && rows.Min(row => sample.Patients.Entry[row]) is > 0 and double first)
            {
                sample.Warnings.Add(
                    $"In {Quote(group.Name)} nobody is at risk before time {Rounded(first)}, so the curve is conditional on surviving until then."
                );
            }

            return [rows];
        }

        double[] ages = sample.Table.Numbers(AgeColumn);
        ILookup<int, int> byAge = rows.ToLookup(row =>
            ages[row] is >= 0 and <= 130
                ? standard.Cuts.Count(cut => ages[row] >= cut)
                : throw new InputException(
                    $"{sample.Table.At(row)}: {Quote(AgeColumn)} is {Exact(ages[row])}. An age must be in years, from 0 to 130."
                )
        );
        return
        [
            .. Enumerable
                .Range(0, standard.Weights.Count)
                .Where(k => standard.Weights[k] > 0)
                .Select(k =>
                    byAge[k].Any()
                        ? byAge[k].ToArray()
                        : throw new InputException(
                            $"The group {Quote(group.Name)} has no patient {standard.Name(k)}, so it cannot be standardised. Merge age groups with --age-groups and weights of your own."
                        )
                ),
        ];
    }

    private IEnumerable<string> Cautions(string name, double[] times, CurvePoint[] points, CurvePoint[][] parts)
    {
        double[] Where(Func<int, bool> condition) => [.. times.Where((_, k) => condition(k))];
        if (Where(k => double.IsNaN(points[k].Figure.Value)) is [_, ..] unseen)
        {
            yield return $"In {Quote(name)} {(AgeStandard is null ? "nobody is" : "some age group is not")} followed until time {Rounded(unseen.Min())}, so there is no estimate there.";
        }

        if (Where(k => parts.Any(part => part[k].Effective < 0.25 * part[k].AtRisk)) is [_, ..] dominated)
        {
            yield return $"In {Quote(name)} a few old patients' weights dominate at time {Rounded(dominated.Min())}: those at risk are worth under a quarter of their number. The estimate is unstable from there.";
        }
    }

    private ChiSquareTest LogRankTest(Patients patients, int[][][] groups)
    {
        int[][][] strata = [.. Enumerable.Range(0, groups[0].Length).Select(stratum => groups.Select(group => group[stratum]).ToArray())];
        (double statistic, int degrees) = LogRank.test(Method != SurvivalMethod.KaplanMeier, patients, strata, patients.Exit.Max());
        return ChiSquareTest.Of(statistic, degrees);
    }
}
