using Frailty.Core;

namespace Frailty;

/// <summary>Reads patients as they are known at diagnosis, without follow-up: those to predict for, or to simulate.</summary>
internal static class DiagnosisReader
{
    private const string Remedy = "Fill in the values, or remove those rows.";

    public static Sample Read(Model model, Table table, Func<Table, IEnumerable<Need>> needs)
    {
        ArgumentNullException.ThrowIfNull(table, "patients");
        table = table.RowCount > 0 ? WithAges(model, table) : throw new InputException($"{table.Source} has no rows. Add a patient.");
        Completeness.Check(table, needs(table), null, drop: false, Remedy);
        Patients patients = model.Describe(table, Patients.AtDiagnosis(table.RowCount));
        return new(table, [.. Enumerable.Range(0, table.RowCount)], patients, [.. table.Warnings]);
    }

    /// <summary>New patients may bring ages of their own, in place of the dates of birth that the analysis names.</summary>
    public static Table WithAges(Analysis analysis, Table table) =>
        analysis.Birth is { } birth && table.TryFind(birth) is not null ? FollowUpReader.WithAges(analysis, table) : table;

    /// <summary>The rows that have every needed value, with a warning of how many do not.</summary>
    public static Table Complete(Table table, IEnumerable<Need> needs)
    {
        if (Completeness.Check(table, needs, null, drop: true, Remedy) is not { } dropped)
        {
            return table;
        }

        int[] kept = [.. Enumerable.Range(0, table.RowCount).Where(row => !dropped[row])];
        return kept.Length > 0
            ? table.Select(kept).Noting([Completeness.Dropped(table, dropped)])
            : throw new InputException($"{table.Source} has no complete row. Fill in the values.");
    }

    /// <summary>The rows of those who were diagnosed by the closing date, with a warning of how many were not.</summary>
    public static Table DiagnosedInTime(Analysis analysis, Table table)
    {
        var window = new Window(analysis with { Period = null, PeriodDates = null });
        Completeness.Check(table, window.Needs(table), null, drop: false, Remedy);
        Sample closed = window.Close(new(table, [.. Enumerable.Range(0, table.RowCount)], Patients.AtDiagnosis(table.RowCount), []));
        return closed.Table.Noting(closed.Warnings);
    }

    /// <summary>Places the patients in the life table, for follow-up until the given times.</summary>
    public static Sample Place(Sample sample, Background background, double[] until)
    {
        Completeness.Check(sample.Table, Completeness.Of(background), null, drop: false, Remedy);
        var matcher = new LifeTableMatcher(sample.Table, background, background.LifeTable!, sample.Warnings);
        Lifelines lines = matcher.Match();
        matcher.CheckFollowUp(
            lines,
            (until, until),
            sample.Patients.Weight,
            row => (sample.Table.At(row), $"the time is {Exact(until[row])}"),
            Setting.Times,
            "Times are in years; ask for an earlier one."
        );
        return sample with { Patients = sample.Patients.WithLifelines(lines) };
    }

    /// <summary>Where a patient has several rows, the earliest of each id, or else the first.</summary>
    public static Table OneRowEach(Model model, Table table)
    {
        ArgumentNullException.ThrowIfNull(table, "patients");
        (string? id, string? time) = model switch
        {
            JointModel joint => (joint.Id, joint.Time),
            HazardModel { Start: { } start } hazard => (hazard.Id, start),
            _ => (null, null),
        };
        if (id is null || table.TryFind(id)?.Texts.Codes is not { } ids)
        {
            return table;
        }

        double[]? times = table.TryFind(time!)?.Numbers.Values;
        return table.Select([
            .. Enumerable.Range(0, ids.Length).GroupBy(row => ids[row] < 0 ? ~row : ids[row]).Select(rows => rows.MinBy(row => times?[row] ?? 0)),
        ]);
    }

    /// <summary>The model's weights if the table has them, and otherwise ones.</summary>
    public static double[] Weights(Model model, Table table) =>
        model.Weights is { } name && table.TryFind(name) is not null
            ? table.Counts(name, mayLack: false)
            : [.. Enumerable.Repeat(1.0, table.RowCount)];

    /// <summary>Each row as often as its weight says.</summary>
    public static Table Expanded(Model model, Table table)
    {
        double[] weights = Weights(model, table);
        return weights.Sum() > Limits.Rows
                ? throw new InputException($"The weights add up to more than the limit of {Count(Limits.Rows, "patient")} that can be simulated.")
            : Array.TrueForAll(weights, weight => weight == 1) ? table
            : table.Select([.. weights.SelectMany((weight, row) => Enumerable.Repeat(row, (int)weight))]).With(model.Weights!, 1);
    }
}
