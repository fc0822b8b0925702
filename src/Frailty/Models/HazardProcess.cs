namespace Frailty;

/// <summary>One hazard of a model: its baseline and covariates, what its parameters' names start with, and the options that gave them.</summary>
internal sealed record HazardProcess(
    string Prefix,
    Baseline Baseline,
    string? Covariates,
    string? TimeVarying,
    (Setting Covariates, Setting TimeVarying) From
)
{
    public IReadOnlyList<double>? VaryingKnots { get; init; }

    public int? VaryingDf { get; init; }

    /// <summary>Under a Cox baseline, whether ties follow Efron's rule.</summary>
    public bool IsEfron { get; init; }

    public Variable? Strata { get; init; }

    /// <summary>The linear predictors of the factor on the life table and of the cured share.</summary>
    public HazardProcess? Background { get; init; }

    public HazardProcess? Cure { get; init; }

    public List<Variable[]> Terms => Formula.Parse(Covariates, From.Covariates);

    public List<Variable[]> VaryingTerms => Formula.Parse(TimeVarying, From.TimeVarying);

    /// <summary>Every variable that it reads.</summary>
    public IEnumerable<Variable> Variables =>
        [.. Design.VariablesOf(Terms), .. Strata is null ? [] : new[] { Strata }, .. Background?.Variables ?? [], .. Cure?.Variables ?? []];

    public static HazardProcess? Linear(string prefix, string? formula, Setting setting) =>
        formula is null ? null : new(prefix, Baseline.Intercept, formula, null, (setting, setting));

    /// <summary>Refuses options that do not go together.</summary>
    public void Validate()
    {
        if (new[] { Background, Cure }.FirstOrDefault(part => part?.Variables.Any(v => v.Transform == Transform.Random) == true) is { } random)
        {
            throw new InputException(
                random.From.Covariates,
                $"{random.From.Covariates} has a random term, which only a hazard can have. Move it to {From.Covariates}."
            );
        }

        if (Cure is not null && Baseline.LevelsOut)
        {
            throw new InputException(
                Setting.Cure,
                $"{Setting.Cure} and the {Baseline.Name} baseline both give the cured share. Leave out one of them."
            );
        }

        if (VaryingDf is not null && (VaryingKnots is not null || !Baseline.IsOnLogTime))
        {
            throw new InputException(
                Setting.VaryingDf,
                VaryingKnots is null
                    ? $"{Setting.VaryingDf} is for a royston-parmar baseline. Give {Setting.VaryingKnots}."
                    : $"{Setting.VaryingDf} and {Setting.VaryingKnots} both place the knots. Give one of them."
            );
        }

        if (
            VaryingKnots is { } knots
            && (knots.Count > Limits.Knots || knots.Where((x, k) => !(x > (k == 0 ? 0 : knots[k - 1]) && double.IsFinite(x))).Any())
        )
        {
            throw new InputException(
                Setting.VaryingKnots,
                $"{Setting.VaryingKnots} is {List(knots.Select(Exact))}, but knots must be rising times above 0, and at most {Limits.Knots}."
            );
        }

        if (VaryingTerms.Count > 0 && !Baseline.HasKnots)
        {
            throw new InputException(
                Setting.TimeVarying,
                $"{Setting.TimeVarying} makes an effect a function of time on the baseline's basis, "
                    + $"and a {Baseline.Name} baseline has none. Use {Setting.Baseline} smooth, spline, piecewise or royston-parmar"
                    + (Baseline.IsCox ? $", or cut the follow-up into episodes for {Setting.Start}." : ".")
            );
        }
    }
}
