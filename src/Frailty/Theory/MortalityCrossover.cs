using Frailty.Core;

namespace Frailty;

/// <summary>What it says about frailty when a disadvantaged population does better at high ages (Goeman 2001, section 8).</summary>
public static class MortalityCrossover
{
    /// <summary>The approximate lower bound (28) on the frailty's variance. It is first-order, and can exceed a large true variance.</summary>
    /// <param name="disadvantaged">The population whose individual hazard is the higher at every age.</param>
    /// <param name="advantaged">The other population.</param>
    /// <param name="fromAge">The age from which the disadvantaged do better.</param>
    /// <param name="toAge">The age until which they are compared.</param>
    /// <exception cref="InputException">
    /// A premise fails: the survival curves from birth cross, or there is no reversal between the two ages.
    /// </exception>
    public static double VarianceBound(MortalitySchedule disadvantaged, MortalitySchedule advantaged, int fromAge, int toAge)
    {
        ArgumentNullException.ThrowIfNull(disadvantaged);
        ArgumentNullException.ThrowIfNull(advantaged);
        int ages = Math.Min(disadvantaged.Rows.Count, advantaged.Rows.Count);
        if (ages == 0 || disadvantaged.Rows[0].Age != 0 || advantaged.Rows[0].Age != 0 || fromAge < 1 || toAge <= fromAge || toAge >= ages)
        {
            throw new InputException(
                $"The ages {fromAge} to {toAge} cannot be compared. "
                    + $"Both tables must start at birth, and the ages must rise from 1 to at most {ages - 1}."
            );
        }

        double[] Hazards(MortalitySchedule schedule) => [.. schedule.Rows.Take(ages).Select(row => -Math.Log(row.Lx))];
        var bound = Population.crossoverBound(Hazards(disadvantaged), Hazards(advantaged), fromAge, toAge);
        return bound.IsOk
            ? bound.ResultValue
            : throw new InputException(
                bound.ErrorValue switch
                {
                    Population.CrossoverFailure.SurvivalCurvesCross cross =>
                        $"More of the first population than of the second reach age {cross.index}, "
                            + "so it is not the disadvantaged one at every age, and the bound does not hold. Check the order of the tables.",
                    { IsNoReversal: true } => $"The first population does no better than the second from age {fromAge} to {toAge}, "
                        + "so there is no crossover to explain. Try higher ages.",
                    _ => $"Both populations have survived the same hazard by age {fromAge}, so selection cannot explain the reversal.",
                }
            );
    }
}
