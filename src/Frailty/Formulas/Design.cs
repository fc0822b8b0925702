using Frailty.Core;

namespace Frailty;

/// <summary>The columns that a formula makes of a table. Once learnt from one table, it makes the same of any other.</summary>
internal sealed class Design
{
    private readonly Variable[] variables;
    private readonly List<(int Variable, int Part)[]> products = [];
    private readonly List<(int Variable, int Part)[]> random = [];
    private readonly List<string> termOf = [];
    private readonly (OmittedColumn Column, (int Variable, int Part)[] Product)[] omitted;

    public Design(List<Variable[]> terms, Coding[] codings, OmittedColumn[] leftOut)
    {
        variables = VariablesOf(terms);
        Codings = codings;
        HashSet<string> present = ["", .. terms.Select(Formula.KeyOf)];
        foreach (Variable[] term in terms)
        {
            bool isRandom = term.Any(variable => variable.Transform == Transform.Random),
                isSmooth = term.Any(variable => variable.Transform == Transform.Smooth);
            if (isRandom && isSmooth)
            {
                throw new InputException(
                    $"The term {Quote(TitleOf(term))} would give each level a smooth of its own. Give it a random slope in the plain column."
                );
            }

            List<(int, int)[]> columns =
            [
                [],
            ];
            foreach (Variable variable in term)
            {
                // A factor or spline gives up its first column only if the rest of the term is in the model to stand for it,
                // or is penalised. A natural spline has no constant to give up.
                int index = Array.FindIndex(variables, known => known.Key == variable.Key),
                    parts = Parts(index);
                int first =
                    parts > 1
                    && codings[index].Shapes is null
                    && (isRandom || isSmooth || present.Contains(Formula.KeyOf(term.Where(other => other != variable))))
                        ? 1
                        : 0;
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

            (isRandom ? random : products).AddRange(columns);
            termOf.AddRange(isRandom ? [] : columns.Select(_ => Formula.KeyOf(term.Select(Bare))));
        }

        omitted = Array.ConvertAll(leftOut, column => (column, products.First(product => NameOf(product) == column.Name)));
        foreach ((_, (int, int)[] product) in omitted)
        {
            termOf.RemoveAt(products.IndexOf(product));
            products.Remove(product);
        }

        Names = [.. products.Select(NameOf)];
        RandomNames = [.. random.Select(NameOf)];
    }

    public Coding[] Codings { get; }

    public string[] Names { get; }

    /// <summary>The names of the random terms, one for each variance.</summary>
    public string[] RandomNames { get; }

    /// <summary>What a prediction needs, which is no random term's grouping.</summary>
    public IEnumerable<Need> Needs =>
        variables
            .Index()
            .Where(pair => pair.Item.Transform != Transform.Random)
            .Select(pair => new Need(pair.Item.Column, AsNumber: Codings[pair.Index].Levels is null || pair.Item.Transform == Transform.Cut));

    /// <summary>Each spline, with its interior knots.</summary>
    public IEnumerable<(Variable Variable, double[] Knots)> Splines =>
        variables.Zip(Codings).Where(pair => pair.First.IsCurved).Select(pair => (pair.First, pair.Second.KnotsOf(pair.First)));

    public static Variable[] VariablesOf(List<Variable[]> terms) => [.. terms.SelectMany(term => term).DistinctBy(variable => variable.Key)];

    public static bool IsFactor(Table table, Variable variable) =>
        variable.Transform is Transform.Factor or Transform.Cut
        || (variable.Transform == Transform.None && table.Find(variable.Column).IsCategorical());

    public static Design Learn(List<Variable[]> terms, Table table, double[] weights, List<string> warnings) =>
        new(terms, Array.ConvertAll(VariablesOf(terms), variable => Coding.Learn(table, variable, weights, warnings)), []);

    public static string TitleOf(IEnumerable<Variable> term) => string.Join(':', term.Select(variable => variable.Title));

    /// <summary>The smooth that a column belongs to, if any. Each column of what multiplies it makes a smooth of its own.</summary>
    public SmoothPart? SmoothOf(int column) =>
        products[column].Any(IsSmooth)
            ? new(
                string.Join(':', products[column].Select(factor => IsSmooth(factor) ? variables[factor.Variable].Title : Name(factor))),
                [.. products[column].Where(IsSmooth).Select(factor => Codings[factor.Variable].Shapes!.Roughness[factor.Part])]
            )
            : null;

    public bool IsPenalised(int column) => SmoothOf(column)?.Roughness.Any(roughness => roughness > 0) == true;

    /// <summary>The term that a column comes from.</summary>
    public Variable[] TermOf(int column) => Array.ConvertAll(products[column], factor => variables[factor.Variable]);

    /// <summary>The columns whose combinations of values are a random term's levels.</summary>
    public string[] GroupsOf(int term) =>
        [.. random[term].Select(factor => variables[factor.Variable]).Where(v => v.Transform == Transform.Random).Select(v => v.Column)];

    /// <summary>The values that each random term's effects multiply.</summary>
    public double[][] RandomValues(Table table) =>
        random.Count > 0 && Expand(table, []) is var expansions ? [.. random.Select(product => Expansion.Product(expansions, product))] : [];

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
                terms[stray].Any(v => v.Transform == Transform.Random)
                    ? $"{setting} names {Quote(TitleOf(terms[stray]))}, but a random effect is one number for each level. Leave it out there."
                    : $"{setting} names {Quote(string.Join(':', terms[stray].Select(v => v.Column)))}, which is not among the covariates. "
                        + "Add it to them."
            )
            : [.. termOf.Select(keys.Contains)];
    }

    /// <summary>The columns, on the user's scale. They may be shared with the table, and must not be changed.</summary>
    public double[][] Matrix(Table table, List<string> warnings)
    {
        Expansion[] expansions = Expand(table, warnings);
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

    private Expansion[] Expand(Table table, List<string> warnings)
    {
        var expansions = new Expansion[variables.Length];
        for (int k = 0; k < variables.Length; k++)
        {
            expansions[k] = Expansion.Of(table, variables[k], Codings[k], warnings);
        }

        return expansions;
    }

    private Converter<string, double[]> Named(double[][] columns) => name => columns[Array.IndexOf(Names, name)];

    public static Variable Bare(Variable variable) => variable.Transform == Transform.Random ? variable : new(variable.Column, Transform.None, []);

    private bool IsSpline((int Variable, int Part) factor) => variables[factor.Variable].IsCurved;

    private bool IsSmooth((int Variable, int Part) factor) => variables[factor.Variable].Transform == Transform.Smooth;

    private int Parts(int index) => Codings[index].Levels?.Length ?? (variables[index].IsCurved ? Codings[index].Basis(variables[index]).Size : 1);

    private string NameOf((int Variable, int Part)[] product) => string.Join(':', product.Select(Name));

    private string Name((int Variable, int Part) factor) =>
        (variables[factor.Variable], Codings[factor.Variable].Levels) switch
        {
            (var variable, { } levels) => $"{variable.Column}[{levels[factor.Part]}]",
            ({ Transform: Transform.Spline } variable, _) => $"{variable.Title}[{factor.Part}]",
            ({ IsCurved: true } variable, _) => $"{variable.Title}[{factor.Part + 1}]",
            (var variable, _) => variable.Title,
        };
}
