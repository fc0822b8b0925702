using Frailty.Core;

namespace Frailty;

/// <summary>Digests that tell whether two fits saw the same data, and hold nothing of any patient.</summary>
/// <remarks>They are sums over patients, so the order of rows does not matter, and a weight of 3 equals three rows.</remarks>
/// <param name="Outcomes">Times, deaths and recurrences.</param>
/// <param name="Background">The background hazard at each death.</param>
internal sealed record Fingerprint(string Outcomes, string Background)
{
    public static Fingerprint Of(Patients patients)
    {
        ulong outcomes = 0,
            background = 0;
        double[] lower = patients.Lower?.Value ?? patients.Exit;
        Recurrences? recurrences = patients.Recurrences?.Value;
        for (int row = 0; row < patients.Count; row++)
        {
            ulong own = Mix(Mix(patients.Died[row] ? 1UL : 2UL, patients.Exit[row]), patients.Entry[row]),
                weight = (ulong)patients.Weight[row];
            own = Mix(own, lower[row]);
            own = recurrences?.Of(row).Aggregate(Mix(own, -1.0), Mix) ?? own;
            outcomes += weight * own;
            background += patients.Died[row] ? weight * Mix(own, patients.Rate[row]) : 0;
        }

        return new(outcomes.ToString("x16", Invariant), background.ToString("x16", Invariant));
    }

    /// <summary>Stirs a number into a digest. Saved fits hold the results, so this must never change.</summary>
    public static ulong Mix(ulong digest, double value)
    {
        ulong x = (digest * 0x9E3779B97F4A7C15) + BitConverter.DoubleToUInt64Bits(value + 0.0) + 1;
        x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
        x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
        return x ^ (x >> 31);
    }
}
