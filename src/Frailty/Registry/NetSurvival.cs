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

    /// <summary>
    /// For period analysis, the calendar window whose follow-up alone counts, in decimal years: (1998, 2001) is three whole years, without 1 January
    /// 2001.
    /// </summary>
    public (double Start, double End)? Period { get; init; }

    /// <summary>In place of <see cref="Period"/>, the window's first and last days, both of which count.</summary>
    public (DateOnly First, DateOnly Last)? PeriodDates { get; init; }

    /// <summary>The time in years at which the test between groups ends; null for all follow-up.</summary>
    public double? TestUntil { get; init; }

    /// <summary>The column of ages to standardise by; null for the life table's, or "age".</summary>
    public string? Age { get; init; }

    /// <summary>The column of years or dates of diagnosis for a period; null for the life table's, or "year".</summary>
    public string? Year { get; init; }

    /// <summary>The curves at the given times, in years.</summary>
    /// <exception cref="InputException">The data or the options cannot be used.</exception>
    public NetSurvivalResult Estimate(Table patients, IEnumerable<double> times, CancellationToken cancellationToken = default)
    {
        double[] at = Times.Checked(times);
        Sample sample = Read(patients, TestUntil is double until ? [.. at, until] : at);
        (string Name, int[] Rows)[] groups = sample.Groups(By);
        Stratum[][] strata = [.. groups.Select(group => AgeGroups(sample, group))];
        List<SurvivalCurve> curves = [];
        foreach ((int g, (string group, int[] rows)) in groups.Index())
        {
            cancellationToken.ThrowIfCancellationRequested();
            CurvePoint[][][] parts = Array.ConvertAll(strata[g], stratum => Core.NetSurvival.curves(Estimator, sample.Patients, stratum.Rows, at));
            sample.Warnings.AddRange(strata[g].SelectMany((stratum, k) => RiskSetWarnings.Of(Method, sample.Patients, stratum, at, parts[k][0])));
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
                                    Estimator,
                                    [.. AgeStandard.Weights.Where(w => w > 0)],
                                    [.. parts.Select(part => part[cause][k])]
                                )
                        ),
                    ];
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
        ChiSquareTest? test = groups.Length < 2 || Method == SurvivalMethod.Crude ? null : LogRankTest(sample, strata);
        return new(new(curves, sample.Warnings), test);
    }

    /// <summary>Reads the patients, whose times are tied to the wanted ones where they differ by rounding alone.</summary>
    internal Sample Read(Table patients, double[] wanted)
    {
        if (TestUntil is not null && (TestUntil is not (> 0 and < 1e15) || By is null || Method == SurvivalMethod.Crude))
        {
            throw new InputException(
                Setting.TestUntil,
                $"{Setting.TestUntil} is {Exact(TestUntil.Value)}. "
                    + $"It ends the test between the groups of {Setting.By}, which crude probabilities lack, at a time above 0."
            );
        }

        CalendarPeriod? period = CalendarPeriod.Of(Period, PeriodDates);
        if (Method != SurvivalMethod.KaplanMeier)
        {
            RequireLifeTable($"{Setting.Method.Is(Method)}");
        }
        else if (Background is not null)
        {
            throw new InputException(
                Setting.LifeTable,
                "Kaplan-Meier is observed survival, and uses no background. "
                    + $"Leave out {Setting.LifeTable} and {Setting.Rate}, or choose another {Setting.Method}."
            );
        }

        Sample sample = new FollowUpReader(this).Read(patients, table =>
            new[]
            {
                By is null ? null : new Need(By, AsNumber: false),
                AgeStandard is null ? null : new(AgeColumn, AsNumber: true),
                period is null ? null : new(YearColumn(table), AsNumber: true),
            }.OfType<Need>()
        );
        sample = period?.Restrict(sample, YearColumn(sample.Table), Background?.MidYear == true) ?? sample;
        sample = sample with { Patients = FollowUp.withTies(wanted, sample.Patients) };
        Patients data = sample.Patients;
        if (
            Array.FindIndex(sample.All, row => data.Died[row] && data.Weight[row] > 0 && data.Entry[row] > 0 && data.Entry[row] == data.Exit[row])
            is >= 0
                and int sudden
        )
        {
            throw new InputException(
                sample.Table.At(sudden),
                "this patient dies at the moment of entry, and so was never at risk. Give the follow-up a short interval."
            );
        }

        if (data.Entry.Any(entry => entry > 0) && Method == SurvivalMethod.Ederer1)
        {
            sample.Warnings.Add(
                "Ederer I takes the expected survival of all who were diagnosed, "
                    + "but with delayed entry only those who lived to enter are known. Prefer pohar-perme or ederer-2."
            );
        }

        return sample;
    }

    private Estimator Estimator =>
        Defined(Method) switch
        {
            SurvivalMethod.PoharPerme => Estimator.PoharPerme,
            SurvivalMethod.Ederer1 => Estimator.EdererOne,
            SurvivalMethod.Ederer2 => Estimator.EdererTwo,
            SurvivalMethod.KaplanMeier => Estimator.KaplanMeier,
            SurvivalMethod.Crude => Estimator.Crude,
        };

    private string AgeColumn => Age ?? Background?.Age ?? "age";

    private string YearColumn(Table table) => Year ?? FollowUpReader.BackgroundFor(this, table)?.Year ?? Diagnosis ?? "year";

    /// <summary>A group's patients in each age group that has weight; without a standard, all in one.</summary>
    private Stratum[] AgeGroups(Sample sample, (string Name, int[] Rows) group)
    {
        int[] rows = Array.FindAll(group.Rows, row => sample.Patients.Weight[row] > 0);
        if (AgeStandard is not { } standard)
        {
            return [new(Quote(group.Name), rows)];
        }

        double[] ages = sample.Table.Ages(AgeColumn, sample.Warnings),
            cuts = [.. standard.Cuts];
        ILookup<int, int> byAge = rows.ToLookup(row =>
            ages[row] is >= 0 and <= 130
                ? Core.NetSurvival.ageGroup(cuts, ages[row])
                : throw new InputException(
                    sample.Table.At(row, AgeColumn),
                    $"{Quote(AgeColumn)} is {Exact(ages[row])}. An age must be in years, from 0 to 130."
                )
        );
        return
        [
            .. Enumerable
                .Range(0, standard.Weights.Count)
                .Where(k => standard.Weights[k] > 0)
                .Select(k =>
                    byAge[k].Any()
                        ? new Stratum($"{Quote(group.Name)}, aged {standard.Name(k)},", [.. byAge[k]])
                        : throw new InputException(
                            Setting.AgeGroups,
                            $"The group {Quote(group.Name)} has no patient {standard.Name(k)}, so it cannot be standardised. "
                                + $"Merge age groups with {Setting.AgeGroups} and weights of your own."
                        )
                ),
        ];
    }

    private ChiSquareTest LogRankTest(Sample sample, Stratum[][] groups)
    {
        Patients patients = sample.Patients;
        double horizon = Math.Min(TestUntil ?? double.PositiveInfinity, patients.Exit.Max());
        bool net = Method != SurvivalMethod.KaplanMeier;
        sample.Warnings.AddRange(net ? RiskSetWarnings.OfTest(patients, groups.SelectMany(group => group), horizon) : []);
        int[][][] strata = [.. Enumerable.Range(0, groups[0].Length).Select(stratum => groups.Select(group => group[stratum].Rows).ToArray())];
        (double statistic, int degrees) = LogRank.test(net, patients, strata, horizon);
        return ChiSquareTest.Of(statistic, degrees);
    }
}
