namespace Frailty.Reports;

/// <summary>Each model's own question, with the tables and figures of its paper.</summary>
internal sealed partial class FitReport
{
    private const string Errors = "Estimates on the model's own scale, with standard errors in brackets.";

    private Paper Hougaard(HazardFit hazard)
    {
        if (!hazard.HasFrailty)
        {
            return new([], () => { });
        }

        FrailtyDistribution frailty = hazard.Frailty;
        double spread = frailty.CoefficientOfVariation();
        string? cluster = hazard.Model.ClusterColumn;
        string who = cluster is null || hazard.Model.Cluster is null ? "Patients" : $"The groups of {Quote(cluster)}",
            test = hazard.NoFrailtyTest?.PValue is double p ? $" The test of no difference gives {PIs(p)}." : "";
        string meaning = spread switch
        {
            0 => $"{who} show no unseen differences in hazard, or frailty.",
            < double.PositiveInfinity => $"{who} differ in hazard for reasons that the covariates do not capture: their frailty. "
                + $"Its standard deviation is {(spread < 1 ? $"{Decimals(100 * spread, 0)}% of" : $"{Decimals(spread, 1)} times")} its mean.",
            _ => $"{who} differ in hazard for reasons that the covariates do not capture, and a few are very much frailer than the rest.",
        };
        string? selection =
            spread == 0 || cluster is not null ? null
            : hazard.Model.Baseline == Baseline.Exponential
                ? "In this model each patient's own hazard is constant, and the hazard among survivors falls only because the frail die first. "
                    + "The data cannot tell that from recovery."
            : "The frail die first, so the hazard among survivors falls faster than any one patient's.";
        return new([meaning + test + (frailty.ZeroShare > 0.005 ? $" {Percent(frailty.ZeroShare)} have no hazard at all." : ""), selection], () =>
        {
            if (spread > 0)
            {
                Frailty(hazard);
            }
        });
    }

    private void Frailty(HazardFit hazard)
    {
        page.Heading("The frailty");
        if (hazard.Model.ClusterColumn is { } cluster)
        {
            double mean = hazard.Frailty.Mean() is var own && double.IsFinite(own) ? own : 1;
            Ranked(
                "cluster-frailties",
                $"The frailty of each {cluster}",
                "Hazard against the average",
                [
                    .. hazard
                        .ClusterFrailties(patients, cancellation)
                        .Select(one => (one.Cluster, new Interval(one.MeanFrailty, null, one.Lower, one.Upper).Through(z => z / mean))),
                ]
            );
        }
        else if (hazard.Model.Frailty != FrailtyFamily.Hougaard)
        {
            (double Time, Interval Value)[] means = [.. Curve(fit, HazardTimes, p => p.MeanFrailty)];
            page.Add(
                "mean-frailty",
                "Mean frailty among survivors",
                $"The further it falls, the more the survivors are a selection of the robust. {typical.Description}",
                new Chart(clock.Axis, "Mean frailty", Chart.ScaleOf(means.Select(point => point.Value.Estimate))).Curve(null, means)
            );
        }

        if (
            hazard.Model.Frailty == FrailtyFamily.Hougaard
            && Attempt("The table of limits", () => hazard.WithLimits(patients, cancellation)) is { } fits
        )
        {
            page.Table(
                SideBySide.Table(fits),
                $"Hougaard's family beside its gamma (alpha = 0) and stable (theta = 0) limits. The lowest AIC is best. {Errors}"
            );
        }
    }

