using Frailty.Core;

namespace Frailty;

/// <summary>Reads patients for a fit's measures, asks the core for them, and gives them as results.</summary>
internal sealed class Measurer
{
    private const double LastAge = 110;

    private readonly FittedModel fit;
    private readonly PredictionOptions options;
    private readonly Control control;

    /// <summary>The times as they were asked for, and those that are worked with.</summary>
    private readonly double[] shown,
        rising;

    public Measurer(FittedModel fit, PredictionOptions options, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(options);
        (this.fit, this.options, control) = (fit, options, fit.Model.Control(null, cancellation));
        shown = options.LifeExpectancy ? [double.NaN] : Times.Checked(options.Times);
        rising = options.LifeExpectancy ? [Given] : [.. shown.Where(time => time >= Given).Distinct().Order()];
        if (Given is not (>= 0 and < 1e15) || rising.Length == 0)
        {
            throw new InputException(
                Setting.Given,
                $"{Setting.Given} is {Exact(Given)}. Give a time from 0, and before the last of {Setting.Times}, which count from diagnosis."
            );
        }

        if (options.Crude)
        {
            fit.Model.RequireLifeTable("A crude probability of death");
        }

        if (options.LifeExpectancy && fit.Model.Baseline.IsCox)
        {
            throw new InputException(
                Setting.Baseline,
                $"A Cox baseline says nothing past the last event, so it gives no life expectancy. Ask for {Setting.YearsLived}."
            );
        }

        if (WantsYears)
        {
            fit.Model.RefuseRateColumn("The number of years lived");
        }
    }

    private double Given => options.Given ?? 0;

    private bool WantsYears => options.YearsLived || options.LifeExpectancy;

    private bool NeedsLifeTable => (options.Crude || WantsYears) && fit.Model.Background is not null;

    private string AgeColumn => options.Age ?? fit.Model.Background?.Age ?? "age";

    /// <summary>The table, without its incomplete rows if they may be dropped.</summary>
    public Table Usable(Table patients)
    {
        ArgumentNullException.ThrowIfNull(patients);
        Table aged = DiagnosisReader.WithAges(fit.Model, patients);
        return options.DropIncomplete ? DiagnosisReader.Complete(aged, Needs(aged)) : patients;
    }

    public ResultList<Prediction> OfPatients(Table patients)
    {
        if (options is not { By: null, Weights: null, AgeStandard: null, Difference: false })
        {
            throw new InputException(Setting.By, "Groups, weights and an age standard are for averages. Leave them out, or ask for the average.");
        }

        Table table = Usable(patients);
        Dictionary<int, int>? places =
            table.RowCount == patients.RowCount
                ? null
                : Enumerable.Range(0, patients.RowCount).DistinctBy(patients.Origin).ToDictionary(patients.Origin);
        int Row(int row) => 1 + (places?[table.Origin(row)] ?? row);
        if (options is { Given: null or 0, Crude: false } && !WantsYears)
        {
            ResultList<Prediction> plain = fit.Predict(table, shown);
            return places is null ? plain : new(plain.Select(one => one with { Row = Row(one.Row - 1) }), plain.Warnings);
        }

        (Sample sample, Measures.Request request) = Read(table, optionally: true);
        Measures.Each<Figure>[][] measures = Measures.ofPatients(request, sample.Patients);
        Query query = request.Ends?.Value is { } ends ? Query.Of(sample.Patients, sample.All, ends, false) : fit.Ask(sample, shown, false);
        Prediction[] basic = fit.Predictions(sample, query);
        return new(
            basic.Select(
                (one, k) =>
                {
                    Measures.Each<Figure>? each = At(measures[query.Rows[k]], k % shown.Length);
                    Prediction own =
                        Given == 0
                            ? one
                            : one with
                            {
                                NetSurvival = Show(each?.NetSurvival),
                                CumulativeExcessHazard = each is null ? Show(null) : Show(Inference.cumulativeHazard(each.NetSurvival)),
                                OverallSurvival = one.OverallSurvival is null ? null : Show(each?.OverallSurvival),
                            };
                    AverageSurvival more = Result("", k % shown.Length, each);
                    return own with
                    {
                        Row = Row(query.Rows[k]),
                        Time = more.Time,
                        DiseaseDeath = more.DiseaseDeath,
                        OtherDeath = more.OtherDeath,
                        YearsLived = more.YearsLived,
                        ExpectedYears = more.ExpectedYears,
                        YearsLost = more.YearsLost,
                    };
                }
            ),
            sample.Warnings
        );
    }

