using System.Text;
using Microsoft.FSharp.Core;

namespace Frailty;

/// <summary>A column whose cells came typed: from memory, a workbook or Stata. A cell with both a number and a text is labelled.</summary>
internal sealed class ValueColumn(string name, double[] values, string?[]? texts = null) : Column(name, values.Length)
{
    private bool? labelled;

    /// <summary>How text cells are read as numbers, and where a row is for messages.</summary>
    public NumberStyle Style { get; init; } = new(null, () => null, row => $"row {row + 1}");

    public bool HoldsDurations { get; init; }

    public override bool IsInYears => HoldsDurations;

    // One forgotten label does not make a factor a number, nor does a label for 99 make an age a factor.
    public override bool IsLabelled =>
        labelled ??=
            texts is not null
            && Codes(withLabel: true) is > 0 and int named
            && Codes(withLabel: false) is var bare
            && (bare == 0 || (named >= 2 && named >= bare));

    public override string? Text(int row) => texts?[row] ?? (double.IsNaN(values[row]) ? null : Exact(values[row]));

    public override bool HoldsNumber(int row) => texts?[row] is null && double.IsFinite(values[row]);

    public override bool IsMissing(int row) => texts?[row] is null && double.IsNaN(values[row]);

    protected override NumberView ReadNumbers()
    {
        var reader = new NumberReader(Name, Count, Style);
        for (int row = 0; row < Count; row++)
        {
            if (double.IsFinite(values[row]))
            {
                reader.Values[row] = values[row];
            }
            else
            {
                reader.Add(row, Encoding.UTF8.GetBytes(Text(row) ?? ""));
            }
        }

        return reader.Finish(Text);
    }

    private int Codes(bool withLabel) =>
        values.Where((value, row) => double.IsFinite(value) && texts![row] is not null == withLabel).Distinct().Count();

    internal sealed class Builder(string name)
    {
        private readonly List<double> values = [];
        private readonly List<string?> texts = [];

        /// <summary>Bit 1 for durations, and bit 2 for any other value.</summary>
        private int kinds;

        public void Add(object? value)
        {
            value = Unwrapped(value);
            kinds |=
                value is TimeSpan ? 1
                : value is null or DBNull ? 0
                : 2;
            if (kinds == 3)
            {
                throw new InputException(
                    $"The column {Quote(name)} mixes TimeSpan with other values, whose unit is unknown. Give all as one or the other."
                )
                {
                    Column = name,
                };
            }

            (double number, string? text) = value switch
            {
                null or DBNull => (double.NaN, null),
                string s => (double.NaN, Cell.Clean(s)),
                bool b => (b ? 1 : 0, null),
                DateTime d => (double.NaN, d.ToString("yyyy-MM-dd", Invariant)),
                DateOnly d => (double.NaN, d.ToString("yyyy-MM-dd", Invariant)),
                DateTimeOffset d => (double.NaN, d.ToString("yyyy-MM-dd", Invariant)),
                TimeSpan t => (t.TotalDays / 365.25, null),
                Enum e => (double.NaN, e.ToString()),
                double or float or decimal or int or long or short or byte or sbyte or uint or ulong or ushort => Number(value),
                _ => (double.NaN, Cell.Clean(Convert.ToString(value, Invariant) ?? "")),
            };
            values.Add(number);
            texts.Add(text);
        }

        public ValueColumn Build(NumberStyle? style = null)
        {
            string?[]? words = texts.Exists(text => text is not null) ? [.. texts] : null;
            return style is null ? new(name, [.. values], words) { HoldsDurations = kinds == 1 } : new(name, [.. values], words) { Style = style };
        }

        /// <summary>What an F# option holds. The kinds are listed, since trimming could remove what reflection would look for.</summary>
        private static object? Unwrapped(object? value) =>
            value switch
            {
                FSharpOption<double> some => some.Value,
                FSharpValueOption<double> some => some.IsSome ? some.Value : null,
                FSharpOption<float> some => some.Value,
                FSharpValueOption<float> some => some.IsSome ? some.Value : null,
                FSharpOption<decimal> some => some.Value,
                FSharpValueOption<decimal> some => some.IsSome ? some.Value : null,
                FSharpOption<int> some => some.Value,
                FSharpValueOption<int> some => some.IsSome ? some.Value : null,
                FSharpOption<long> some => some.Value,
                FSharpValueOption<long> some => some.IsSome ? some.Value : null,
                FSharpOption<bool> some => some.Value,
                FSharpValueOption<bool> some => some.IsSome ? some.Value : null,
                FSharpOption<string> some => some.Value,
                FSharpValueOption<string> some => some.IsSome ? some.Value : null,
                FSharpOption<DateOnly> some => some.Value,
                FSharpValueOption<DateOnly> some => some.IsSome ? some.Value : null,
                FSharpOption<DateTime> some => some.Value,
                FSharpValueOption<DateTime> some => some.IsSome ? some.Value : null,
                FSharpOption<TimeSpan> some => some.Value,
                FSharpValueOption<TimeSpan> some => some.IsSome ? some.Value : null,
                _ => value,
            };

        // An id too long for a double stays text, so that two of them never merge.
        private static (double, string?) Number(object value) =>
            Convert.ToDouble(value, Invariant) is var x && Math.Abs(x) > 9e15 && value is long or ulong or decimal
                ? (double.NaN, Convert.ToString(value, Invariant))
                : (x, null);
    }
}
