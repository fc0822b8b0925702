namespace Frailty;

/// <summary>A column as numbers. A cell that is missing, or is no number, is NaN.</summary>
/// <param name="Values">The numbers.</param>
/// <param name="IsWord">Which cells hold something else; null if none does.</param>
internal sealed record NumberView(double[] Values, bool[]? IsWord)
{
    /// <summary>The first cell without a number, or -1.</summary>
    public int FirstWithout { get; } = Array.IndexOf(Values, double.NaN);
}

/// <summary>A column as distinct texts in order of first appearance, and each row's place among them; -1 where it is missing.</summary>
internal sealed record TextView(int[] Codes, string[] Texts);

/// <summary>One column. Each view of it is worked out once, when first asked for.</summary>
internal abstract class Column(string name, int count)
{
    private NumberView? numbers;
    private TextView? texts;

    public string Name { get; } = name;

    public int Count { get; } = count;

    public NumberView Numbers => numbers ??= ReadNumbers();

    public TextView Texts => texts ??= ReadTexts();

    /// <summary>The number that each distinct text stands for.</summary>
    public double[] NumberOfEach => field ??= ReadNumberOfEach();

    /// <summary>Its levels, once they have been asked for.</summary>
    public Factor? Factor { get; set; }

    public bool? HoldsDates { get; set; }

    /// <summary>Whether the numbers are codes, whose labels are their texts.</summary>
    public virtual bool IsLabelled => false;

    /// <summary>Whether the cells were durations, which are held in years whatever the time unit of the other columns.</summary>
    public virtual bool IsInYears => false;

    public abstract string? Text(int row);

    /// <summary>Whether the cell was a number to begin with, and not text that reads as one.</summary>
    public virtual bool HoldsNumber(int row) => false;

    public virtual bool IsMissing(int row) => Text(row) is null;

    /// <summary>Whether it is known, without parsing each cell, that none is a number.</summary>
    public virtual bool IsAllWords => false;

    /// <summary>Says that the views in use have been worked out, so that what they were made from may be let go.</summary>
    public virtual void Release() { }

    public Column Named(string other) => new SelectedColumn(this, [.. Enumerable.Range(0, Count)], other);

    protected virtual double[] ReadNumberOfEach()
    {
        double[] each = new double[Texts.Texts.Length],
            values = Numbers.Values;
        int[] codes = Texts.Codes;
        for (int row = 0; row < codes.Length; row++)
        {
            if (codes[row] >= 0)
            {
                each[codes[row]] = values[row];
            }
        }

        return each;
    }

    protected abstract NumberView ReadNumbers();

    protected virtual TextView ReadTexts()
    {
        var known = new Dictionary<string, int>();
        int[] codes = new int[Count];
        for (int row = 0; row < Count; row++)
        {
            codes[row] = Text(row) is { } text ? CodeOf(known, text) : -1;
        }

        return new(codes, [.. known.Keys]);
    }

    protected static int CodeOf(Dictionary<string, int> known, string text)
    {
        known.TryAdd(text, known.Count);
        return known[text];
    }
}

/// <summary>Some rows of another column.</summary>
internal sealed class SelectedColumn(Column whole, int[] rows, string? name = null) : Column(name ?? whole.Name, rows.Length)
{
    public override bool IsLabelled => whole.IsLabelled;

    public override bool IsInYears => whole.IsInYears;

    public override void Release() => whole.Release();

    public override string? Text(int row) => whole.Text(rows[row]);

    public override bool HoldsNumber(int row) => whole.HoldsNumber(rows[row]);

    public override bool IsMissing(int row) => whole.IsMissing(rows[row]);

    protected override NumberView ReadNumbers() =>
        new(Pick(whole.Numbers.Values), whole.Numbers.IsWord is { } words && Pick(words) is var picked && picked.Contains(true) ? picked : null);

    protected override TextView ReadTexts()
    {
        TextView all = whole.Texts;
        int[] renumbered = new int[all.Texts.Length],
            codes = Pick(all.Codes);
        List<string> texts = [];
        foreach (ref int code in codes.AsSpan())
        {
            if (code >= 0)
            {
                if (renumbered[code] == 0)
                {
                    texts.Add(all.Texts[code]);
                    renumbered[code] = texts.Count;
                }

                code = renumbered[code] - 1;
            }
        }

        return new(codes, [.. texts]);
    }

    private T[] Pick<T>(T[] values) => Array.ConvertAll(rows, row => values[row]);
}
