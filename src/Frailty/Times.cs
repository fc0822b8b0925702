namespace Frailty;

/// <summary>The times that a user asks for.</summary>
internal static class Times
{
    public static double[] Checked(IEnumerable<double> times)
    {
        ArgumentNullException.ThrowIfNull(times);
        double[] all = Array.ConvertAll([.. times], time => time + 0.0);
        return all.Length > 0 && Array.TrueForAll(all, time => time is >= 0 and < 1e15)
            ? all
            : throw new InputException(
                Setting.Times,
                $"{Setting.Times} is {(all.Length == 0 ? "empty" : List(all.Select(Exact)))}. Give times from 0 on, as in 1,5,10."
            );
    }

    /// <summary>Evenly spaced times after 0, for drawing a curve.</summary>
    public static double[] Grid(double last, int points) => [.. Enumerable.Range(1, points).Select(k => last * k / points)];

    /// <summary>The time cut down to a whole number, or below 1 to one digit.</summary>
    public static double Round(double time) =>
        time is >= 1 or <= 0 ? Math.Floor(time)
        : Math.Pow(10, -Math.Floor(Math.Log10(time))) is var scale ? Math.Floor(time * scale) / scale
        : time;
}

/// <summary>Evenly spaced times.</summary>
public static class TimeRange
{
    /// <summary>The times from a start by a step, with both ends whatever the rounding: 0, 0.3, 0.6, 0.9 and 1 from 0 to 1 by 0.3.</summary>
    /// <exception cref="InputException">The end is before the start, the step is not above 0, or there would be over 100,000 times.</exception>
    public static IReadOnlyList<double> Of(double start, double end, double step)
    {
        if (!(start >= 0 && end >= start && end < 1e15 && step is > 1e-12 and < 1e15 && (end - start) / step <= 100_000))
        {
            throw new InputException(
                Setting.Times,
                $"The range {Exact(start)}:{Exact(end)}:{Exact(step)} needs a start from 0, an end after it, "
                    + "and a step above 0 that gives at most 100,000 times."
            );
        }

        // In decimals, three steps of 0.1 are 0.3. A step typed as 0.0833 for a month must not add a time just short of the end.
        int steps = (int)Math.Ceiling(((end - start) / step) - 0.05);
        return [.. Enumerable.Range(0, end > start ? Math.Max(1, steps) : 0).Select(k => (double)((decimal)start + (k * (decimal)step))), end];
    }
}