    public ResultList<AverageSurvival> Averages(Table patients)
    {
        (Group[] groups, Measures.Each<Measures.Sloped>[][] means, Measures.Request request, List<string> warnings) = Means(patients);
        if (!options.Difference)
        {
            return new(
                groups.SelectMany((group, g) => Rows(group.Name, Array.ConvertAll(means[g], mean => Measures.figures(request, mean)), group)),
                warnings
            );
        }

        return groups.Length < 2
            ? throw new InputException(
                Setting.By,
                $"There is only the group {Quote(groups[0].Name)}, so there is no difference. Name another {Setting.By}."
            )
            : new(
                groups
                    .Index()
                    .Skip(1)
                    .SelectMany(group =>
                        Rows($"{group.Item.Name} less {groups[0].Name}", Between(request, means[group.Index], means[0]), group.Item)
                    ),
                warnings
            );
    }

    public ResultList<AverageSurvival> Difference(Table first, Table second)
    {
        var (one, other) = (Means(first), Means(second));
        return options.Difference || !one.Groups.Select(group => group.Name).SequenceEqual(other.Groups.Select(group => group.Name))
            ? throw new InputException(Setting.By, $"A difference between two tables needs the same groups in both. Check {Setting.By}.")
            : new(
                one.Groups.SelectMany(
                    (group, g) => Rows(options.By is null ? "difference" : group.Name, Between(one.Request, one.Means[g], other.Means[g]), group)
                ),
                [.. one.Warnings, .. other.Warnings]
            );
    }

    private static Interval Show(Figure? figure) => Interval.Of(figure ?? Inference.bare(double.NaN));

    private static Measures.Each<Figure>[] Between(
        Measures.Request request,
        Measures.Each<Measures.Sloped>[] first,
        Measures.Each<Measures.Sloped>[] second
    ) => [.. first.Zip(second, (a, b) => Measures.differences(request, a, b))];

    private Measures.Each<Figure>? At(Measures.Each<Figure>[] found, int asked) =>
        found.ElementAtOrDefault(options.LifeExpectancy ? 0 : Array.BinarySearch(rising, shown[asked]));

    private IEnumerable<AverageSurvival> Rows(string name, Measures.Each<Figure>[] found, Group group) =>
        shown.Select((_, k) => Result(name, k, At(found, k)) with { By = group.Values });

    private AverageSurvival Result(string name, int asked, Measures.Each<Figure>? each) =>
        new(name, shown[asked], Show(each?.NetSurvival))
        {
            DiseaseDeath = options.Crude ? Show(each?.DiseaseDeath) : null,
            OtherDeath = options.Crude ? Show(each?.OtherDeath) : null,
            YearsLived = WantsYears ? Show(each?.YearsLived) : null,
            ExpectedYears = WantsYears && NeedsLifeTable ? Show(each?.YearsExpected) : null,
            YearsLost = WantsYears && NeedsLifeTable ? Show(each?.YearsLost) : null,
        };

    private IEnumerable<Need> Needs(Table table) =>
        [
            .. fit.State.Plan.Needs,
            .. Grouping.Needs(table, options.By),
            .. NeedsLifeTable ? Completeness.Of(FollowUpReader.BackgroundFor(fit.Model, table)) : [],
            .. options.AgeStandard is not null || options.LifeExpectancy ? new Need[] { new(AgeColumn, AsNumber: true) } : [],
            .. options.Weights is { } weights ? new Need[] { new(weights, AsNumber: true) } : [],
        ];

