using Frailty.Core;

namespace Frailty;

/// <summary>What a fit learnt of one variable: a factor's levels with the reference first, or a spline's range.</summary>
internal sealed record Coding(string[]? Levels, double Lower, double Upper)
{
    private BSpline? spline;

    public BSpline Spline(Variable variable) => spline ??= new(Lower, variable.Knots, Upper, 3);
}

/// <summary>The columns that a formula makes of a table. Once learnt from one table, it makes the same of any other.</summary>
internal sealed class Design
{
    private readonly Variable[] variables;
    private readonly List<(int Variable, int Part)[]> products = [];
    private readonly List<string> termOf = [];
    private readonly (OmittedColumn Column, (int Variable, int Part)[] Product)[] omitted;

    public Design(List<Variable[]> terms, Coding[] codings, OmittedColumn[] leftOut)
    {
        variables = VariablesOf(terms);
        Codings = codings;
        HashSet<string> present = ["", .. terms.Select(Formula.KeyOf)];
        foreach (Variable[] term in terms)
        {
            List<(int, int)[]> columns =
            [
                [],
            ];
            foreach (Variable variable in term)
            {
                // A factor or spline gives up its first column only if the rest of the term is in the model to stand for it.
                int index = Array.FindIndex(variables, known => known.Key == variable.Key),
                    parts = Parts(index);
                int first = parts > 1 && present.Contains(Formula.KeyOf(term.Where(other => other != variable))) ? 1 : 0;
                if (products.Count + ((long)columns.Count * (parts - first)) > Limits.Parameters)
                {
                    throw new InputException(
                        $"The covariates make more than the limit of {Limits.Parameters} parameters. Group some levels, or leave out an interaction."
                    );
                }

                columns =
                [
                    .. Enumerable.Range(first, parts - first).SelectMany(part => columns.Select((int, int)[] (column) => [.. column, (index, part)])),
                ];
            }

            products.AddRange(columns);
            termOf.AddRange(columns.Select(_ => Formula.KeyOf(term.Select(Bare))));
        }

        omitted = Array.ConvertAll(leftOut, column => (column, products.First(product => NameOf(product) == column.Name)));
        foreach ((_, (int, int)[] product) in omitted)
        {
            termOf.RemoveAt(products.IndexOf(product));
            products.Remove(product);
        }

        Names = [.. products.Select(NameOf)];
    }

    public Coding[] Codings { get; }

    public string[] Names { get; }

    public IEnumerable<Need> Needs =>
        variables.Select((variable, k) => new Need(variable.Column, AsNumber: Codings[k].Levels is null || variable.Transform == Transform.Cut));

    public static Variable[] VariablesOf(List<Variable[]> terms) => [.. terms.SelectMany(term => term).DistinctBy(variable => variable.Key)];

    public static bool IsFactor(Table table, Variable variable) =>
        variable.Transform is Transform.Factor or Transform.Cut
        || (variable.Transform == Transform.None && table.Find(variable.Column).IsCategorical());

    public static Design Learn(List<Variable[]> terms, Table table) =>
        new(
            terms,
            [
                .. VariablesOf(terms)
                    .Select(variable =>
                    {
                        if (IsFactor(table, variable))
                        {
                            string[] levels = table.Levels(variable).Levels;
                            string reference = variable is not { Transform: Transform.Factor, Arguments: [var named] }
                                ? levels[0]
                                : Array.Find(levels, level => Cell.SameName(level, named))
                                    ?? throw new InputException(
                                        $"{Quote(variable.Column)} has no level {Quote(named)} to be the reference. {Offer(named, levels)}"
                                    );
                            return levels.Length > 1
                                ? new Coding([reference, .. levels.Where(level => level != reference)], 0, 0)
                                : throw new InputException(
                                    $"The covariate {Quote(variable.Column)} is constant: it is {Quote(reference)} for every patient. Leave it out."
                                );
                        }

                        if (variable.Transform != Transform.Spline)
                        {
                            return new Coding(null, 0, 0);
                        }

                        double[] values = Expansion.Numbers(table, variable);
                        (double lower, double upper) = (values.Min(), values.Max());
                        return lower < upper && variable.Knots.All(knot => knot > lower && knot < upper)
                            ? new Coding(null, lower, upper)
                            : throw new InputException(
                                $"The knots {List(variable.Arguments)} of {Quote(variable.Column)} must lie inside its range, "
                                    + $"{Exact(lower)} to {Exact(upper)}. Move them."
                            );
                    }),
            ],
            []
        );

