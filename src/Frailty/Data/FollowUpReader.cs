using Frailty.Core;

namespace Frailty;

/// <summary>From a table to validated times, deaths, weights and background, alike for every analysis.</summary>
internal sealed class FollowUpReader(Analysis analysis)
{
    private readonly List<string> warnings = [];
    private readonly Window window = new(analysis);
    private readonly TimeReader times = new(analysis);

    /// <summary>The column with the start of the interval that holds each death.</summary>
    public string? Lower { get; init; }

    /// <summary>The columns of the patient and of recurrences, when a patient has several rows.</summary>
    public (string Id, string Recurrence)? Records { get; init; }

    /// <summary>
    /// The column of the patient, when each of a patient's rows is read as it stands; and that of their starts, if they are episodes.
    /// </summary>
    public (string Id, string? Start)? Episodes { get; init; }

    /// <summary>With records, the columns that may change from row to row, unless they must also stay for another use.</summary>
    public string[] MayChange { get; init; } = [];

    public string[] MustStay { get; init; } = [];

    private string? Id => Records?.Id ?? Episodes?.Id;

    private string? Entry => analysis.Entry ?? Episodes?.Start;

    /// <summary>Whether rows of weight 0 stay, for output that has a row for each.</summary>
    public bool KeepsEveryRow { get; init; }

    /// <summary>Whether those without follow-up in the period stay, with the weight 0, so that their groups are still reported.</summary>
    public bool KeepsUnfollowed { get; init; }

    /// <summary>The background as this table has it: the date of diagnosis stands in for a year column that is not there.</summary>
    public static Background? BackgroundFor(Analysis analysis, Table table) =>
        analysis is { Background: { } background, Diagnosis: { } date } && background.Year == "year" && table.TryFind(date) is not null
            ? background.WithYear(date)
            : analysis.Background;

    /// <summary>The table with ages at diagnosis, if they are to come from dates of birth.</summary>
    public static Table WithAges(Analysis analysis, Table table)
    {
        if (analysis.Birth is not { } birth)
        {
            return table;
        }

        double[] born = DateReader.Days(table, table.Find(birth)),
            diagnosed = DateReader.Days(table, table.Find(analysis.Diagnosis ?? analysis.Background?.Year ?? "year"));
        double[] ages = [.. diagnosed.Zip(born, (day, birthday) => (day - birthday) / 365.25)];
        return Array.FindIndex(ages, age => age < 0) is >= 0 and int row
            ? throw new InputException(
                table.At(row, birth),
                $"{Quote(birth)} is {Quote(table.Find(birth).Text(row))}, which is after the diagnosis. Correct one of the dates."
            )
            : table.With(new ValueColumn(analysis.Background?.Age ?? "age", ages));
    }

