namespace Frailty;

/// <summary>Where each row's fields start in a text, and each row's line. Short rows take one byte for a field.</summary>
internal sealed class FieldPlaces(int rows, int fields)
{
    private readonly int[] starts = GC.AllocateUninitializedArray<int>(rows);

    /// <summary>The rows whose line is not the one after the row before, and their lines.</summary>
    private readonly List<int> skipRows = [],
        skipLines = [];
    private byte[]? narrow = GC.AllocateUninitializedArray<byte>(rows * fields);
    private int[]? wide;
    private int lastLine = -1;

    public int Count { get; private set; }

    /// <summary>The start of a field, or for the one past the last, the end of the row.</summary>
    public int Start(int row, int field) =>
        starts[row]
        + (
            field == 0 ? 0
            : narrow is null ? wide![(row * fields) + field - 1]
            : narrow[(row * fields) + field - 1]
        );

    public int Line(int row)
    {
        int found = skipRows.BinarySearch(row),
            skip = found < 0 ? ~found - 1 : found;
        return skipLines[skip] + row - skipRows[skip];
    }

    public void Add(FieldScanner scanner)
    {
        (int[] own, int last, int at) = (scanner.Starts, scanner.Fields, Count * fields);
        if (narrow is not null && own[last] - own[0] > byte.MaxValue)
        {
            (wide, narrow) = (Array.ConvertAll(narrow, offset => (int)offset), null);
        }

        for (int k = 0; k < fields; k++)
        {
            int offset = own[Math.Min(k + 1, last)] - own[0];
            if (narrow is null)
            {
                wide![at + k] = offset;
            }
            else
            {
                narrow[at + k] = (byte)offset;
            }
        }

        if (scanner.Line != lastLine + 1)
        {
            skipRows.Add(Count);
            skipLines.Add(scanner.Line);
        }

        (starts[Count++], lastLine) = (own[0], scanner.Line);
    }
}
