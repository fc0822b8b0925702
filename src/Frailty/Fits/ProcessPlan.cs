using Frailty.Core;
using static Frailty.Options;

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
    OmittedColumn[]? Omitted = null,
    Shapes? Shapes = null,
    double[]? VaryingKnots = null,
    Shapes? VaryingShapes = null,
    string[]? Strata = null,
    double[]? RandomScales = null,
    ProcessLayout? Background = null,
    ProcessLayout? Cure = null,
    SavedJumps? Jumps = null
);

/// <summary>One process with its layout: the columns that it makes of a table, and the regression that reads them.</summary>
/// <remarks>
/// The columns are the covariates, the stratum, the sum of random effects, each random term's levels and values, and then the covariates of
/// the background and of cure. What the process lacks has no column.
/// </remarks>
internal sealed class ProcessPlan(HazardProcess process, ProcessLayout layout)
{
    public HazardProcess Process => process;

    public Design Design { get; } = new(process.Terms, layout.Codings, layout.Omitted ?? []);

    public ProcessPlan? Background { get; } = process.Background is null ? null : new(process.Background, layout.Background!);

    public ProcessPlan? Cure { get; } = process.Cure is null ? null : new(process.Cure, layout.Cure!);

    /// <summary>The table's columns that a prediction needs.</summary>
    public IEnumerable<Need> Needs =>
        [
            .. Design.Needs,
            .. process.Strata is { } strata ? new Need[] { new(strata.Column, AsNumber: false) } : [],
            .. Background?.Needs ?? [],
            .. Cure?.Needs ?? [],
        ];

    /// <summary>Each row's level of a random term, numbered in order of first appearance; all 0 in a table without the grouping.</summary>
    public int[] Levels(Table table, int term)
    {
        int[] levels = new int[table.RowCount];
        foreach (int[] codes in Design.GroupsOf(term).Select(name => table.TryFind(name)?.Texts.Codes).OfType<int[]>())
        {
            Dictionary<(int, int), int> seen = [];
            levels = [.. levels.Zip(codes, (level, code) => seen.TryAdd((level, code), seen.Count) ? seen.Count - 1 : seen[(level, code)])];
        }

        return levels;
    }

    public double[][] Matrix(Table table, List<string> warnings) =>
        Complete(table, Design.Matrix(table, warnings), Background?.Matrix(table, warnings), Cure?.Matrix(table, warnings));

    /// <summary>All the columns, given the covariates'.</summary>
    public double[][] Complete(Table table, double[][] covariates, double[][]? background, double[][]? cure)
    {
        if (process is { Strata: null, Background: null, Cure: null } && Design.RandomNames.Length == 0)
        {
            return covariates;
        }

        double[][] values = Design.RandomValues(table);
        return
        [
            .. covariates,
            .. process.Strata is null ? [] : new[] { Strata(table, process.Strata, layout.Strata!) },
            .. values.Length == 0 ? [] : new[] { new double[table.RowCount] },
            .. values.SelectMany(IEnumerable<double[]> (own, term) => [Array.ConvertAll(Levels(table, term), level => (double)level), own]),
            .. background ?? [],
            .. cure ?? [],
        ];
    }

    public static double[] Strata(Table table, Variable variable, string[] known)
    {
        var strata = Expansion.OfFactor(table, variable, known);
        return Array.ConvertAll(strata.Factor!.Codes, code => (double)strata.Places![code]);
    }

    public Regression Regression(int first, int firstColumn = 0)
    {
        bool[] varies = Design.ColumnsOf(process.VaryingTerms, process.From.TimeVarying);
        Covariate[] covariates =
        [
            .. Design.Names.Select(
                (name, j) =>
                    new Covariate(
                        name,
                        firstColumn + j,
                        layout.Centres[j],
                        layout.Scales[j],
                        varies[j],
                        Design.IsOnSpline(j),
                        Some(Design.SmoothOf(j))
                    )
            ),
        ];
        if (!process.Baseline.IsSmooth && Array.Find(covariates, c => c.Varies && c.Smooth is not null) is { } smooth)
        {
            throw new InputException(
                process.From.TimeVarying,
                $"{smooth.Smooth!.Value.Term} can change with time only along a smooth of time, "
                    + $"and the {process.Baseline.Name} baseline has no penalty. "
                    + $"Use {Setting.Baseline} smooth, or natural() in place of smooth()."
            );
        }

        BaselineForm form = process.Baseline.IsCox
            ? CoxBaseline.form(new(process.IsEfron, Some(layout.Jumps?.Jumps()), []))
            : TimeLayout.Form(process.Baseline, layout.Knots, layout.LastTime, layout.Shapes);
        Variation? variation = varies.Contains(true) ? Variation.Of(form.Basis!.Value, VaryingBasis(form), layout.VaryingKnots is null) : null;
        int stratum = firstColumn + covariates.Length,
            offsets = stratum + (layout.Strata is null ? 0 : 1);
        RandomTerm[] random =
        [
            .. Design.RandomNames.Select((name, k) => new RandomTerm(name, offsets + 1 + (2 * k), offsets + 2 + (2 * k), layout.RandomScales![k])),
        ];
        int parts = offsets + (random.Length == 0 ? 0 : 1 + (2 * random.Length));
        string[] stems = layout.Strata?.Select(level => $"baseline[{level}].").ToArray()
            ?? [process.Baseline.Equals(Baseline.Intercept) ? "" : "baseline."];
        return Core
            .Regression.Plain(process.Prefix, form, layout.TimeScale, layout.LogRate, covariates)
            .Stratified(stems, stratum)
            .With(
                first,
                Some(variation),
                random,
                offsets,
                Some(Background?.Regression(0, parts)),
                Some(Cure?.Regression(0, parts + (Background?.Design.Names.Length ?? 0)))
            );
    }

    private TimeBasis VaryingBasis(BaselineForm form) =>
        (layout.VaryingKnots is { } knots ? TimeLayout.Form(process.Baseline, knots, layout.LastTime, layout.VaryingShapes) : form).Basis!.Value;
}
