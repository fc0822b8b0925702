namespace Frailty;

/// <summary>Parses a condition such as "stage = 1 and not (age &lt; 15)", and judges each row of a table by it.</summary>
/// <remarks>From loosest to tightest the operators are or, and, not. A comparison with a missing value is neither true nor false.</remarks>
internal sealed class Condition
{
    private readonly string text;
    private readonly Table table;
    private readonly bool needsLevels;
    private int position,
        start;

    private Condition(string text, Table table, bool needsLevels) => (this.text, this.table, this.needsLevels) = (text, table, needsLevels);

    /// <summary>Each row's verdict. A level that no row has is refused, unless the condition was first used on another table.</summary>
    public static Truth[] Judge(string text, Table table, bool needsLevels = true)
    {
        var parser = new Condition(text, table, needsLevels);
        Truth[] verdicts =
            text.Length <= Limits.FormulaLength
                ? parser.Either(0)
                : throw parser.Error($"it is longer than the limit of {Count(Limits.FormulaLength, "character")}");
        return parser.Skip() == text.Length
            ? verdicts
            : throw parser.Error("join conditions with 'and' or 'or', and put a value with spaces between quotes");
    }

    private Truth[] Either(int depth) => Chain("or", () => Chain("and", () => Negated(depth), (a, b) => a < b ? a : b), (a, b) => a > b ? a : b);

    private Truth[] Chain(string word, Func<Truth[]> operand, Func<Truth, Truth, Truth> join)
    {
        Truth[] left = operand();
        while (Accept(word))
        {
            Truth[] right = operand();
            for (int row = 0; row < left.Length; row++)
            {
                left[row] = join(left[row], right[row]);
            }
        }

        return left;
    }

    private Truth[] Negated(int depth)
    {
        Core.Interruption.Check();
        if (depth > Limits.FormulaDepth)
        {
            throw Error($"it is nested deeper than the limit of {Limits.FormulaDepth}");
        }

        if (Accept("not"))
        {
            return Not(Negated(depth + 1));
        }

        if (!Accept("("))
        {
            return Comparison();
        }

        Truth[] inner = Either(depth + 1);
        return Accept(")") ? inner : throw Error("close the bracket");
    }

    private Truth[] Comparison()
    {
        string name = Word("name a column");
        Column column = table.TryFind(name) ?? throw Error($"{table.Source} has no column {Quote(name)}. {Offer(name, table.ColumnNames)}", name);
        var values = new ColumnComparison(table, column, needsLevels, why => Error(why));
        if (Accept("is"))
        {
            bool negated = Accept("not");
            return Accept("missing") ? (negated ? Not(values.Missing()) : values.Missing()) : throw Error("write 'is missing' or 'is not missing'");
        }

        bool outside = Accept("not");
        if (Accept("in"))
        {
            Truth[] among = Accept("(") ? values.Among(Listed()) : throw Error("list the values in brackets, as in site in (colon, rectum)");
            return outside ? Not(among) : among;
        }

        string symbol = (outside ? null : Array.Find(["<=", ">=", "!=", "<>", "==", "=", "<", ">"], Accept))
            ?? throw Error("compare the column with =, !=, <, <=, >, >=, in or is missing, and put a name with spaces between backticks");
        string value = Word("give a value");
        return symbol switch
        {
            "=" or "==" => values.Among([value]),
            "!=" or "<>" => Not(values.Among([value])),
            _ => values.Ordered(value, order => order == 0 ? symbol.Length == 2 : order < 0 == (symbol[0] == '<')),
        };
    }

    /// <summary>Gives each value as it is read, so that an error points at it.</summary>
    private IEnumerable<string> Listed()
    {
        do
        {
            yield return Word("give a value");
        } while (Accept(","));

        if (!Accept(")"))
        {
            throw Error("separate the values with commas, and close the bracket");
        }
    }

    private static Truth[] Not(Truth[] verdicts) => Array.ConvertAll(verdicts, verdict => (Truth)(Truth.True - verdict));

    private static bool IsInWord(char c) => !char.IsWhiteSpace(c) && !"()=!<>,'\"`&|".Contains(c, StringComparison.Ordinal);

    private int Skip()
    {
        while (position < text.Length && char.IsWhiteSpace(text[position]))
        {
            position++;
        }

        return start = position;
    }

    private bool Accept(string token)
    {
        int end = Skip() + token.Length;
        bool found =
            text.AsSpan(position).StartsWith(token, StringComparison.OrdinalIgnoreCase)
            && !(IsInWord(token[0]) && end < text.Length && IsInWord(text[end]));
        position = found ? end : position;
        return found;
    }

    private string Word(string remedy)
    {
        if (Skip() < text.Length && text[start] is '`' or '"' or '\'')
        {
            int end = text.IndexOf(text[start], start + 1);
            position = end > start + 1 ? end + 1 : throw Error("close the quote, with something inside it. An empty cell 'is missing'");
            return text[(start + 1)..end];
        }

        while (position < text.Length && IsInWord(text[position]))
        {
            position++;
        }

        return position > start ? text[start..position] : throw Error(remedy);
    }

    private InputException Error(string remedy, string? column = null) =>
        new(
            Setting.Where,
            $"{Setting.Where} {Quote(text)}, at character "
                + $"{start + 1}{(start < text.Length ? $" ({Quote(text[start..Math.Min(text.Length, start + 20)])})" : ", its end")}: "
                + $"{remedy}{(remedy[^1] is '.' or '?' ? "" : ".")}"
        )
        {
            Column = column,
        };
}