    private Paper Fathollahi(CorrectedFit corrected)
    {
        double late = Times.Round(clock.End);
        StructureComparison? comparison = Attempt("The comparison of structures", () =>
            new StructureComparison(corrected.Model, corrected, patients, [.. clock.Grid(24).Union([late]).Order()], null, cancellation)
        );
        int own = (int)corrected.Model.Structure;
        CumulativeExcessHazards? last = comparison?.CumulativeHazards.First(row => row.Time == late);
        string? answer = last is null
            ? null
            : "Frail patients die early of the disease and of other causes alike, so the survivors are healthier than the life table says. "
                + $"Allowing for that, the cumulative excess hazard at {clock.At(late)} is {WithLimits(last.Corrected[own])}. "
                + $"The conventional estimate is {WithLimits(last.Conventional)}.";
        string? check = comparison is not null && own == 0 ? corrected.CheckStructure(patients, sample, cancellation).Conclusion : null;
        return new([answer, check], () =>
        {
            page.Heading("The correction");
            if (comparison is not null)
            {
                page.Table(SideBySide.Table(comparison.Named), $"The three structures of the frailty. The lowest AIC is best. {Errors}");
                var chart = new Chart(clock.Axis, "Cumulative excess hazard");
                foreach ((int k, CorrectedFit one) in comparison.Fits.Index())
                {
                    chart.Curve(
                        $"Corrected, {Spelling(one.Model.Structure)}",
                        comparison.CumulativeHazards.Select(row => (row.Time, row.Corrected[k])),
                        band: k == own
                    );
                }

                page.Add(
                    "corrected-and-conventional",
                    "Corrected and conventional excess hazards",
                    "Where the corrected curves part, the result rests on the structure. A conventional curve that falls shows that the life table "
                        + "overstates the survivors' mortality. After Fathollahi and others (2015), figure 1.",
                    WithRisk(chart.Curve("Conventional", comparison.CumulativeHazards.Select(row => (row.Time, row.Conventional)), band: false))
                );
            }

            page.Add(
                "bias",
                "What the conventional excess hazard misses",
                "By how much the conventional hazard falls short, for a patient of the median age. It steps up at birthdays, with the life table. "
                    + typical.Description,
                new Chart(clock.Axis, "Shortfall, per year").Curve(null, Curve(fit, HazardTimes, p => p.Bias))
            );
        });
    }

    private Paper Goeman(HistoryFit history)
    {
        SelectionTests? tests = Attempt("The test of a previous tumour", () => history.TestSelection(patients, cancellation));
        string share = Percent(sample.All.Where(sample.HasHistory).Sum(row => sample.Weights[row]) / fit.Subjects);
        return new([$"{share} of the patients had a previous tumour, whose own hazard they still carry. {tests?.Conclusion}"], () =>
        {
            page.Heading("Previous tumours");
            (string Site, Table Patient)[] sites = [.. typical.WithHistories().Take(6)];
            FittedModel reading = TypicalPatient.Reading(fit);
            double[] grid = clock.Grid(30);
            var chart = new Chart(clock.Axis, "Alive", Scale.Share);
            foreach ((string site, Table patient) in sites.Prepend(("no previous tumour", typical.Row)))
            {
                chart.Curve(
                    site,
                    reading.Predict(patient, grid).Where(p => p.OverallSurvival is not null).Select(p => (p.Time, p.OverallSurvival!.Value)),
                    band: false
                );
            }

            string when = $"The previous tumour was diagnosed a year before the present one. {typical.Description}";
            page.Add("previous-survival", "Survival after a previous tumour", $"Deaths of every cause count. {when}", chart);
            if (history.HasEffect)
            {
                page.Add(
                    "previous-effect",
                    "The effect on the present tumour's hazard",
                    $"At {clock.At(clock.Headlines[0])}, against a patient without a previous tumour. "
                        + $"Below 1 is selection, and above 1 weakening. {when}",
                    Chart.Forest(
                        "Hazard ratio",
                        sites.Select(one => (one.Site, reading.PredictHazardRatio(one.Patient, typical.Row, clock.Headlines[..1])[0].Ratio))
                    )
                );
            }

            WithoutBackground(history);
        });
    }