    public Sample Read(Table table, Func<Table, IEnumerable<Need>> further)
    {
        ArgumentNullException.ThrowIfNull(table, "patients");
        table =
            table.RowCount > 0 ? WithAges(analysis, table) : throw new InputException($"{table.Source} has a header but no rows. Add the patients.");
        (table, int[]? chosen) = Choice.Of(analysis, table);
        warnings.AddRange(table.Warnings);
        Background? background = BackgroundFor(analysis, table);
        (table, int[] rows) = Usable(table, [.. Needs(), .. window.Needs(table), .. Completeness.Of(background), .. further(table)]);
        rows = chosen is null ? rows : Array.ConvertAll(rows, row => chosen[row]);

        warnings.AddRange(
            new[]
            {
                analysis.Diagnosis,
                analysis.Diagnosis is null ? null : analysis.Time,
                analysis.Birth,
                background?.LifeTable is null ? null : background.Year,
            }.SelectMany(name => name is not null && table.TryFind(name) is { } column ? DateReader.Cautions(column) : [])
        );
        var patients = Patients.Followed(
            entry: new double[table.RowCount],
            exit: times.Exits(table, warnings),
            died: Deaths(table, warnings) ?? new bool[table.RowCount],
            weight: analysis.Weights is { } weights ? table.Numbers(weights) : [.. Enumerable.Repeat(1.0, table.RowCount)]
        );
        patients = Entry is null ? patients : patients.WithTimes(Entries(table, patients), patients.Exit);
        patients = Lower is null ? patients : patients.With(Detail.NewGrouped(times.Earlier(table, Lower, patients, onlyDeaths: true)));
        Table records = table;
        if (Records is var (id, recurrence))
        {
            bool[] recurred = table.Indicator(recurrence, Setting.Recurrence, warnings);
            Completeness.Check(
                table,
                [new(analysis.Time, AsNumber: true, OfDeathsOnly: true)],
                recurred,
                drop: false,
                "Give each recurrence its time."
            );
            string[] constant =
            [
                .. further(table).Select(need => need.Column).Except(MayChange),
                .. Completeness.Of(background).Where(need => !need.OfDeathsOnly).Select(need => need.Column),
                .. new[] { analysis.Weights, analysis.Entry }.OfType<string>(),
                .. MustStay,
            ];
            (patients, int[] exits) = new RecurrenceRecords(table, id, patients, recurred).Collapse(constant, MayChange, warnings);
            (table, rows) = (table.Select(exits), Array.ConvertAll(exits, row => rows[row]));
        }
        else if (Episodes is var (patient, start))
        {
            patients = start is null
                ? patients
                : new EpisodeRecords(table, patient, patients).Checked(diesOnce: background is not null).AsEpisodes(false);
            IEnumerable<string> placing = start is null || background?.LifeTable is null ? [] : background.Needs.Select(need => need.Column);
            foreach (string name in placing.Append(analysis.Weights).Append(start is null ? null : analysis.Diagnosis).OfType<string>())
            {
                Units.RequireConstant(table, name, patient, "Give the value at diagnosis in every row");
            }
        }
        else
        {
            warnings.AddRange(CountingWarnings.RepeatedIds(table, (analysis as Model)?.ClusterColumn));
        }

        warnings.AddRange(
            background is null || analysis is ExpectedMortality ? [] : CountingWarnings.CensoredDeaths(table, analysis.Status, patients.Died)
        );
        Sample whole = new(table, rows, patients, warnings),
            sample = window.InPeriod(window.Close(whole));
        sample =
            KeepsUnfollowed || analysis is { Period: null, PeriodDates: null }
                ? sample
                : sample.Only(Array.FindAll(sample.All, row => sample.Patients.Weight[row] > 0));
        Array.ForEach(table.Columns, column => column.Release());
        sample = sample with { Patients = WithBackground(sample.Table, background, sample.Patients, Recorded(whole, sample)) };
        return sample.Patients.Stretches?.Value is { } stretches
            ? sample with
            {
                Stretches = records.Select(stretches.Rows),
                Patients = sample.Patients.With(Detail.NewWithRecurrences(sample.Patients.Recurrences!.Value.With(stretches.Renumbered))),
            }
            : sample;
    }

    /// <summary>The exits of a part of the sample as the table has them. A time in the wrong unit shows only there.</summary>
    private double[] Recorded(Sample whole, Sample part)
    {
        if (window.IsOpen)
        {
            return part.Patients.Exit;
        }

        double[] byRow = new double[whole.Rows.Max() + 1];
        Array.ForEach(whole.All, row => byRow[whole.Rows[row]] = whole.Patients.Exit[row] < TimeReader.StillFollowed ? whole.Patients.Exit[row] : 0);
        return Array.ConvertAll(part.Rows, row => byRow[row]);
    }

    public double[] Entries(Table table, Patients patients) => times.Earlier(table, Entry!, patients, onlyDeaths: false);

    private IEnumerable<Need> Needs() =>
        new[]
        {
            new Need(analysis.Time, AsNumber: true, OfDeathsOnly: window.Closes),
            analysis.Status.Length > 0 ? new(TableValues.ParseIndicator(analysis.Status).Column, AsNumber: false) : null,
            analysis.Diagnosis is { } diagnosis ? new(diagnosis, AsNumber: true) : null,
            Entry is { } entry ? new(entry, AsNumber: true) : null,
            analysis.Weights is { } weights ? new(weights, AsNumber: true) : null,
            Lower is { } lower ? new(lower, AsNumber: true, OfDeathsOnly: true) : null,
            Id is { } id ? new(id, AsNumber: false) : null,
            Records?.Recurrence is { } recurrence ? new(TableValues.ParseIndicator(recurrence).Column, AsNumber: false) : null,
        }.OfType<Need>();

