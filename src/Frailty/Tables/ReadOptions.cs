namespace Frailty;

/// <summary>The order of a date whose day and month are both numbers.</summary>
public enum DateOrder
{
    /// <summary>02/07/2000 is the 2nd of July.</summary>
    DayFirst,

    /// <summary>02/07/2000 is the 7th of February.</summary>
    MonthFirst,
}

/// <summary>The mark before a number's decimals.</summary>
public enum DecimalMark
{
    /// <summary>1.234 is a little above one, and 1,234 above a thousand.</summary>
    Point,

    /// <summary>1,234 is a little above one, and 1.234 above a thousand.</summary>
    Comma,
}

/// <summary>What to assume about a file that can be read in two ways. Each is needed only if an error asks for it.</summary>
public sealed record ReadOptions
{
    /// <summary>The order of day and month.</summary>
    public DateOrder? DateOrder { get; init; }

    /// <summary>The decimal mark.</summary>
    public DecimalMark? DecimalMark { get; init; }

    /// <summary>The character between fields. A space stands for any run of spaces and tabs.</summary>
    public char? Delimiter { get; init; }

    /// <summary>The name of the encoding of text that is not Unicode, such as windows-1250.</summary>
    public string? Encoding { get; init; }

    /// <summary>The sheet of a workbook.</summary>
    public string? Sheet { get; init; }

    /// <summary>Whether short lines after the last row are notes, as they are under a published life table.</summary>
    internal bool HasFootnotes { get; init; }
}