    private void WithoutBackground(HistoryFit history)
    {
        if (
            Attempt("The comparison without a background", () =>
                history.CompareWithoutBackground(patients, clock.Headlines[clock.Headlines.Length / 2], cancellation)
            )
            is not { } comparison
        )
        {
            return;
        }

        const string With = "With the background",
            Without = "Without";
        page.Heading("With and without the background");
        page.Paragraph(
            $"An ordinary model must put deaths from other causes and previous tumours into its own hazard. {comparison.Verdict(history)}"
        );
        page.Table(SideBySide.Table([(With, history), (Without, comparison.Without)], baselines: false), Errors);
        page.Add(
            "baselines",
            "The hazard under both models",
            $"The gap is what the ordinary model wrongly puts down to the tumour. {typical.Description} After Goeman (2001), figure 7.",
            HazardChart(
                "Hazard",
                (With, Curve(fit, HazardTimes, p => p.ExcessHazard)),
                (Without, Curve(comparison.Without, HazardTimes, p => p.ExcessHazard))
            )
        );
        ILookup<bool, (double, double)> points = sample
            .Spread(1200)
            .ToLookup(sample.HasHistory, row => (comparison.Patients[row].SurvivalWithout, comparison.Patients[row].Survival));
        page.Add(
            "predictions",
            $"Each patient's survival at {clock.At(comparison.Time)}",
            "Below the diagonal, the ordinary model is the more hopeful. After figure 9.",
            new Chart("Without the background", With, Scale.Share, Scale.Share)
                .Diagonal()
                .Dots("No previous tumour", points[false])
                .Dots("A previous tumour", points[true])
        );
    }

    private Paper Belot(JointFit joint)
    {
        ParameterEstimate? Find(string name) => joint.Parameters.FirstOrDefault(p => p.Name == name);
        double variance = (Find("frailty.variance") ?? Find("frailty.variance.recurrence"))!.Estimate;
        string death = joint.Model.Background is null ? "death" : "death from the disease";
        string? link = (Find("association") ?? Find("frailty.correlation")) switch
        {
            _ when variance == 0 => "Patients show no unseen differences in their rate of recurrence, so nothing links recurrence with death.",
            { Lower: < 0, Upper: > 0 } => $"The data do not show whether patients who relapse more often have another hazard of {death}.",
            { Name: "association" } p => $"Whatever unseen cause doubles a patient's rate of recurrence multiplies their hazard of {death} by "
                + $"{WithLimits(p.Interval.Through(power => Math.Pow(2, power)))}.",
            var p => $"The frailties of recurrence and of {death} have the correlation {WithLimits(p!.Interval)}.",
        };
        string? spread =
            variance > 0
            && (joint.Model.Frailty == FrailtyFamily.Gamma ? FrailtyDistribution.Gamma(variance) : FrailtyDistribution.Lognormal(variance))
                is var frailty
                ? "Patients differ in their rate of recurrence for reasons that the covariates do not capture: their frailty. "
                    + $"Its standard deviation is {Decimals(frailty.CoefficientOfVariation(), 1)} times its mean."
                : null;
        return new([spread, link], () => RecurrenceAndDeath(joint));
    }

    private void RecurrenceAndDeath(JointFit joint)
    {
        page.Heading("Recurrence and death");
        page.Table(
            EventSummary.Table(
                typical
                    .Groupings.Prepend(null)
                    .SelectMany(by =>
                        joint
                            .SummariseEvents(patients, by)
                            .Select(e => e with { Group = by is null ? e.Group : $"{Grouping.Parse(sample.Table, by)[0].Column} {e.Group}" })
                    )
            ),
            "What was seen. After Belot and others (2014), table II."
        );
        (string Name, FittedModel Fit)[]? rivals = Attempt("The comparison of models", () => joint.WithRivals(patients, cancellation));
        if (rivals is not null)
        {
            page.Table(
                SideBySide.Table(rivals, baselines: false),
                $"The classical model counts deaths of every cause, and the separate ones have no frailty. {Errors} After table III."
            );
        }

        rivals ??= [("this model", joint)];
        (string?, IEnumerable<(double, Interval)>)[] Curves(Func<Prediction, Interval?> hazard) =>
            [.. rivals.Select(one => ((string?)one.Name, Curve(one.Fit, HazardTimes, hazard, conditional: true)))];
        string caption = $"For one patient of frailty 1; the separate model's curve is that among survivors. {typical.Description} After figure 1.";
        page.Add(
            "recurrence-hazard",
            joint.Model.Timescale == Timescale.Gap ? "The rate of recurrence, by time since the last" : "The rate of recurrence",
            caption,
            HazardChart("Recurrences", Curves(p => p.RecurrenceHazard))
        );
        page.Add("death-hazard", "The hazard of death", caption, HazardChart(Excess, Curves(p => p.ExcessHazard)));
    }
}
