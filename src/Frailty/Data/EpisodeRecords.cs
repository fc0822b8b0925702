using Frailty.Core;

namespace Frailty;

/// <summary>Checks rows that are intervals of patients' follow-up, in any order.</summary>
internal sealed class EpisodeRecords(Table table, string id, Patients rows)
{
    private readonly TextView ids = table.Find(id).Texts;

    /// <summary>The rows, with each start that differs from the last row's end by rounding alone set to it.</summary>
    /// <param name="diesOnce">Whether an event is a death, after which nothing can follow.</param>
    public Patients Checked(bool diesOnce)
    {
        (int[] order, int[] starts) = Tally.group(ids.Texts.Length, ids.Codes, [.. Enumerable.Range(0, rows.Count)]);
        double[] entries = [.. rows.Entry];
        for (int patient = 0; patient < ids.Texts.Length; patient++)
        {
            Span<int> own = order.AsSpan(starts[patient]..starts[patient + 1]);
            own.Sort((a, b) => (rows.Entry[a], rows.Exit[a]).CompareTo((rows.Entry[b], rows.Exit[b])));
            for (int k = 0; k < own.Length; k++)
            {
                (int before, int row) = (own[Math.Max(0, k - 1)], own[k]);
                if (rows.Died[row] && rows.Entry[row] == rows.Exit[row])
                {
                    throw Refusal(row, "has an event in a row of no length. Give the row a short interval, or the event to the row before");
                }

                if (k == 0)
                {
                    continue;
                }

                entries[row] =
                    diesOnce && rows.Died[before]
                        ? throw Refusal(
                            row,
                            $"has a row after the death at {table.Place(before)}. With a background, only the last row may end in an event"
                        )
                    : FollowUp.areTied(entries[row], rows.Exit[before]) ? Math.Min(rows.Exit[before], rows.Exit[row])
                    : entries[row] > rows.Exit[before] ? entries[row]
                    : throw Refusal(row, $"has a row that overlaps the one at {table.Place(before)}. Start each row where the last ended, or later");
            }
        }

        return rows.WithTimes(entries, rows.Exit);
    }

    private InputException Refusal(int row, string fault) => new(table.At(row), $"patient {Quote(ids.Texts[ids.Codes[row]])} {fault}.");
}
