using Frailty.Core;

namespace Frailty;

/// <summary>The figures of one year, sex and stratum, in order of age, and the hazards that they stand for.</summary>
internal sealed record AgeLine(double[] Ages, LifeCell?[] Cells)
{
    public static bool IsKnown(LifeCell? cell) => cell is not null && !double.IsNaN(cell.Figure);

    /// <summary>The rule that a figure of a kind must keep.</summary>
    public static string Rule(LifeTableFigure holds) =>
        holds switch
        {
            LifeTableFigure.Rate => "a rate lies between 0 and 20 deaths a person-year. Divide rates per 1,000 or 100,000",
            LifeTableFigure.Survival => "a probability of surviving lies between 0 and 1. Correct it",
            LifeTableFigure.SurvivalPerMillion => "it must be the survivors in a million. Correct it, or name the column prob or rate",
            LifeTableFigure.Dying => "a probability of dying lies between 0 and 1. Correct it",
            _ => "survivors can neither be negative nor grow with age. Correct it",
        };

    public static string Meaning(FigureKind kind) =>
        kind.Holds switch
        {
            LifeTableFigure.Rate => "deaths per person-year, taken as the hazard",
            LifeTableFigure.Survival when kind.PerYear => "the probability of surviving a year; the hazard is -log(p)",
            LifeTableFigure.Survival => "the probability of surviving the age group; the hazard is -log(p)/width",
            LifeTableFigure.SurvivalPerMillion => "survivors of a year per million; the hazard is -log(value/1000000)",
            LifeTableFigure.Dying => "the probability of dying in the age group; the hazard is -log(1 - q)/width",
            _ => "survivors; the hazard is log(lx/next lx)/width",
        };

    /// <summary>The last group is open, and is taken to be as wide as the one before.</summary>
    public double Width(int k) =>
        k + 1 < Ages.Length ? Ages[k + 1] - Ages[k]
        : k > 0 ? Ages[k] - Ages[k - 1]
        : 1;

    /// <summary>Each cell's hazard if the figures are of that kind: NaN or negative where they cannot be, and infinite where all die.</summary>
    public double[] Hazards(FigureKind kind) =>
        [
            .. Cells.Select(
                (cell, k) =>
                {
                    double x = cell?.Figure ?? double.NaN,
                        next = k + 1 < Cells.Length && IsKnown(Cells[k + 1]) ? Cells[k + 1]!.Figure : 0;
                    return kind.Holds switch
                    {
                        LifeTableFigure.Rate => x <= 20 ? x : double.NaN,
                        LifeTableFigure.Survival => -Math.Log(x) / (kind.PerYear ? 1 : Width(k)),
                        LifeTableFigure.SurvivalPerMillion => x is > 0 and <= 1 ? double.NaN : -Math.Log(x / 1e6),
                        LifeTableFigure.Dying => x == 1 ? double.PositiveInfinity : -Elementary.log1p(-x) / Width(k),
                        _ => x == 0 && next == 0 ? double.PositiveInfinity : Math.Log(x / next) / Width(k),
                    };
                }
            ),
        ];
}
