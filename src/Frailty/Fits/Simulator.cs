using Frailty.Core;

namespace Frailty;

/// <summary>How to draw patients' outcomes from a model.</summary>
public sealed record SimulationOptions
{
    /// <summary>The same seed gives the same patients.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>The time in years at which the living are censored; null for the last exit of the fit.</summary>
    public double? FollowUp { get; init; }

    /// <summary>How many patients to draw from the table's rows, with replacement; null for each row once.</summary>
    public int? Patients { get; init; }

    /// <summary>The life table for deaths from other causes; null for the model's own.</summary>
    public LifeTable? LifeTable { get; init; }
}

/// <summary>Gives patients new outcomes, in a table that the same model can read.</summary>
internal sealed class Simulator(Model model, SimulationOptions options)
{
    private readonly Random random = Sampling.seeded((options ?? throw new ArgumentNullException(nameof(options))).Seed);

    public static Patients Draw(FitState state, Patients patients, Random random) => Draw(state.Plan, state.Region, state.Point, patients, random);

    public static void RefuseEpisodes(Model model)
    {
        if (model is HazardModel { Start: not null })
        {
            throw new InputException(
                Setting.Start,
                "Episodes cannot be drawn anew: the rows do not say what the covariates would have been after other events. "
                    + $"Use a model without {Setting.Start}."
            );
        }
    }

    public Table From(FitState state, Table patients) =>
        Output(state.Plan, state.Region, state.Point, state.Plan.WithDesign(Read(patients, options.FollowUp ?? state.Plan.Layouts[^1].LastTime)));

    public Table FromFixed(Table patients)
    {
        model.Validate();
        Sample sample = Read(
            patients,
            options.FollowUp
                ?? throw new InputException(
                    Setting.FollowUp,
                    $"A model that was not fitted has no end of follow-up. Give it with {Setting.FollowUp}, in years."
                )
        );
        (Plan plan, sample) = Plan.Learn(model, sample);
        int region = plan.Core.Regions[0];
        Parameter[] parameters = plan.Core.Parameters(region);
        return Array.FindAll(parameters, parameter => parameter.Fixed is null) is [_, ..] free
            ? throw new InputException(
                Setting.Fixed,
                "To simulate without a fit, every parameter needs a value. "
                    + $"Add {Setting.Fixed.Has("NAME", "VALUE")} for {List(free.Select(parameter => parameter.Name), 30)}."
            )
            : Output(plan, region, Array.ConvertAll(parameters, parameter => parameter.Start), sample);
    }

    private static Patients Draw(Plan plan, int region, double[] point, Patients patients, Random random) =>
        Penalised.simulate(plan.Core, region, point, patients, random)?.Value
        ?? throw (
            plan.Model.Own is null
                ? new InputException(
                    Setting.FollowUp,
                    "A simulated patient has over 20,000 recurrences. "
                        + $"Lower the rate of recurrence or the frailty's variance, or shorten {Setting.FollowUp}."
                )
                : new InputException(
                    Setting.OwnFrailty,
                    "Patients cannot be drawn from this family: its Laplace transform has no sound derivatives. Try the lemmas on it."
                )
        );

    private Sample Read(Table patients, double followUp)
    {
        if (followUp is not (> 0 and < 1e15) || options.Patients is <= 0 or > Limits.Rows)
        {
            throw new InputException(
                Setting.FollowUp,
                $"{Setting.FollowUp} must be a time above 0, and {Setting.Patients} a number from 1 to {Limits.Rows}."
            );
        }

        if (model.Period is not null || model.PeriodDates is not null)
        {
            throw new InputException(
                Setting.Period,
                $"Patients are drawn from their diagnosis or entry on, and not in a period. Leave out {Setting.Period}."
            );
        }

        RefuseEpisodes(model);
        var window = new Window(model);
        Table table = Choice.Of(model, DiagnosisReader.OneRowEach(model, patients)).Table;
        table = model.DropIncomplete
            ? DiagnosisReader.Complete(
                table,
                [
                    .. model.Needs(table),
                    .. model.Background?.LifeTable is null
                        ? []
                        : Completeness.Of(FollowUpReader.BackgroundFor(model, table)).Where(need => table.TryFind(need.Column) is not null),
                ]
            )
            : table;
        table = DiagnosisReader.Expanded(model, DiagnosisReader.DiagnosedInTime(model, table));
        int available = table.RowCount;
        table =
            options.Patients is int count && available > 0
                ? table.Select([.. Enumerable.Range(0, count).Select(_ => (int)(random.NextDouble() * available))])
                : table;
        string? entry = model.Entry is not null && table.TryFind(model.Entry) is not null ? model.Entry : null;
        Sample sample = DiagnosisReader.Read(model, table, read =>
            new[] { (model.ClusterColumn, false), (entry, true), (model.Diagnosis, true) }
                .Where(need => need.Item1 is not null)
                .Select(need => new Need(need.Item1!, need.Item2))
                .Concat(model.Needs(read))
        );
        Patients data = sample.Patients.WithTimes(
            sample.Patients.Entry,
            Array.ConvertAll(window.Ends(sample.Table), end => Math.Clamp(end, 0, followUp))
        );
        data = entry is null ? data : data.WithTimes(new FollowUpReader(model).Entries(sample.Table, data), data.Exit);
        sample = model.WithClusters(sample with { Patients = data });

        Background? background = FollowUpReader.BackgroundFor(model, sample.Table);
        background = options.LifeTable is { } given ? background?.WithTable(given) ?? Background.From(given) : background;
        if (background is not null)
        {
            (model with { Background = background }).RequireLifeTable("Simulating deaths from other causes");
            sample = DiagnosisReader.Place(sample, background, data.Exit);
        }

        return sample;
    }

