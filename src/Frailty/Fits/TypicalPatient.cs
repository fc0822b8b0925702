using Frailty.Core;

namespace Frailty;

/// <summary>A hazard ratio as a reader names it, for a step of a useful size.</summary>
internal sealed record Effect(string Process, string Name, Interval Ratio, double? PValue);

/// <summary>The same at each of some times, with the place of its covariate.</summary>
internal sealed record VaryingEffect(string Process, int Column, string Name, Interval[] Ratios);

/// <summary>The patient nearest to the covariates' centre, in round numbers and without a previous tumour; and how covariates change them.</summary>
internal sealed class TypicalPatient
{
    private readonly FittedModel fit;
    private readonly FittedPatients patients;
    private readonly Variable[] variables;
    private readonly int place;
    private readonly Dictionary<string, double[]> ordered = [];

    public TypicalPatient(FittedModel fit, FittedPatients patients)
    {
        (this.fit, this.patients) = (fit, patients);
        ProcessLayout layout = fit.State.Plan.Layouts[^1];
        double[][] design = patients.Sample.Patients.Design;
        variables = [.. fit.Model.Processes.SelectMany(process => process.Variables).Where(v => v.Transform != Transform.Random)];
        place = patients
            .Spread(20_000)
            .MinBy(row =>
                layout.Centres.Select((centre, j) => Math.Pow((design[j][row] - centre) / layout.Scales[j], 2)).Sum()
                + (patients.HasHistory(row) ? 1e6 : 0)
            );
        Row = Tumours.Aggregate(Table.Select([place]), (row, tumour) => row.With(tumour.Site, null).With(tumour.Interval, null));
        foreach (string column in Measurements.Append(Age).OfType<string>().Distinct().Where(IsMeasured))
        {
            // The median, since the patient who is nearest in many columns of a spline need not be near its middle.
            double[] sorted = Sorted(column);
            (double middle, double step) = (sorted[sorted.Length / 2], Math.Pow(10, Math.Floor(Math.Log10((sorted[^1] - sorted[0]) / 15))));
            double round = step >= 1 ? Math.Round(middle / step) * step : Math.Round(middle / step) / Math.Round(1 / step);
            Row = Row.With(column, round >= sorted[0] && round <= sorted[^1] ? round : middle);
        }

        string[] values = [.. variables.DistinctBy(v => Cell.Key(v.Column)).Select(v => $"{v.Column} {Row.GetText(v.Column)[0]}")];
        Description = values.Length == 0 ? "" : $"For a typical patient: {List(values)}.";
    }

    public Table Row { get; }

    public string Description { get; }

    /// <summary>A covariate with many values, or else the age, to look for trends along.</summary>
    public string? Measurement => Measurements.Append(Age).FirstOrDefault(column => column is not null && IsMeasured(column));

    /// <summary>The columns whose effect is a curve.</summary>
    public IEnumerable<(string Column, bool OfRecurrence)> Curved =>
        fit
            .Model.Processes.SelectMany(process =>
                Design.VariablesOf(process.Terms).Where(v => v.IsCurved).Select(v => (v.Column, process.Prefix == "recurrence."))
            )
            .Distinct();

    /// <summary>The factors among the covariates, and classes of age.</summary>
    public IEnumerable<string?> Groupings =>
        [
            .. variables
                .Where(v => Design.IsFactor(Table, v) && v.Transform != Transform.Cut)
                .Select(v => v.Column)
                .Distinct()
                .Where(column => Table.Levels(column).Levels.Length <= 8),
            .. Age is null ? [] : new[] { $"cut({Formula.Spelt(Age)}, 45, 55, 65, 75)" },
        ];

    private Table Table => patients.Table;

    private string? Age =>
        fit.Model.Background is { LifeTable: not null } background
            ? background.Age
            : Measurements.FirstOrDefault(column => Cell.SameName(column, "age"));

    private IEnumerable<string> Measurements =>
        variables.Where(v => v.Transform == Transform.Cut || !Design.IsFactor(Table, v)).Select(v => v.Column).Distinct().Where(IsMeasured);

    private (string Site, string Interval)[] Tumours => (fit.Model as HistoryModel)?.Tumours(Table) ?? [];

    /// <summary>The fit as it reads such a patient, whose age no longer follows from dates.</summary>
    public static FittedModel Reading(FittedModel fit) => fit.Choosing(fit.Model with { Birth = null });

