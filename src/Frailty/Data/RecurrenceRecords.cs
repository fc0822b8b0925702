using Frailty.Core;

namespace Frailty;

/// <summary>Gathers a row for each recurrence and a last row for the exit into one patient, in any order of rows.</summary>
internal sealed class RecurrenceRecords(Table table, string id, Patients records, bool[] recurred)
{
    private readonly TextView ids = table.Find(id).Texts;

    /// <summary>The patients in order of first appearance, and the exit row of each.</summary>
    public (Patients Patients, int[] ExitRows) Collapse(IEnumerable<string> constantColumns, string[] covariates, List<string> warnings)
    {
        Column[] changing = [.. covariates.Select(table.Find).Distinct().Where(Changes)];
        int count = ids.Texts.Length;
        int[] exits = new int[count],
            starts = new int[count + 1];
        Array.Fill(exits, -1);
        for (int row = 0; row < records.Count; row++)
        {
            int patient = ids.Codes[row];
            starts[patient + 1] += recurred[row] ? 1 : 0;
            if (records.Died[row] || !recurred[row])
            {
                exits[patient] = exits[patient] < 0 ? row : Later(exits[patient], row, changing.Length > 0);
            }
        }

        for (int patient = 0; patient < count; patient++)
        {
            starts[patient + 1] +=
                exits[patient] >= 0
                    ? starts[patient]
                    : throw Refusal(
                        Array.LastIndexOf(ids.Codes, patient),
                        "has no exit row. Add a last row, without a recurrence, at the death or the end of follow-up"
                    );
        }

        double[] times = new double[starts[count]];
        int[] next = [.. starts];
        for (int row = 0; row < records.Count; row++)
        {
            int exit = exits[ids.Codes[row]];
            if (recurred[row])
            {
                times[next[ids.Codes[row]]++] =
                    records.Exit[row] <= records.Exit[exit] || FollowUp.areTied(records.Exit[row], records.Exit[exit])
                        ? Math.Min(records.Exit[row], records.Exit[exit])
                        : throw Refusal(
                            row,
                            $"has a recurrence after {(records.Died[exit] ? "death" : "the end of follow-up")} at {table.Place(exit)}. "
                                + "Correct one of the times"
                        );
            }
        }

        for (int patient = 0; patient < count; patient++)
        {
            Array.Sort(times, starts[patient], starts[patient + 1] - starts[patient]);
        }

        foreach (string name in constantColumns.Distinct())
        {
            RequireConstant(table.Find(name), exits);
        }

        var patients = Patients.Followed(
            Rows.pick(records.Entry, exits),
            Rows.pick(records.Exit, exits),
            Array.ConvertAll(exits, row => records.Died[row]),
            Rows.pick(records.Weight, exits)
        );
        if (changing.Length > 0)
        {
            warnings.Add(
                $"{List(changing.Select(column => Quote(column.Name)))} {(changing.Length == 1 ? "changes" : "change")} between a patient's rows. "
                    + "Each row's value is taken to hold from the row before until that row's time."
            );
        }

        return (
            patients.With(Detail.NewWithRecurrences(new(starts, times, [], Options.Some(changing.Length == 0 ? null : Stretches(exits, changing))))),
            exits
        );
    }

    private bool Changes(Column column)
    {
        int[] firsts = new int[ids.Texts.Length];
        for (int row = 0; row < records.Count; row++)
        {
            firsts[ids.Codes[row]] = row;
        }

        return Enumerable.Range(0, records.Count).Any(row => !column.AreAlike(row, firsts[ids.Codes[row]]));
    }

    /// <summary>Where covariates change, a row without an event may mark a change, and only the last is the exit.</summary>
    private int Later(int first, int second, bool marksChanges) =>
        (records.Exit[first] <= records.Exit[second] ? (first, second) : (second, first)) is var (earlier, later)
        && marksChanges
        && !records.Died[earlier]
        && records.Exit[earlier] < records.Exit[later]
            ? later
            : throw TwoExits(first, second);

    private Stretches Stretches(int[] exits, Column[] changing)
    {
        (int[] order, int[] bounds) = Tally.group(exits.Length, ids.Codes, [.. Enumerable.Range(0, records.Count)]);
        (List<int> kept, int[] starts) = ([], new int[exits.Length + 1]);
        for (int patient = 0; patient < exits.Length; patient++)
        {
            foreach (int row in order[bounds[patient]..bounds[patient + 1]].OrderBy(row => records.Exit[row]))
            {
                if (kept.Count == starts[patient] || !FollowUp.areTied(records.Exit[kept[^1]], records.Exit[row]))
                {
                    kept.Add(row);
                }
                else if (Array.Find(changing, column => !column.AreAlike(row, kept[^1])) is { } unlike)
                {
                    throw Refusal(
                        row,
                        $"has two values of {Quote(unlike.Name)} at one time; see also {table.Place(kept[^1])}. "
                            + "Give both rows the value that held until then"
                    );
                }
            }

            starts[patient + 1] = kept.Count;
        }

        int[] rows = [.. kept];
        return new(starts, Rows.pick(records.Exit, rows), rows, []);
    }

    private void RequireConstant(Column column, int[] exits)
    {
        for (int row = 0; row < records.Count; row++)
        {
            int exit = exits[ids.Codes[row]];
            if (!column.AreAlike(row, exit))
            {
                throw Refusal(
                    row,
                    $"has {Quote(column.Name)} {column.Text(row)} here, and {column.Text(exit)} at {table.Place(exit)}. "
                        + "Give the value at diagnosis in every row"
                );
            }
        }
    }

    private InputException TwoExits(int first, int second)
    {
        int earlier = records.Exit[first] <= records.Exit[second] ? first : second;
        string fault =
            records.Died[first] && records.Died[second] ? "dies twice"
            : records.Died[earlier] ? "has a row after death"
            : "has two exit rows";
        return Refusal(second, $"{fault}; see also {table.Place(first)}. Keep one exit row, and mark the others as recurrences or remove them");
    }

    private InputException Refusal(int row, string fault) => new(table.At(row), $"patient {Quote(ids.Texts[ids.Codes[row]])} {fault}.");
}