    private Table Output(Plan plan, int region, double[] point, Sample sample)
    {
        Stage.Tell("drawing the patients", double.NaN);
        Patients drawn = Draw(plan, region, point, sample.Patients, random);
        List<(int Patient, double Time, bool Recurred, bool Died)> rows = [];
        for (int patient = 0; patient < drawn.Count; patient++)
        {
            rows.AddRange(drawn.Recurrences?.Value.Of(patient).Select(time => (patient, time, true, false)) ?? []);
            rows.Add((patient, drawn.Exit[patient], false, drawn.Died[patient]));
        }

        Table table = sample.Table.Select([.. rows.Select(row => row.Patient)]);
        void Add(string name, IEnumerable<object?> values) =>
            table = table.With(Table.FromRows([name], values.Select(value => new[] { value })).Columns[0]);

        double[]? diagnosed = model.Diagnosis is null ? null : DateReader.Days(table, table.Find(model.Diagnosis));
        object?[] times =
        [
            .. rows.Select(
                object? (row, k) =>
                    diagnosed is null ? row.Time * model.UnitsPerYear : DateOnly.FromDayNumber((int)Math.Min(3e6, diagnosed[k] + Days(row.Time)))
            ),
        ];
        (string status, string[]? deathValues) = TableValues.ParseIndicator(model.Status);
        if (model is JointModel joint)
        {
            (string recurrence, string[]? recurrenceValues) = TableValues.ParseIndicator(joint.Recurrence);
            Add(joint.Id, rows.Select(object? (row) => row.Patient + 1));
            Add(model.Time, times);
            Add(recurrence, rows.Select(row => Indicator(row.Recurred, recurrenceValues)));
            Add(
                status,
                rows.Select(row =>
                    row.Recurred && Cell.SameName(recurrence, status) ? Indicator(true, recurrenceValues) : Indicator(row.Died, deathValues)
                )
            );
        }
        else
        {
            Add(model.Time, times);
            Add(status, rows.Select(row => Indicator(row.Died, deathValues)));
        }

        // The other columns that the model reads are made to agree with the new times.
        (string? Name, IEnumerable<object?> Values)[] others =
        [
            ((model as HazardModel)?.Lower, times),
            (model.Background?.Rate, rows.Select(object? (row) => drawn.Lifelines!.Value.Rate(row.Patient, row.Time))),
            (model.Weights, rows.Select(object? (_) => 1)),
            (
                model.Entry is { } entry && table.TryFind(entry) is null ? entry : null,
                rows.Select(object? (_, k) => diagnosed is null ? 0 : DateOnly.FromDayNumber((int)diagnosed[k]))
            ),
        ];
        Array.ForEach(Array.FindAll(others, other => other.Name is not null), other => Add(other.Name!, other.Values));
        return new Table("the simulated patients", table.Columns, table.RowCount)
        {
            Options = table.Options,
            Warnings = [.. sample.Warnings.Distinct()],
        };
    }

    /// <summary>A day that was begun counts, but a whole number of days must not gain one by rounding.</summary>
    private static double Days(double years) => Math.Ceiling(years * 365.25 * (1 - 1e-14));

    private static object? Indicator(bool happened, string[]? values) =>
        values is null ? (happened ? 1 : 0)
        : happened ? values[0]
        : values.Contains("0") ? "no"
        : "0";
}
