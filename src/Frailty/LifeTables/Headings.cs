using System.Text.RegularExpressions;

namespace Frailty;

/// <summary>What a column of a life table can be for, besides its figures.</summary>
internal enum Part
{
    Age,
    Year,
    Cohort,
    Sex,

    /// <summary>In a long table, the column that says which kind of figure a row holds, and the column of those figures.</summary>
    Indicator,
    Value,
}

/// <summary>A heading's kind of figure, and how surely it names it: the lowest rank is taken first.</summary>
/// <param name="Holds">The kind.</param>
/// <param name="Rank">Its place in the order of preference.</param>
/// <param name="PerYear">Whether a chance of surviving is that of one year, however wide the age group.</param>
internal sealed record FigureKind(LifeTableFigure Holds, int Rank, bool PerYear = false);

/// <summary>The names under which statistical offices and programs publish a life table's columns.</summary>
internal static partial class Headings
{
    // Each list is in order of preference, and written without spaces or punctuation.
    private static readonly Dictionary<Part, string[]> Parts = new()
    {
        [Part.Age] = (
            "age agegroup agegrp ages x agex ageyears agegrpstart exactage ageinyears ageinterval ageclass attainedage âge "
            + "alter edad età leeftijd ålder alder"
        ).Split(' '),
        [Part.Year] = "year period years calendaryear yr time timeperiod refdate referenceperiod année annee jahr año anno ano jaar år".Split(' '),
        [Part.Cohort] = "cohort birthcohort birthyear yearofbirth yob".Split(' '),
        [Part.Sex] = "sex gender sexe sexo sesso geschlecht geslacht kön".Split(' '),
        [Part.Indicator] = "indicator indicde demographicindicator element measure function statistic statistics variable".Split(' '),
        [Part.Value] = "value obsvalue observationvalue values factvaluenumeric numeric".Split(' '),
    };

    private static readonly (LifeTableFigure Holds, bool PerYear, string[] Symbols, string[] Phrases)[] Figures =
    [
        (
            LifeTableFigure.Rate,
            false,
            ["rate", "hazard", "haz", "mx", "nmx", "mxn"],
            ["deathrate", "mortalityrate", "centralrate", "forceofmortality"]
        ),
        (LifeTableFigure.Survival, true, ["prob"], []),
        (LifeTableFigure.SurvivalPerMillion, true, ["expectedrate"], []),
        (LifeTableFigure.Dying, false, ["qx", "nqx", "qxn"], ["probabilityofdying", "probabilityofdeath", "deathprobability", "probdeath"]),
        (LifeTableFigure.Survival, false, ["px", "npx", "pxn"], ["probabilityofsurviv", "survivalprobability", "probsurv"]),
        (LifeTableFigure.Survivors, false, ["lx"], ["survivors", "numbersurviving", "numberoflives", "leftalive"]),
    ];

    /// <summary>The columns for a part, the likeliest first.</summary>
    public static Column[] Find(IEnumerable<Column> columns, Part part) =>
        [.. Parts[part].SelectMany(name => columns.Where(column => Bare(column.Name) == name))];

    public static bool IsPart(string heading) => Parts.Values.Any(names => names.Contains(Bare(heading)));

    /// <summary>Whether a column is one of a life table's own, and so no stratum.</summary>
    public static bool IsFigure(string heading) =>
        KindOf(heading) is not null || Bare(heading) is "ax" or "nax" or "dx" or "ndx" or "ex" or "tx" or "lx" or "nlx" or "width" or "";

    /// <summary>The kind of figure that a heading or an indicator names: by its symbol, as in "nMx - ..." or "... (qx)", or else in words.</summary>
    public static FigureKind? KindOf(string heading)
    {
        string[] symbols = [Bare(SexCoding.WithoutSex(heading)), Bare(heading.Split(" - ")[0]), Bare(Symbol().Match(heading).Value)];
        int bySymbol = Array.FindIndex(Figures, kind => kind.Symbols.Intersect(symbols).Any()),
            kind = bySymbol >= 0 ? bySymbol : Array.FindIndex(Figures, kind => kind.Phrases.Any(Bare(heading).Contains));
        return kind < 0 || NoFigure().IsMatch(heading)
            ? null
            : new(
                Figures[kind].Holds,
                (10 * kind) + (bySymbol < 0 ? 9 : Array.FindIndex(Figures[kind].Symbols, symbols.Contains)),
                Figures[kind].PerYear
            );
    }

    /// <summary>The first and last year of "1990", "1990-1994" or R's "X1990".</summary>
    public static (double First, double Last)? YearSpan(string text) =>
        YearPattern().Match(text) is { Success: true } match
            ? (
                double.Parse(match.Groups[1].Value.Replace(',', '.'), Invariant),
                double.Parse(match.Groups[match.Groups[2].Success ? 2 : 1].Value.Replace(',', '.'), Invariant)
            )
            : null;

    private static string Bare(string heading) => string.Concat(Cell.Key(heading).Where(char.IsLetterOrDigit));

    [GeneratedRegex(@"(?<=\()n?[mMqpl]x(?=\))|\b[mqpl]\(x(,\s*n)?\)")]
    private static partial Regex Symbol();

    // Lx is person-years, and M(x) an actuary's commutation function.
    [GeneratedRegex(@"(?<![A-Za-z])n?L_?\(?x|^M\(x\)$|(?i:margin|error|ratio\b|\blower\b|\bupper\b|infant)", RegexOptions.CultureInvariant)]
    private static partial Regex NoFigure();

    [GeneratedRegex(@"^X?([12][0-9]{3}(?:[.,][0-9]{1,3})?)(?:\s*(?:[-\u2013_./]|to)\s*([12][0-9]{3}))?$")]
    private static partial Regex YearPattern();
}
