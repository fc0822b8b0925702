using Frailty.Core;

namespace Frailty;

/// <summary>Learns a process's layout from a sample, and makes its columns on the way.</summary>
internal sealed class ProcessLearner(Model model, Sample sample, bool estimable)
{
    private readonly Patients patients = sample.Patients;

    /// <summary>The joint model is given for the process of its recurrences.</summary>
    public (ProcessLayout Layout, double[][] Columns) Learn(HazardProcess process, JointModel? ofRecurrences, bool interpolated)
    {
        var design = Design.Learn(process.Terms, sample.Covariates, sample.CovariateWeights, sample.Warnings);
        double[][] all = design.Matrix(sample.Covariates, sample.Warnings),
            slopes = design.RandomValues(sample.Covariates);
        double[] means = Array.ConvertAll(all, Scaling.centre),
            spreads = [.. all.Zip(means, Scaling.spread)],
            sizes = Array.ConvertAll(slopes, values => Scaling.spread(values, 0));
        if (Array.FindIndex([.. spreads, .. sizes], (double spread) => !double.IsFinite(spread)) is >= 0 and int huge)
        {
            throw new InputException(
                $"A covariate has the value {Exact(all.Concat(slopes).ElementAt(huge).MaxBy(Math.Abs))}, too large to compute with. "
                    + "Correct or rescale it."
            );
        }

        bool IsFixed(string name) => model.Fixed.ContainsKey(process.Prefix + name);
        OmittedColumn[] omitted = Collinearity.Resolve(design, all, means, IsFixed, estimable, sample.Warnings);
        int[] kept = [.. Enumerable.Range(0, all.Length).Where(j => !omitted.Any(column => column.Name == design.Names[j]))];
        string[]? strata = process.Strata is null ? null : sample.Covariates.Levels(process.Strata).Levels;
        if (strata is not null && estimable && Array.FindAll(kept, j => !IsFixed(design.Names[j]) && !design.IsPenalised(j)) is var free)
        {
            Collinearity.RequireWithinStrata(
                Array.ConvertAll(free, j => design.Names[j]),
                Array.ConvertAll(free, j => all[j]),
                Rows.pick(means, free),
                ProcessPlan.Strata(sample.Covariates, process.Strata!, strata)
            );
        }

        NoteWhatVaries(process, design);
        (int[] owners, double[] times) = Events(ofRecurrences);
        double[] weights = Rows.pick(patients.Weight, owners);
        var time = new TimeLayout(process.Baseline, patients, (times, weights), sample.Warnings);
        (double[] knots, Shapes? shapes) = time.Place(
            process.Baseline.Knots,
            process.Baseline.Centiles,
            interpolated ? Knots.Rule.Interpolated : Knots.Rule.OnEvents,
            Setting.Knots
        );
        (double[]? varyingKnots, Shapes? varyingShapes) =
            process.VaryingTerms.Count == 0 || process is { VaryingKnots: null, VaryingDf: null }
                ? default
                : time.Place(
                    process.VaryingKnots,
                    process.VaryingDf is int df ? Baseline.Evenly(df, Setting.VaryingDf) : null,
                    Knots.Rule.Interpolated,
                    Setting.VaryingKnots
                );
        (ProcessLayout? Layout, double[][]? Columns) background = process.Background is null ? default : Learn(process.Background, null, false),
            cure = process.Cure is null ? default : Learn(process.Cure, null, false);
        var layout = new ProcessLayout(
            design.Codings,
            knots,
            time.Last,
            Scaling.typicalTime(patients),
            Scaling.logRate(patients, weights.Sum()),
            Rows.pick(means, kept),
            Rows.pick(spreads, kept),
            omitted,
            shapes,
            varyingKnots,
            varyingShapes,
            strata,
            sizes,
            background.Layout,
            cure.Layout
        );
        var plan = new ProcessPlan(process, layout);
        RequireSeveralLevels(plan);
        return (layout, plan.Complete(sample.Covariates, Array.ConvertAll(kept, j => all[j]), background.Columns, cure.Columns));
    }

    /// <summary>Each event's patient and time.</summary>
    private (int[] Owners, double[] Times) Events(JointModel? ofRecurrences)
    {
        if (ofRecurrences is not null && patients.Recurrences is not null)
        {
            return ofRecurrences.Recurrences(patients);
        }

        int[] deaths = Rows.deaths(patients);
        return (deaths, Rows.pick(patients.Exit, deaths));
    }

    private void RequireSeveralLevels(ProcessPlan plan)
    {
        if (estimable && plan.Design.RandomNames.Where((_, term) => plan.Levels(sample.Covariates, term).Max() == 0).FirstOrDefault() is { } name)
        {
            throw new InputException(plan.Process.From.Covariates, $"The term {name} has only one level, so it has no variance. Leave it out.");
        }
    }

    /// <summary>A column's name stands for whatever term of it the covariates have.</summary>
    private void NoteWhatVaries(HazardProcess process, Design design)
    {
        foreach (Variable[] named in process.VaryingTerms)
        {
            bool[] columns = design.ColumnsOf([named], process.From.TimeVarying);
            Variable[][] terms = [.. Enumerable.Range(0, columns.Length).Where(j => columns[j]).Select(design.TermOf).DistinctBy(Formula.KeyOf)];
            bool IsAsNamed(Variable v) =>
                named.Any(own => Cell.SameName(own.Title, v.Title) && (own is { Arguments: [], Df: null } || !v.IsCurved || own.Key == v.Key));
            if (!terms.All(term => term.All(IsAsNamed)))
            {
                sample.Warnings.Add(
                    $"{process.From.TimeVarying} names {Quote(Design.TitleOf(named))}, so what changes with time is "
                        + $"{List(terms.Select(Design.TitleOf))}, as {process.From.Covariates} has it."
                );
            }
        }
    }
}
