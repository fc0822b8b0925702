using Frailty.Core;
using Findings = System.Collections.Generic.List<(string Name, string Text)>;

namespace Frailty;

/// <summary>One run of survival without a model: every group's curves, and the test between the groups.</summary>
internal sealed class CurveMaker
{
    private readonly NetSurvival analysis;
    private readonly RegistrySample registry;
    private readonly Control control;
    private readonly double start;

    /// <summary>The times of the points, from diagnosis; and the times that are worked with, from the start of the curves.</summary>
    private readonly double[] shown,
        later;

    public CurveMaker(NetSurvival analysis, Table patients, double[] times, CancellationToken cancellation)
    {
        (this.analysis, control, start) = (analysis, analysis.Control(null, cancellation), analysis.Given ?? 0);
        registry = new(analysis, patients, [.. times, start, analysis.TestUntil ?? 0]);
        (shown, later) = (analysis.Actuarial ? times[1..] : times, Array.ConvertAll(times, time => Math.Max(0, time - start)));
    }

    private Patients Patients => registry.Sample.Patients;

    private Estimator Estimator =>
        Defined(analysis.Method) switch
        {
            SurvivalMethod.PoharPerme => Estimator.PoharPerme,
            SurvivalMethod.Ederer1 => Estimator.EdererOne,
            SurvivalMethod.Ederer2 => Estimator.EdererTwo,
            SurvivalMethod.KaplanMeier => Estimator.KaplanMeier,
            SurvivalMethod.Crude => Estimator.Crude,
            SurvivalMethod.Hakulinen => Estimator.Hakulinen,
            SurvivalMethod.CumulativeIncidence => Estimator.CumulativeIncidence,
        };

    public NetSurvivalResult Run()
    {
        (SurvivalCurve[] Curves, Findings Findings)[] made = Replicates.Run(control, registry.Groups.Length, null, k =>
            Curves(registry.Groups[k - 1])
        );
        List<string> warnings =
        [
            .. registry.Sample.Warnings,
            .. Cautions(),
            .. registry.Groups.Select(group => group.Reason).OfType<string>(),
            .. RiskSetWarnings.Joined(made.SelectMany(group => group.Findings)),
        ];
        control.Cancellation.ThrowIfCancellationRequested();
        ChiSquareTest? test = LogRankTest(warnings);
        return new(new(made.SelectMany(group => group.Curves), warnings), test);
    }

    private IEnumerable<string> Cautions()
    {
        bool entersLate = Patients.Entry.AsSpan().ContainsAnyExcept(0);
        if (entersLate && analysis.Method == SurvivalMethod.Ederer1)
        {
            yield return "Ederer I takes the expected survival of all who were diagnosed, "
                + "but with delayed entry only those who lived to enter are known. Prefer pohar-perme or ederer-2.";
        }

        if (entersLate && analysis.Actuarial)
        {
            yield return "In the life table, a patient who enters late counts from the start of the next interval.";
        }

        if (shown.Min() < start)
        {
            yield return $"The curves are conditional on being alive at time {Rounded(start)}, and have no estimate before it.";
        }
    }

    private (SurvivalCurve[] Curves, Findings Findings) Curves(GroupStrata group)
    {
        Patients[] parts = Array.ConvertAll(group.Strata, stratum =>
            stratum.Rows.Length == Patients.Count ? Patients : Patients.Subset(stratum.Rows)
        );
        double[] shares = Array.ConvertAll(group.Strata, stratum => stratum.Share);
        Findings findings = [];
        SurvivalPoint[][] points =
            group.Reason is not null ? [.. Enumerable.Repeat(Unestimated(group), Math.Max(1, registry.Causes.Length))]
            : analysis.Actuarial ? [LifeTable(parts, shares, group, findings)]
            : Continuous(parts, shares, group, findings);
        string Name(int cause) =>
            registry.Causes.Length == 0 ? group.Group.Name : (analysis.By is null ? "" : $"{group.Group.Name}:") + registry.Causes[cause];
        string? Reason(SurvivalPoint[] own) =>
            group.Reason
            ?? (
                Array.TrueForAll(own, point => double.IsNaN(point.Value.Estimate))
                    ? $"The group {Quote(group.Group.Name)} is not followed at these times{(parts.Length > 1 ? " in every age group" : "")}."
                    : null
            );
        return (
            [
                .. points.Select(
                    (own, cause) =>
                        new SurvivalCurve(Name(cause), (long)group.Subjects, (long)group.Deaths, own)
                        {
                            By = group.Group.Values,
                            Reason = Reason(own),
                        }
                ),
            ],
            findings
        );
    }