    private bool[]? Deaths(Table table, List<string> noticed) =>
        analysis.Status.Length > 0 ? table.Indicator(analysis.Status, Setting.Status, noticed) : null;

    private (Table Table, int[] Rows) Usable(Table table, Need[] needs)
    {
        if (
            analysis.TimeUnit == TimeUnit.Months
            && analysis.Diagnosis is null
            && table.Find(analysis.Time).Numbers is { IsWord: null } months
            && months.Values.Contains(9999)
        )
        {
            warnings.Add($"9999 months in {Quote(analysis.Time)} is SEER's code for an unknown time, and was taken as missing.");
            table = table.With(
                new ValueColumn(table.Find(analysis.Time).Name, Array.ConvertAll(months.Values, value => value == 9999 ? double.NaN : value))
            );
        }

        bool[]? died = needs.Any(need => need.OfDeathsOnly) ? Deaths(table, []) : null;
        bool[]? dropped = Completeness.Check(
            table,
            needs,
            died,
            analysis.DropIncomplete,
            $"Fill in the values, or add {Setting.DropIncomplete.IsOn()} to leave those patients out.",
            Setting.DropIncomplete
        );
        if (dropped is not null)
        {
            if (Id is { } id && table.Find(id).Texts.Codes is var ids)
            {
                HashSet<int> lost = [.. ids.Where((_, row) => dropped[row])];
                dropped = Array.ConvertAll(ids, lost.Contains);
            }

            warnings.Add(Completeness.Dropped(table, dropped));
        }

        double[]? weights = analysis.Weights is null ? null : table.Counts(analysis.Weights, mayLack: true);
        int[] rows = [.. Enumerable.Range(0, table.RowCount)];
        rows = dropped is null && weights is null ? rows : Array.FindAll(rows, row => dropped?[row] != true && (KeepsEveryRow || weights?[row] != 0));
        return rows.Length == 0
            ? throw new InputException($"{table.Source} has no patient left: every row is incomplete or has weight 0.")
            : (rows.Length == table.RowCount ? table : table.Select(rows), rows);
    }

    private Patients WithBackground(Table table, Background? background, Patients patients, double[] recorded)
    {
        if (background?.LifeTable is { } lifeTable)
        {
            var matcher = new LifeTableMatcher(table, background, lifeTable, warnings);
            Lifelines lines = matcher.Match();
            matcher.CheckFollowUp(
                lines,
                (recorded, patients.Exit),
                patients.Weight,
                row => (table.At(row, analysis.Time), $"{Quote(analysis.Time)} is {table.Find(analysis.Time).Text(row)}"),
                Setting.TimeUnit,
                analysis.TimeUnit == TimeUnit.Years && analysis.Diagnosis is null
                    ? $"If the times are in days or months, add {Setting.TimeUnit.Is(TimeUnit.Days)} or {Setting.TimeUnit.Is(TimeUnit.Months)}."
                    : "Check the time, its unit and the age."
            );
            return analysis is NetSurvival ? patients.WithLifelines(lines) : patients.WithLifelines(lines).WithExitRates();
        }

        if (background?.Rate is { } name)
        {
            double[] rates = table.Numbers(name);
            patients = Array.FindIndex(rates, rate => rate < 0) is >= 0 and int row
                ? throw new InputException(table.At(row, name), $"{Quote(name)} is {Exact(rates[row])}, but a hazard cannot be negative. Correct it.")
                : patients.WithRates(Array.ConvertAll(rates, rate => double.IsNaN(rate) ? 0 : rate));
            warnings.AddRange(Plausibility.OfRateColumn(table, name, patients));
        }

        return patients;
    }
}