    /// <summary>The patients are placed in the life table if the measures need it, or optionally if their columns allow it.</summary>
    private (Sample Sample, Measures.Request Request) Read(Table table, bool optionally)
    {
        Sample sample = fit.State.Plan.WithDesign(DiagnosisReader.Read(fit.Model, table, Needs));
        double[]? ends = null;
        if (options.LifeExpectancy)
        {
            double[] ages = sample.Table.PossibleAges(AgeColumn, sample.Warnings);
            ends = Array.ConvertAll(fit.Model.Background?.Centred(ages) ?? ages, age => Math.Max(Given, LastAge - age));
        }

        fit.NoteExtrapolation(sample, ends?.Max() ?? rising[^1]);
        if (shown.Any(time => time < Given))
        {
            sample.Warnings.Add($"The figures are conditional on being alive at time {Rounded(Given)}, and there are none before it.");
        }

        sample =
            NeedsLifeTable
                ? DiagnosisReader.Place(
                    sample,
                    FollowUpReader.BackgroundFor(fit.Model, sample.Table)!,
                    ends ?? Array.ConvertAll(sample.Rows, _ => rising[^1])
                )
            : optionally ? fit.TryPlace(sample, rising[^1])
            : sample;
        (IModel model, Forecasts.Fitted fitted) = fit.Correlating(Given, WantsYears);
        return (sample, new(model, fit.State.Region, fitted, control, Given, rising, Options.Some(ends), options.Crude, WantsYears));
    }

    private double[] Weights(Sample sample)
    {
        if (options.Weights is { } name)
        {
            return sample.Table.NonNegative(name, Setting.Weights);
        }

        double[] counts = DiagnosisReader.Weights(fit.Model, sample.Table);
        if (fit.Model.SamplingWeights is not { } sampling || sample.Table.TryFind(sampling) is null)
        {
            return counts;
        }

        if (options.IsSampled)
        {
            return [.. counts.Zip(sample.Table.Numbers(sampling), (count, weight) => count * weight)];
        }

        sample.Warnings.Add(
            "The average is of these patients, without the fit's sampling weights. For the population that they stand for, give "
                + (fit.Model.Weights is null ? $"{Setting.Weights.Is(sampling)}." : $"{Setting.Weights} a column of the counts times those weights.")
        );
        return counts;
    }

    private (Group[] Groups, Measures.Each<Measures.Sloped>[][] Means, Measures.Request Request, List<string> Warnings) Means(Table patients)
    {
        (Sample sample, Measures.Request request) = Read(Usable(DiagnosisReader.OneRowEach(fit.Model, patients)), optionally: false);
        double[] weights = Weights(sample);
        AgeClasses? ages = options.AgeStandard is { } standard ? new(standard, sample, AgeColumn, weights) : null;
        Group[] groups = sample.Groups(options.By);
        Tuple<int[], double[]> Weighted(Group group)
        {
            int[] rows = Array.FindAll(group.Rows, row => weights[row] > 0);
            if ((rows.Length == 0 ? "has no weight" : ages?.Gap(rows)) is { } gap)
            {
                sample.Warnings.Add(
                    options.By is not null ? $"The group {Quote(group.Name)} {gap}."
                    : rows.Length > 0 ? throw AgeClasses.Refusal(group.Name, gap)
                    : throw new InputException(Setting.Weights, $"Every weight is 0, so there is no average. Check {Setting.Weights}.")
                );
                return new([], []);
            }

            double[] own = Core.Rows.pick(weights, rows);
            return new(
                rows,
                ages is null
                    ? own
                    : [.. own.Zip(Standardisation.factors(ages.Shares, ages.Classes, weights, rows), (weight, factor) => weight * factor)]
            );
        }

        return (groups, Measures.ofGroups(request, sample.Patients, Array.ConvertAll(groups, Weighted)), request, sample.Warnings);
    }
}