    /// <summary>How many variables a column is the product of.</summary>
    public int Order(int column) => products[column].Length;

    /// <summary>Whether a column has a basis function of a spline among its factors.</summary>
    public bool IsOnSpline(int column) => products[column].Any(IsSpline);

    /// <summary>The table's column of which this one is the plain value, or one basis function of a spline.</summary>
    public string? PlainSource(int column) =>
        products[column] is [var (k, _)] && Codings[k].Levels is null && variables[k].Transform == Transform.None ? variables[k].Column : null;

    public string? SplineSource(int column) => products[column] is [var only] && IsSpline(only) ? variables[only.Variable].Column : null;

    /// <summary>What columns of two designs share if they mean the same. Without the basis, all those of one spline share it.</summary>
    public string Key(int column, bool withBasis = true) =>
        string.Join(
            ':',
            products[column]
                .Select(factor => Name(withBasis || !IsSpline(factor) ? factor : factor with { Part = 0 }).ToUpperInvariant())
                .Order(StringComparer.Ordinal)
        );

    /// <summary>Whether a column is one cell of an interaction with a factor.</summary>
    public bool IsCell(int column) => Order(column) > 1 && products[column].Any(factor => Codings[factor.Variable].Levels is not null);

    /// <summary>For a column that sets one level of a factor against its reference, the factor and both levels.</summary>
    public (string Factor, string Reference, string Level)? Contrast(int column) =>
        products[column] is [var (variable, part)] && variables[variable].Transform != Transform.Cut && Codings[variable].Levels is { } levels
            ? (variables[variable].Column, levels[0], levels[part])
            : null;

    /// <summary>Which columns belong to the given terms.</summary>
    public bool[] ColumnsOf(List<Variable[]> terms, Setting setting)
    {
        string[] keys = [.. terms.Select(term => Formula.KeyOf(term.Select(Bare)))];
        return Array.FindIndex(keys, key => !termOf.Contains(key)) is >= 0 and int stray
            ? throw new InputException(
                setting,
                $"{setting} names {Quote(string.Join(':', terms[stray].Select(v => v.Column)))}, which is not among the covariates. Add it to them."
            )
            : [.. termOf.Select(keys.Contains)];
    }

    /// <summary>The columns, on the user's scale. They may be shared with the table, and must not be changed.</summary>
    public double[][] Matrix(Table table, List<string> warnings)
    {
        var expansions = new Expansion[variables.Length];
        for (int k = 0; k < variables.Length; k++)
        {
            expansions[k] = Expansion.Of(table, variables[k], Codings[k], warnings);
        }

        double[][] columns = new double[products.Count][];
        for (int j = 0; j < columns.Length; j++)
        {
            columns[j] = Expansion.Product(expansions, products[j]);
        }

        foreach ((OmittedColumn column, (int, int)[] product) in omitted)
        {
            Collinearity.CheckNewRows(
                column,
                Expansion.Product(expansions, product),
                Array.ConvertAll(column.Sources, Named(columns)),
                table,
                warnings
            );
        }

        return columns;
    }

    private Converter<string, double[]> Named(double[][] columns) => name => columns[Array.IndexOf(Names, name)];

    private static Variable Bare(Variable variable) => new(variable.Column, Transform.None, []);

    private bool IsSpline((int Variable, int Part) factor) => variables[factor.Variable].Transform == Transform.Spline;

    private int Parts(int index) =>
        Codings[index].Levels?.Length ?? (variables[index].Transform == Transform.Spline ? variables[index].Arguments.Length + 4 : 1);

    private string NameOf((int Variable, int Part)[] product) => string.Join(':', product.Select(Name));

    private string Name((int Variable, int Part) factor) =>
        (variables[factor.Variable], Codings[factor.Variable].Levels) switch
        {
            (var variable, { } levels) => $"{variable.Column}[{levels[factor.Part]}]",
            ({ Transform: Transform.Spline } variable, _) => $"spline({variable.Column})[{factor.Part}]",
            ({ Transform: Transform.Log } variable, _) => $"log({variable.Column})",
            (var variable, _) => variable.Column,
        };
}