    private SurvivalPoint[] Unestimated(GroupStrata group)
    {
        Patients own = Patients.Subset(group.Group.Rows);
        CurvePoint[] counted = Core.NetSurvival.curves(Control.Serial, Estimator.KaplanMeier, own, Rows.counted(own), later)[0];
        return [.. shown.Select((time, k) => new SurvivalPoint(time, Interval.Of(Inference.bare(double.NaN)), (long)counted[k].AtRisk))];
    }

    private SurvivalPoint[][] Continuous(Patients[] parts, double[] shares, GroupStrata group, Findings findings)
    {
        CurvePoint[][][] curves = Array.ConvertAll(parts, part =>
            Core.NetSurvival.curves(registry.Groups.Length == 1 ? control : Control.Serial, Estimator, part, Rows.counted(part), later)
        );
        findings.AddRange(
            parts.SelectMany(
                (part, k) => RiskSetWarnings.Of(analysis.Method, part, later, start, curves[k][0]).Select(text => (group.Strata[k].Name, text))
            )
        );
        SurvivalPoint Point(int cause, int k)
        {
            CurvePoint point =
                parts.Length == 1 ? curves[0][cause][k] : Standardisation.average(Estimator, shares, Array.ConvertAll(curves, own => own[cause][k]));
            return shown[k] < start
                ? new(shown[k], Interval.Of(Inference.bare(double.NaN)), 0)
                : new(shown[k], Interval.Of(point.Figure), (long)point.AtRisk);
        }

        return [.. curves[0].Select(SurvivalPoint[] (_, cause) => [.. shown.Select((_, k) => Point(cause, k))])];
    }

    private SurvivalPoint[] LifeTable(Patients[] parts, double[] shares, GroupStrata group, Findings findings)
    {
        Actuarial.Line[][] tables = Array.ConvertAll(parts, part => Actuarial.table(part, later));
        Actuarial.Line[] lines =
        [
            .. shown.Select((_, k) => parts.Length == 1 ? tables[0][k] : Actuarial.standardised(shares, Array.ConvertAll(tables, own => own[k]))),
        ];
        findings.AddRange(
            tables
                .Select((own, k) => (group.Strata[k].Name, First: Array.FindIndex(own, line => double.IsNaN(line.Point.Figure.Value))))
                .Where(stratum => stratum.First >= 0)
                .Select(stratum =>
                    (
                        stratum.Name,
                        $"nobody is at risk in the interval that ends at {Rounded(shown[stratum.First])}, so there is no estimate from there."
                    )
                )
        );
        double[] alone = Actuarial.ofEachInterval(lines);
        return
        [
            .. lines.Select(
                (line, k) =>
                    new SurvivalPoint(shown[k], Interval.Of(line.Point.Figure), (long)line.Point.AtRisk)
                    {
                        Actuarial = new((long)line.Dead, (long)line.Withdrawn, line.Observed, line.Expected, alone[k]),
                    }
            ),
        ];
    }

    private ChiSquareTest? LogRankTest(List<string> warnings)
    {
        Stratum[][] groups = [.. registry.Groups.Where(group => group.Reason is null).Select(group => group.Strata)];
        if (groups.Length < 2 || analysis.HasCauses)
        {
            return null;
        }

        // The test's memory grows with groups times patients, and among the cells of a large table it answers no question.
        bool isTable = Grouping.Parse(registry.Sample.Table, analysis.By) is not [{ Transform: Transform.None }];
        if (analysis.TestUntil is null && groups.Length > 20 && (isTable || (double)groups.Length * Patients.Count > 1e8))
        {
            warnings.Add($"There is no test between as many as {groups.Length} groups, unless {Setting.TestUntil} asks for it.");
            return null;
        }

        double horizon = Math.Min((analysis.TestUntil ?? double.PositiveInfinity) - start, Patients.Exit.Max());
        bool net = analysis.Method != SurvivalMethod.KaplanMeier;
        warnings.AddRange(net ? RiskSetWarnings.OfTest(Patients, groups.SelectMany(group => group), horizon, start) : []);
        int[][][] strata = [.. Enumerable.Range(0, groups[0].Length).Select(stratum => groups.Select(group => group[stratum].Rows).ToArray())];
        (double statistic, int degrees) = LogRank.test(net, Patients, strata, horizon);
        return ChiSquareTest.Of(statistic, degrees);
    }
}