    /// <summary>The patient at values of a column, over all but the outer hundredths of the data.</summary>
    public (double[] Values, Table Patients) Along(string column)
    {
        double[] sorted = Sorted(column);
        (double low, double high) = (sorted[sorted.Length / 100], sorted[^(1 + (sorted.Length / 100))]);
        double[] values =
        [
            .. Times.Grid(high - low, 50).Select(step => Math.Min(high, low + step)).Append(low).Append(Row.Numbers(column)[0]).Order(),
        ];
        return (values, Row.Select(new int[values.Length]).With(new ValueColumn(column, values)));
    }

    /// <summary>The patient with a tumour of each site a year earlier, the commonest site first.</summary>
    public IEnumerable<(string Site, Table Patient)> WithHistories() =>
        Tumours
            .SelectMany(tumour => Table.GetText(tumour.Site))
            .OfType<string>()
            .CountBy(site => site)
            .OrderByDescending(site => site.Value)
            .Select(site => (site.Key, Row.With(Tumours[0].Site, site.Key).With(Tumours[0].Interval, fit.Model.UnitsPerYear)));

    /// <summary>The effects that are one number each, and do not change with time.</summary>
    public IEnumerable<Effect> Effects() =>
        from own in fit.State.Plan.Processes.Zip(fit.State.Plan.Regressions)
        let process = own.First
        from column in process.Design.Names.Index()
        where !own.Second.Covariates[column.Index].Varies
        let p = fit.Parameters.FirstOrDefault(p => p.Name == process.Process.Prefix + column.Item)
        where p?.HazardRatio is not null
        let step = Step(process.Design, column.Index)
        select new Effect(process.Process.Prefix.TrimEnd('.'), step.Name, Raised(p.HazardRatio!.Value, step.Size), p.PValue);

    /// <summary>For each effect that changes with time, its hazard ratio at a given frailty.</summary>
    public IEnumerable<VaryingEffect> VaryingEffects(double[] times) =>
        from process in fit.State.Plan.Processes.Index()
        from covariate in fit.State.Plan.Regressions[process.Index].Covariates
        where covariate.Varies && !covariate.IsOnSpline
        let step = Step(process.Item.Design, covariate.Column)
        select new VaryingEffect(
            process.Item.Process.Prefix.TrimEnd('.'),
            covariate.Column,
            step.Name,
            Ratios(process.Index < fit.State.Plan.Processes.Length - 1, covariate, step.Size, times)
        );

    private Interval[] Ratios(bool ofRecurrence, Covariate covariate, double step, double[] times)
    {
        RowFormula<Outlook> At(double value)
        {
            Patients data = patients.Sample.Patients.Subset([place]).WithCovariate(ofRecurrence, covariate.Column, covariate.Centre + value);
            return fit.State.Plan.Core.Forecast(fit.State.Region, Query.Of(data, new int[times.Length], times, conditional: true));
        }

        Quantity hazard = ofRecurrence ? Quantities.recurrenceHazard : Quantities.excessHazard;
        return Array.ConvertAll(Forecasts.ratios(fit.Fitted, hazard, At(step), At(0)), Interval.Of);
    }

    private static Interval Raised(Interval ratio, double power) => ratio.Through(x => Math.Pow(x, power));

    /// <summary>Age goes by ten years, and another measurement by the power of ten below its spread.</summary>
    private (string Name, double Size) Step(Design design, int column)
    {
        if (design.Contrast(column) is var (factor, reference, level))
        {
            return ($"{factor} {level} vs {reference}", 1);
        }

        if (design.PlainSource(column) is not { } plain || !IsMeasured(plain))
        {
            return (design.Names[column], 1);
        }

        double[] sorted = Sorted(plain);
        double size = Math.Pow(10, Math.Floor(Math.Log10((sorted[^1] - sorted[0]) / 4)));
        return Age is not null && Cell.SameName(plain, Age) ? ($"{plain}, per 10 years", 10) : ($"{plain}, per {Rounded(size)}", size);
    }

    private bool IsMeasured(string column) => Table.Numbers(column).Distinct().Skip(5).Any();

    private double[] Sorted(string column) =>
        ordered.TryGetValue(column, out double[]? known) ? known : ordered[column] = [.. Table.Numbers(column).Order()];
}
