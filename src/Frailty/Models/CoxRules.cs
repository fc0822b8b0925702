using Frailty.Core;

namespace Frailty;

/// <summary>What a Cox baseline cannot go with.</summary>
internal static class CoxRules
{
    public static void Validate(HazardModel model, bool hasFrailty)
    {
        if (model.Ties is { } ties && (!model.Baseline.IsCox || (Defined(ties) == Ties.Efron && hasFrailty)))
        {
            throw new InputException(
                Setting.Ties,
                model.Baseline.IsCox
                    ? $"With a frailty the likelihood has one jump at each time, which is Breslow's rule. Leave out {Setting.Ties.Is(ties)}."
                    : $"{Setting.Ties} is for a cox baseline, and the {model.Baseline.Name} baseline takes ties as they are. Leave it out."
            );
        }

        (bool Clashes, Setting Other, string Why)[] clashes =
        [
            (
                model.Background is not null,
                model.Background?.Rate is null ? Setting.LifeTable : Setting.Rate,
                "jumps would put every death down to the disease"
            ),
            (model.Lower is not null, Setting.Lower, "the jumps need the deaths' own times"),
            (model.Cure is not null, Setting.Cure, "the jumps can take any cured share for their own"),
        ];
        if (model.Baseline.IsCox && Array.Find(clashes, clash => clash.Clashes) is (true, var other, var why))
        {
            throw new InputException(other, $"A cox baseline takes no {other}: {why}. For a baseline of free shape, use {Setting.Baseline} smooth.");
        }

        if (model.Baseline.IsCox && model.Processes[0].Variables.FirstOrDefault(v => v.Transform == Transform.Random) is { } random)
        {
            throw new InputException(
                Setting.Covariates,
                $"A cox baseline takes no {random.Title}. It has that model exactly, as {Setting.Frailty.Is(FrailtyFamily.Lognormal)} with "
                    + $"{Setting.Cluster.Is(random.Column)}. For several levels, use {Setting.Baseline} smooth."
            );
        }
    }

    public static void RequireCovariates(Plan plan)
    {
        if (plan.Designs[0].Names.Length == 0 && plan.Core.Parameters(0).Any(parameter => parameter.Fixed is null))
        {
            throw new InputException(
                Setting.Frailty,
                "Without covariates, a Cox baseline can take the shape of any frailty of single patients. "
                    + $"Add {Setting.Covariates} or a {Setting.Cluster}."
            );
        }
    }

    public static void RequireDefined(HazardModel model, Sample sample)
    {
        Patients data = sample.Patients;
        if (
            Array.FindAll(Rows.deaths(data), row => data.Entry[row] > 0 && data.Exit[row] <= Steps.Beyond(Steps.Beyond(data.Entry[row])))
            is [int first, ..]
        )
        {
            throw new InputException(
                sample.Table.At(first),
                "an event at the very time of entry, when a Cox model does not yet count the patient at risk. Give the row a short interval."
            );
        }

        if (model.IsEfron && data.Deaths > Limits.Rows)
        {
            throw new InputException(
                Setting.Ties,
                $"Efron's rule takes each of the {Count(data.Deaths, "event")} in turn. With so many, use {Setting.Ties.Is(Ties.Breslow)}."
            );
        }
    }

    /// <summary>Refuses fits whose likelihoods are on different scales.</summary>
    public static void RequireComparable(FittedModel[] fits)
    {
        static bool SparesTies(FittedModel fit) => fit.State.Plan.Layouts[0].Jumps!.Strata.Any(stratum => stratum.Spared.Any(part => part > 0));
        if (!fits.Any(fit => fit.Model.Baseline.IsCox))
        {
            return;
        }

        if (fits.Any(fit => !fit.Model.Baseline.IsCox || !Cell.SameName(fit.Model.Strata ?? "", fits[0].Model.Strata ?? "")))
        {
            throw new InputException(
                Setting.Baseline,
                $"A Cox model's likelihood leaves out its baseline, so it compares only with other Cox models of the same {Setting.Strata}. "
                    + "Compare their predictions."
            );
        }

        if (fits.DistinctBy(SparesTies).Count() > 1)
        {
            throw new InputException(
                Setting.Ties,
                "These fits follow different rules for ties, so their likelihoods do not compare. "
                    + $"Fit the one without frailty with {Setting.Ties.Is(Ties.Breslow)}."
            );
        }
    }
}
