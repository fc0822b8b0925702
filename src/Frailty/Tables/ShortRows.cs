namespace Frailty;

/// <summary>Rows with fewer fields than the header. Each has either left off empty fields at its end, or lost one and shifted the rest.</summary>
internal sealed class ShortRows(string source, string[] names)
{
    private readonly int named = Array.FindLastIndex(names, name => name.Length > 0) + 1;
    private readonly List<(int Row, int Fields)> found = [];

    public InputException Ragged(int line, int fields) =>
        new(
            $"{source}, line {line} has {Count(fields, "field")}, but the header has {named}. "
                + (fields < named ? "Give an empty value its delimiter, remove" : "Remove")
                + $" the line if it is a note or a total, put quotes around a value that holds the delimiter, or name the {Setting.Delimiter}."
        );

    public void Note(int row, FieldScanner scanner)
    {
        if (scanner.Fields < named)
        {
            found.Add((row, scanner.Fields));
        }
    }

    /// <summary>Forgets the rows of one field with which the file ends, and says how many they were.</summary>
    public int DropNotes(int rows)
    {
        int notes = found.AsEnumerable().Reverse().Select((row, k) => row == (rows - 1 - k, 1)).TakeWhile(isNote => isNote).Count();
        found.RemoveRange(found.Count - notes, notes);
        return notes;
    }

    /// <summary>Refuses the rows unless a shift would show: they end with a number, where a word would have moved in.</summary>
    public IEnumerable<string> Judge(byte delimiter, Func<int, int, string> cell, Func<int, int> line, int rows)
    {
        static bool IsWord(string text) => text.Any(char.IsLetter) && !double.TryParse(text, Invariant, out _) && Cell.Clean(text) is not null;
        bool HoldsWords(int column) =>
            Enumerable.Range(0, rows).Select(row => cell(row, column)).Where(text => text.Length > 0).Take(200).All(IsWord);
        Dictionary<int, bool> wordsFollow = found.Select(row => row.Fields).Distinct().ToDictionary(fields => fields, HoldsWords);
        int doubtful = found.FindIndex(row =>
            delimiter == ' ' || 2 * row.Fields < Math.Min(named, 5) || !wordsFollow[row.Fields] || IsWord(cell(row.Row, row.Fields - 1))
        );
        return doubtful >= 0 ? throw Ragged(line(found[doubtful].Row), found[doubtful].Fields)
            : found.Count == 0 ? []
            :
            [
                $"{source} has {Count(found.Count, "short row")}, the first at line {line(found[0].Row)}. "
                    + "The fields that they lack at the end were taken as empty.",
            ];
    }
}
