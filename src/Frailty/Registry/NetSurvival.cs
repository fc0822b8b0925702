namespace Frailty;

/// <summary>The estimators of survival that need no model.</summary>
public enum SurvivalMethod
{
    /// <summary>Net survival, with each patient weighted by the inverse of their expected survival (Pohar Perme, Stare and Estève 2012).</summary>
    PoharPerme,

    /// <summary>Observed survival over the mean expected survival of all who were diagnosed.</summary>
    Ederer1,

    /// <summary>Observed survival over the expected survival of those still at risk.</summary>
    Ederer2,

    /// <summary>Observed survival, without a life table.</summary>
    KaplanMeier,

    /// <summary>The probabilities of dying of the disease and of other causes, each in the presence of the other.</summary>
    Crude,

    /// <summary>
    /// Observed survival over the expected survival of those still in potential follow-up (Hakulinen 1982). It needs a closing date.
    /// </summary>
    Hakulinen,

    /// <summary>The probability of dying of each recorded cause (Aalen and Johansen 1978), without a life table.</summary>
    CumulativeIncidence,
}

/// <summary>How an age standard is applied.</summary>
public enum StandardiseBy
{
    /// <summary>The curves of the age groups are averaged.</summary>
    Groups,

    /// <summary>
    /// One curve is made, in which a patient weighs the standard's share of their age group over the observed share (Brenner 2004).
    /// </summary>
    Weights,
}

/// <summary>Survival without a model, as registries report it: by group, standardised for age, or for a calendar period.</summary>
public sealed record NetSurvival : Analysis
{
    /// <summary>The estimator.</summary>
    public SurvivalMethod Method { get; init; }

    /// <summary>
    /// The columns, as "site, sex, cut(year, 2000)", whose combinations each get a curve. The groups are compared by the log-rank test, or by its
    /// form for net survival.
    /// </summary>
    public string? By { get; init; }

    /// <summary>The weights by which to standardise for age; null for none.</summary>
    public AgeStandard? AgeStandard { get; init; }

    /// <summary>How the age standard is applied.</summary>
    public StandardiseBy Standardise { get; init; }

    /// <summary>Makes the curves conditional on being alive at this time, in years. Times and ages still count from diagnosis.</summary>
    public double? Given { get; init; }

    /// <summary>The column of weights that multiply each patient's part in every sum. They are taken as known.</summary>
    public string? SamplingWeights { get; init; }

    /// <summary>A group with fewer patients gets no estimates.</summary>
    public int MinPatients { get; init; }

    /// <summary>For cumulative incidence, the column with each death's cause.</summary>
    public string? Cause { get; init; }

    /// <summary>With Ederer II, gives the actuarial life table of the intervals between the times.</summary>
    public bool Actuarial { get; init; }

    /// <inheritdoc cref="Analysis.Period"/>
    [System.Text.Json.Serialization.JsonIgnore]
    public new (double Start, double End)? Period
    {
        get => base.Period;
        init => base.Period = value;
    }

    /// <summary>The time in years at which the test between groups ends; null for all follow-up.</summary>
    public double? TestUntil { get; init; }

    /// <summary>The column of ages to standardise by; null for the life table's, or "age".</summary>
    public string? Age { get; init; }

    /// <inheritdoc cref="Analysis.Year"/>
    public new string? Year
    {
        get => base.Year;
        init => base.Year = value;
    }

    internal bool HasCauses => Method is SurvivalMethod.Crude or SurvivalMethod.CumulativeIncidence;

    /// <summary>The curves at the given times, in years. A group that cannot be estimated has a reason, and does not stop the others.</summary>
    /// <exception cref="InputException">The data or the options cannot be used.</exception>
    public NetSurvivalResult Estimate(Table patients, IEnumerable<double> times, CancellationToken cancellationToken = default)
    {
        double[] at = Times.Checked(times);
        Validate(at);
        return new CurveMaker(this, patients, at, cancellationToken).Run();
    }

    private void Validate(double[] times)
    {
        (Setting Setting, string Why)? fault =
            TestUntil is not null && (!(TestUntil > (Given ?? 0) && TestUntil < 1e15) || By is null || HasCauses)
                ? (
                    Setting.TestUntil,
                    $"is {Exact(TestUntil.Value)}. "
                        + $"It ends the test between the groups of {Setting.By}, which crude probabilities lack, at a time above 0"
                )
            : Given is double given && !(given >= 0 && given <= times.Max())
                ? (Setting.Given, $"is {Exact(given)}. Give a time from 0, and before the last of {Setting.Times}, which count from diagnosis")
            : MinPatients < 0 ? (Setting.MinPatients, $"is {MinPatients}. Give a number from 0")
            : Defined(Standardise) == StandardiseBy.Weights && AgeStandard is null
                ? (Setting.Standardise, $"says how to apply a standard, but there is none. Add {Setting.AgeStandard}")
            : Cause is null == (Method == SurvivalMethod.CumulativeIncidence)
                ? (Setting.Cause, $"names the causes of death for {Setting.Method.Is(SurvivalMethod.CumulativeIncidence)}. Give both, or neither")
            : Method == SurvivalMethod.Hakulinen && ClosingDate is null && ClosingYear is null
                ? (Setting.ClosingDate, "tells Hakulinen's method how long the dead would have been followed. Give it")
            : Actuarial && Method != SurvivalMethod.Ederer2
                ? (Setting.Intervals, $"gives the life table of Ederer II. Use {Setting.Method.Is(SurvivalMethod.Ederer2)}")
            : Actuarial && (times.Length < 2 || times.Zip(times.Skip(1)).Any(pair => pair.First >= pair.Second) || times[0] != (Given ?? times[0]))
                ? (Setting.Intervals, $"needs two or more rising times, as in 0,1,5. With {Setting.Given}, the first is that time")
            : null;
        if (fault is var (setting, why))
        {
            throw new InputException(setting, $"{setting} {why}.");
        }

        if (Method is not (SurvivalMethod.KaplanMeier or SurvivalMethod.CumulativeIncidence))
        {
            RequireLifeTable(Setting.Method.Is(Defined(Method)));
        }
        else if (Background is not null)
        {
            throw new InputException(
                Setting.LifeTable,
                $"{(Cause is null ? "Kaplan-Meier is observed survival" : "Cumulative incidence is of recorded causes")}, and uses no background. "
                    + $"Leave out {Setting.LifeTable} and {Setting.Rate}, or choose another {Setting.Method}."
            );
        }
    }
}
