using Frailty.Core;

namespace Frailty;

/// <summary>A column of an interaction that the fit left out, since in its data it was a constant plus a combination of the named others.</summary>
internal sealed record OmittedColumn(string Name, double Constant, string[] Sources, double[] Weights);

/// <summary>Deals with covariates that the data cannot tell apart.</summary>
internal static class Collinearity
{
    /// <summary>
    /// The empty or redundant columns that interactions of factors make. Any other such column is one that the user wrote, and is refused.
    /// </summary>
    /// <remarks>A column with a fixed coefficient is only an offset, and a penalty settles those that it weighs on.</remarks>
    public static OmittedColumn[] Resolve(
        Design design,
        double[][] columns,
        double[] centres,
        Predicate<string> isFixed,
        bool refuse,
        List<string> warnings
    )
    {
        string[] names = design.Names;
        int[] order = [.. Enumerable.Range(0, columns.Length).Where(j => !isFixed(names[j]) && !design.IsPenalised(j)).OrderBy(design.Order)];
        List<OmittedColumn> omitted = [];
        foreach (Dependence found in DependenceModule.among(columns, centres, order).Where(found => refuse || design.IsCell(found.Column)))
        {
            string name = names[found.Column];
            string[] sources = Array.ConvertAll(found.Sources, j => names[j]);
            if (!design.IsCell(found.Column))
            {
                throw new InputException(
                    sources.Length == 0
                        ? $"The covariate {Quote(name)} is constant, so its effect cannot be told from the baseline. Leave it out."
                        : "The covariates are collinear: "
                            + $"{Quote(name)} follows from {List(sources.Select(Quote))}, so their effects cannot be told apart. Leave one out."
                );
            }

            omitted.Add(new(name, found.Constant, sources, found.Weights));
            warnings.Add(
                $"The interaction's column {name} is left out: "
                    + (
                        sources.Length == 0
                            ? "no patient has that combination."
                            : $"in these data it follows from {List(sources)}, whose effects include it."
                    )
            );
        }

        return [.. omitted];
    }

    /// <summary>Refuses a covariate that the strata's baselines already stand for.</summary>
    public static void RequireWithinStrata(string[] names, double[][] columns, double[] centres, double[] strata)
    {
        double[][] within = [.. columns.Zip(centres, (column, centre) => Scaling.withinGroups(strata, column, centre))];
        if (DependenceModule.among(within, centres, [.. Enumerable.Range(0, columns.Length)]).HeadOrDefault is { } found)
        {
            throw new InputException(
                Setting.Strata,
                $"The covariate {Quote(names[found.Column])} follows from the strata{(found.Sources.Length > 0 ? " and the other covariates" : "")}, "
                    + $"so its effect cannot be told from their baselines. Leave it out, or leave out {Setting.Strata}."
            );
        }
    }

    /// <summary>Warns of new patients in a combination of levels about which the fit knows nothing.</summary>
    public static void CheckNewRows(OmittedColumn omitted, double[] own, double[][] sources, Table table, List<string> warnings)
    {
        bool Departs(int row)
        {
            double[] parts = [omitted.Constant, .. sources.Select((source, k) => omitted.Weights[k] * source[row])];
            return Math.Abs(own[row] - parts.Sum()) > 1e-4 * (1 + parts.Sum(Math.Abs));
        }

        if (Enumerable.Range(0, own.Length).FirstOrDefault(Departs, -1) is >= 0 and int first)
        {
            warnings.Add($"{table.At(first)}: the fit saw no patient with this combination of levels, and takes the effect of {omitted.Name} as 0.");
        }
    }
}
