using Frailty.Core;

namespace Frailty;

/// <summary>A model with its layouts: everything that is needed to turn any table into the core's arrays.</summary>
internal sealed class Plan
{
    public Plan(Model model, ProcessLayout[] layouts, Dictionary<string, double>? variances = null)
    {
        (Model, Layouts) = (model, layouts);
        Processes = [.. model.Processes.Zip(layouts, (process, layout) => new ProcessPlan(process, layout))];
        Designs = Array.ConvertAll(Processes, process => process.Design);
        Regressions = new Regression[layouts.Length];
        int first = 0;
        foreach ((int k, ProcessPlan process) in Processes.Index())
        {
            Regressions[k] = process.Regression(first);
            first += Regressions[k].Size;
        }

        Unpenalised =
            first <= Limits.Parameters
                ? model.Build(Regressions)
                : throw new InputException(
                    $"The model has {first} parameters, and the limit is {Limits.Parameters}. Use fewer knots, levels or time-varying effects."
                );
        Core = variances is null ? Unpenalised : Unpenalised.With(new(variances.Select(pair => Tuple.Create(pair.Key, pair.Value))));
        RequireAdmissible();
    }

    public Model Model { get; }

    public ProcessLayout[] Layouts { get; }

    public Design[] Designs { get; }

    public Regression[] Regressions { get; }

    public ProcessPlan[] Processes { get; }

    /// <summary>The model, penalised at the variances that a fit has found.</summary>
    public IModel Core { get; }

    public IModel Unpenalised { get; }

    public bool IsPenalised => Regressions.Any(r => r.IsPenalised);

    /// <summary>The columns of the covariates.</summary>
    public Need[] Needs => field ??= [.. Processes.SelectMany(process => process.Needs).Distinct()];

    /// <summary>Lays out a model for a sample, and gives the sample with its design.</summary>
    /// <remarks>A likelihood exists even where the data cannot tell two effects apart, so only a plan that must be estimable refuses that.</remarks>
    public static (Plan Plan, Sample Sample) Learn(Model model, Sample sample, bool interpolated = false, bool estimable = true)
    {
        model.ValidateHazards();
        if (!(sample.Patients.PersonYears > 0))
        {
            throw new InputException(
                $"{sample.Table.Source}: nobody is followed for any time, since {Quote(model.Time)} never lies after the entry. Check the column."
            );
        }

        (ProcessLayout Layout, double[][] Columns)[] learnt =
        [
            .. model.Processes.Select(
                (process, k) => new ProcessLearner(model, sample, estimable).Learn(process, k == 0 ? model as JointModel : null, interpolated)
            ),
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
            Patients = sample.Patients.WithDesigns(Array.ConvertAll(Processes, process => process.Matrix(sample.Covariates, sample.Warnings))),
        };

    public void RefuseRandom(string what)
    {
        if (Designs.SelectMany(design => design.RandomNames).FirstOrDefault() is { } term)
        {
            throw new InputException(
                Setting.Covariates,
                $"{what} cannot be had with the term {term}, whose effects are not parameters. Fit the model without it."
            );
        }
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
