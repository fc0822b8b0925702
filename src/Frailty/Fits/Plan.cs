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
            bool[] varies = Designs[k].ColumnsOf(Formula.Parse(process.TimeVarying, $"{process.Flag}time-varying"), $"{process.Flag}time-varying");
            if (varies.Contains(true) && !process.Baseline.HasKnots)
            {
                throw new InputException(
                    $"--time-varying makes an effect a function of time on the baseline's basis, and a {process.Baseline.Name} baseline has none. Use --baseline spline or piecewise."
                );
            }

            Covariate[] covariates = [.. Designs[k].Names.Select((name, j) => new Covariate(name, layout.Centres[j], layout.Scales[j], varies[j]))];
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

    /// <summary>Lays out a model for a sample, and gives the sample its design.</summary>
    public static Plan Learn(Model model, Sample sample, bool interpolated = false)
    {
        Patients patients = sample.Patients;
        double last = patients.Exit.Max(),
            atRisk = sample.Sum(row => patients.Exit[row] - patients.Entry[row]),
            timeScale = sample.Sum(row => patients.Exit[row]) / sample.Subjects;
        if (!(atRisk > 0))
        {
            throw new InputException(
                $"{sample.Table.Source}: nobody is followed for any time, since {Quote(model.Time)} never lies after the entry. Check the column."
            );
        }

        return new(
            model,
            [
                .. model.Processes.Select(
                    (process, k) =>
                    {
                        var design = Design.Learn(process.Terms, sample.Table);
                        double[][] all = design.Matrix(sample.Table, sample.Warnings);
                        double[] means = Array.ConvertAll(all, column => column.Average());
                        double[] spreads = [.. all.Select((column, j) => Scale(column, means[j]))];
                        OmittedColumn[] omitted = Collinearity.Resolve(
                            design,
                            all,
                            means,
                            name => model.Fixed.ContainsKey(process.Prefix + name),
                            sample.Warnings
                        );
                        int[] kept = [.. Enumerable.Range(0, all.Length).Where(j => !omitted.Any(column => column.Name == design.Names[j]))];
                        Store(patients, model, k, Array.ConvertAll(kept, j => all[j]));
                        IEnumerable<(int Patient, double Time)> events =
                            model is JointModel joint && k == 0 && patients.RecurrenceStarts.Length > 0
                                ? joint.Recurrences(patients)
                                : Rows.deaths(patients).Select(row => (row, patients.Exit[row]));
                        IEnumerable<double> weights = events.Select(at => patients.Weight[at.Patient]);
                        double[] knots = process.Baseline.Place(
                            () => ([.. events.Select(at => at.Time)], [.. weights]),
                            last,
                            interpolated ? Knots.Rule.Interpolated : Knots.Rule.OnEvents
                        );
                        return new ProcessLayout(
                            design.Codings,
                            knots,
                            last,
                            timeScale,
                            Math.Log(Math.Max(1, weights.Sum()) / atRisk),
                            Rows.pick(means, kept),
                            Rows.pick(spreads, kept),
                            omitted
                        );
                    }
                ),
            ]
        );
    }

    /// <summary>Gives other patients the design that this plan's levels and knots make of them.</summary>
    public Sample WithDesign(Sample sample)
    {
        for (int k = 0; k < Designs.Length; k++)
        {
            Store(sample.Patients, Model, k, Designs[k].Matrix(sample.Table, sample.Warnings));
        }

        return sample;
    }

    private static double[][] Store(Patients patients, Model model, int process, double[][] columns) =>
        process + 1 < model.Processes.Length ? patients.RecurrenceDesign = columns : patients.Design = columns;

    /// <summary>The standard deviation; but 1 for an indicator or a spline's column, however rare, since 1 is then a large effect.</summary>
    private static double Scale(double[] column, double centre)
    {
        double squares = 0,
            least = column.Min(),
            most = column.Max();
        foreach (double value in column)
        {
            squares += (value - centre) * (value - centre);
        }

        return !double.IsFinite(squares)
                ? throw new InputException(
                    $"A covariate has the value {Exact(Math.MaxMagnitude(least, most))}, too large to compute with. Correct or rescale it."
                )
            : least == most || (least == 0 && most is > 0.1 and <= 1) ? 1
            : Math.Sqrt(squares / column.Length);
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
                ?? throw new InputException($"--fix names {Quote(name)}, which is no parameter of this model. {Offer(name, names)}");
            if (
                !(value >= parameter.Range.Item1 && value <= parameter.Range.Item2)
                || (Core.Regions.Length > 0 && !ParameterModule.isAdmissible(parameter))
            )
            {
                throw new InputException(
                    $"--fix {name}={Exact(value)} is not a value that it can take. Choose one inside {Short(parameter.Range.Item1)} to {Short(parameter.Range.Item2)}."
                );
            }
        }

        if (Core.Regions.Length == 0)
        {
            throw new InputException(
                "The fixed values contradict each other: frailty.correlation cannot exceed the smaller standard deviation over the larger. Change one --fix."
            );
        }
    }
}
