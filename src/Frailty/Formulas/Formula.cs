using System.Globalization;

namespace Frailty;

internal enum Transform
{
    None,
    Factor,
    Log,
    Spline,
    Cut,
    Natural,
    Smooth,
    Random,
}

/// <summary>One column as a formula uses it. The arguments are a factor's reference level, or the knots of a spline or a cut.</summary>
internal sealed record Variable(string Column, Transform Transform, string[] Arguments, int? Df = null)
{
    public string Key => $"{Transform}({Cell.Key(Column)},{string.Join(',', Arguments)}{(Df is null ? "" : $"df={Df}")})";

    public double[] Knots => Array.ConvertAll(Arguments, knot => double.Parse(knot, NumberStyles.Float, Invariant));

    /// <summary>Whether it makes a basis of splines.</summary>
    public bool IsCurved => Transform is Transform.Spline or Transform.Natural or Transform.Smooth;

    /// <summary>The variable as names show it, without its arguments.</summary>
    public string Title => Transform is Transform.None or Transform.Factor or Transform.Cut ? Column : $"{Spelling(Transform)}({Column})";
}

/// <summary>Parses "age + factor(stage) + age:sex" into terms, each a product of variables.</summary>
/// <remarks>From loosest to tightest the operators are +, * and :. A name with other characters goes between backticks.</remarks>
internal sealed class Formula
{
    private readonly string text;
    private readonly Setting setting;
    private int position;

    private Formula(string text, Setting setting) => (this.text, this.setting) = (text, setting);

    private char Next
    {
        get
        {
            while (position < text.Length && char.IsWhiteSpace(text[position]))
            {
                position++;
            }

            return position < text.Length ? text[position] : '\0';
        }
    }

    public static List<Variable[]> Parse(string? text, Setting setting)
    {
        if (string.IsNullOrWhiteSpace(text) || text.Trim() == "1")
        {
            return [];
        }

        var parser = new Formula(text, setting);
        List<Variable[]> terms =
            text.Length <= Limits.FormulaLength
                ? parser.Sum(0)
                : throw parser.Error($"it is longer than the limit of {Count(Limits.FormulaLength, "character")}");
        return parser.Next == '\0' && parser.position == text.Length
            ? terms
            : throw parser.Error("join terms with +, : or *, and put a name with other characters between backticks, as in `Year of diagnosis`");
    }

    /// <summary>A name or level as a formula must spell it.</summary>
    public static string Spelt(string name) => name.All(c => char.IsLetterOrDigit(c) || c is '_' or '.') ? name : $"`{Printable(name)}`";

    /// <summary>The same for a term whatever the order of its variables.</summary>
    public static string KeyOf(IEnumerable<Variable> term) => string.Join(':', term.Select(variable => variable.Key).Order(StringComparer.Ordinal));

    private List<Variable[]> Sum(int depth) =>
        Chain('+', () => Chain('*', () => Chain(':', () => Atom(depth), Cross), (a, b) => [.. a, .. b, .. Cross(a, b)]), (a, b) => [.. a, .. b]);

    private List<Variable[]> Chain(char symbol, Func<List<Variable[]>> operand, Func<List<Variable[]>, List<Variable[]>, List<Variable[]>> join)
    {
        List<Variable[]> terms = operand();
        while (Accept(symbol))
        {
            terms = [.. join(terms, operand()).DistinctBy(KeyOf)];
            RequireFew(terms.Count);
        }

        return terms;
    }

    private List<Variable[]> Cross(List<Variable[]> left, List<Variable[]> right)
    {
        RequireFew(left.Count * right.Count);
        List<Variable[]> terms = [.. left.SelectMany(a => right.Select(b => a.Concat(b).DistinctBy(variable => variable.Key).ToArray()))];
        return terms.TrueForAll(term => term.Length <= Limits.FormulaDepth)
            ? terms
            : throw Error($"an interaction has more than the limit of {Limits.FormulaDepth} variables");
    }

    private void RequireFew(int terms)
    {
        if (terms > Limits.Parameters)
        {
            throw Error($"it has more than the limit of {Limits.Parameters} terms");
        }
    }

    private List<Variable[]> Atom(int depth)
    {
        if (Accept('('))
        {
            List<Variable[]> inner =
                depth < Limits.FormulaDepth ? Sum(depth + 1) : throw Error($"its brackets are deeper than the limit of {Limits.FormulaDepth}");
            return Accept(')') ? inner : throw Error("close the bracket");
        }

        string name = Word("name a column");
        if (!Accept('('))
        {
            return
            [
                [new(name, Transform.None, [])],
            ];
        }

        Transform transform = name switch
        {
            "factor" => Transform.Factor,
            "log" => Transform.Log,
            "spline" => Transform.Spline,
            "cut" => Transform.Cut,
            "natural" => Transform.Natural,
            "smooth" => Transform.Smooth,
            "random" => Transform.Random,
            _ => throw Error(
                $"{Quote(name)} is no function. There are factor(stage), factor(stage, REFERENCE), log(size), cut(age, 45, 65), "
                    + "smooth(age), natural(age, 55, 70), spline(age, 60, 75) and random(hospital)"
            ),
        };
        string column = Word("name a column");
        List<string> arguments = [];
        int? df = null;
        while (df is null && Accept(','))
        {
            string argument = (Accept('-') ? "-" : "") + Word("give a value");
            if (argument == "df" && Accept('='))
            {
                df = DegreesOfFreedom(transform, arguments.Count);
            }
            else
            {
                arguments.Add(argument);
            }
        }

        var variable = new Variable(column, transform, [.. arguments], df);
        bool sound = transform switch
        {
            Transform.Factor => arguments.Count <= 1,
            Transform.Log or Transform.Random => arguments.Count == 0,
            Transform.Cut when arguments.Count == 0 => false,
            _ => arguments.TrueForAll(knot => double.TryParse(knot, NumberStyles.Float, Invariant, out double x) && double.IsFinite(x))
                && variable.Knots is var knots
                && knots.Zip(knots.Skip(1)).All(pair => pair.First < pair.Second),
        };
        return !Accept(')') ? throw Error("close the bracket")
            : sound
                ?
                [
                    [variable],
                ]
            : throw Error(
                "log and random take one column, factor a column and perhaps its reference level, and the others a column and rising numbers"
            );
    }

    private int DegreesOfFreedom(Transform transform, int knots)
    {
        int least = transform == Transform.Spline ? 3 : 1;
        return transform is not (Transform.Spline or Transform.Natural or Transform.Smooth) || knots > 0
                ? throw Error("df stands in place of the knots of smooth, natural or spline")
            : int.TryParse(Word("give df a value"), NumberStyles.None, Invariant, out int df) && df >= least && df <= Limits.Knots ? df
            : throw Error($"df is a whole number from {least} to {Limits.Knots}");
    }

    private string Word(string remedy)
    {
        char first = Next;
        int start = position;
        if (first is '`' or '"' or '\'')
        {
            int end = text.IndexOf(first, start + 1);
            position = end > start + 1 ? end + 1 : throw Error("close the quote, with a name inside it");
            return text[(start + 1)..end];
        }

        while (position < text.Length && (char.IsLetterOrDigit(text[position]) || text[position] is '_' or '.'))
        {
            position++;
        }

        return position > start ? text[start..position] : throw Error(remedy);
    }

    private bool Accept(char symbol)
    {
        bool found = Next == symbol;
        position += found ? 1 : 0;
        return found;
    }

    private InputException Error(string remedy) => new(setting, $"{setting} {Quote(text)} cannot be read at character {position + 1}: {remedy}.");
}
