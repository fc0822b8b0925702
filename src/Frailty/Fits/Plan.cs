using Frailty.Core;

namespace Frailty;

/// <summary>What the data settle about one process before the search: levels, knots and scaling. A saved fit keeps it.</summary>
internal sealed record ProcessLayout(
    Coding[] Codings,
    double[] Knots,
    double LastTime,
    double TimeScale,
    double LogRate,
    double[] Centres,
    double[] Scales,
    OmittedColumn[]? Omitted = null
);

/// <summary>A model with its layouts: everything that is needed to turn any table into the core's arrays.</summary>
internal sealed class Plan
{
    public Plan(Model model, ProcessLayout[] layouts)
    {
        (Model, Layouts) = (model, layouts);
        Designs = [.. model.Processes.Zip(layouts, (process, layout) => new Design(process.Terms, layout.Codings, layout.Omitted ?? []))];
        Regressions = new Regression[layouts.Length];
        int first = 0;
        foreach ((int k, HazardProcess process) in model.Processes.Index())
        {
            ProcessLayout layout = layouts[k];
            bool[] varies = Designs[k].ColumnsOf(Formula.Parse(process.TimeVarying, process.From.TimeVarying), process.From.TimeVarying);
            if (varies.Contains(true) && !process.Baseline.HasKnots)
            {
                throw new InputException(
                    Setting.TimeVarying,
                    $"{Setting.TimeVarying} makes an effect a function of time on the baseline's basis, "
                        + $"and a {process.Baseline.Name} baseline has none. Use {Setting.Baseline} spline or piecewise."
                );
            }

            Covariate[] covariates =
            [
                .. Designs[k]
                    .Names.Select((name, j) => new Covariate(name, layout.Centres[j], layout.Scales[j], varies[j], Designs[k].IsOnSpline(j))),
            ];
            Regressions[k] = new(
                process.Prefix,
                process.Baseline.Form(layout.Knots, layout.LastTime),
                layout.TimeScale,
                layout.LogRate,
                covariates,
                first
            );
            first += Regressions[k].Size;
        }

        Core =
            first <= Limits.Parameters
                ? model.Build(Regressions)
                : throw new InputException(
                    $"The model has {first} parameters, and the limit is {Limits.Parameters}. Use fewer knots, levels or time-varying effects."
                );
        RequireAdmissible();
    }

    public Model Model { get; }

    public ProcessLayout[] Layouts { get; }

    public Design[] Designs { get; }

    public Regression[] Regressions { get; }

    public IModel Core { get; }

    /// <summary>The columns of the covariates.</summary>
    public Need[] Needs => field ??= [.. Designs.SelectMany(design => design.Needs).Distinct()];

    /// <summary>Lays out a model for a sample, and gives the sample with its design.</summary>
    /// <remarks>A likelihood exists even where the data cannot tell two effects apart, so only a plan that must be estimable refuses that.</remarks>
    public static (Plan Plan, Sample Sample) Learn(Model model, Sample sample, bool interpolated = false, bool estimable = true)
    {
        if (!(sample.Patients.PersonYears > 0))
        {
            throw new InputException(
                $"{sample.Table.Source}: nobody is followed for any time, since {Quote(model.Time)} never lies after the entry. Check the column."
            );
        }

        (ProcessLayout Layout, double[][] Columns)[] learnt =
        [
            .. model.Processes.Select((_, k) => LayOut(model, k, sample, interpolated, estimable)),
        ];
        return (
            new(model, Array.ConvertAll(learnt, process => process.Layout)),
            sample with
            {
                Patients = sample.Patients.WithDesigns(Array.ConvertAll(learnt, process => process.Columns)),
            }
        );
    }

    /// <summary>Gives other patients the design that this plan's levels and knots make of them.</summary>
    public Sample WithDesign(Sample sample) =>
        sample with
        {
            Patients = sample.Patients.WithDesigns(Array.ConvertAll(Designs, design => design.Matrix(sample.Table, sample.Warnings))),
        };

    private static (ProcessLayout Layout, double[][] Columns) LayOut(Model model, int k, Sample sample, bool interpolated, bool estimable)
    {
        (HazardProcess process, Patients patients) = (model.Processes[k], sample.Patients);
        var design = Design.Learn(process.Terms, sample.Table);
        double[][] all = design.Matrix(sample.Table, sample.Warnings);
        double[] means = Array.ConvertAll(all, Scaling.centre),
            spreads = [.. all.Zip(means, Scaling.spread)];
        if (Array.FindIndex(spreads, spread => !double.IsFinite(spread)) is >= 0 and int huge)
        {
            throw new InputException(
                $"A covariate has the value {Exact(all[huge].MaxBy(Math.Abs))}, too large to compute with. Correct or rescale it."
            );
        }

        OmittedColumn[] omitted = Collinearity.Resolve(
            design,
            all,
            means,
            name => model.Fixed.ContainsKey(process.Prefix + name),
            estimable,
            sample.Warnings
        );
        int[] kept = [.. Enumerable.Range(0, all.Length).Where(j => !omitted.Any(column => column.Name == design.Names[j]))];
        IEnumerable<(int Patient, double Time)> events =
            model is JointModel joint && k == 0 && patients.Recurrences is not null
                ? joint.Recurrences(patients)
                : Rows.deaths(patients).Select(row => (row, patients.Exit[row]));
        IEnumerable<double> weights = events.Select(at => patients.Weight[at.Patient]);
        double last = patients.Exit.Max();
        double[] knots = process.Baseline.Place(
            () => ([.. events.Select(at => at.Time)], [.. weights]),
            last,
            interpolated ? Knots.Rule.Interpolated : Knots.Rule.OnEvents
        );
        var layout = new ProcessLayout(
            design.Codings,
            knots,
            last,
            Scaling.typicalTime(patients),
            Scaling.logRate(patients, weights.Sum()),
            Rows.pick(means, kept),
            Rows.pick(spreads, kept),
            omitted
        );
        return (layout, Array.ConvertAll(kept, j => all[j]));
    }

    private void RequireAdmissible()
    {
        Parameter[] parameters = Core.Parameters(Core.Regions.FirstOrDefault());
        string[] names = Array.ConvertAll(parameters, parameter => parameter.Name);
        if (names.CountBy(name => name).FirstOrDefault(pair => pair.Value > 1).Key is { } twice)
        {
            throw new InputException($"Two parameters would be named {Quote(twice)}. Rename the column, or use it once.");
        }

        foreach ((string name, double value) in Model.Fixed)
        {
            Parameter parameter = Array.Find(parameters, known => known.Name == name)
                ?? throw new InputException(
                    Setting.Fixed,
                    $"{Setting.Fixed} names {Quote(name)}, which is no parameter of this model. {Offer(name, names)}"
                );
            if (
                !(value >= parameter.Range.Item1 && value <= parameter.Range.Item2)
                || (Core.Regions.Length > 0 && !ParameterModule.isAdmissible(parameter))
            )
            {
                throw new InputException(
                    Setting.Fixed,
                    $"{Setting.Fixed.Has(name, Exact(value))} is not a value that it can take. "
                        + $"Choose one inside {Short(parameter.Range.Item1)} to {Short(parameter.Range.Item2)}."
                );
            }
        }

        if (Core.Regions.Length == 0)
        {
            throw new InputException(
                Setting.Fixed,
                "The fixed values contradict each other: frailty.correlation cannot exceed the smaller standard deviation over the larger. "
                    + $"Change one {Setting.Fixed}."
            );
        }
    }
}
