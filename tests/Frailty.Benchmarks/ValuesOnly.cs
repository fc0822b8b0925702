using System.Numerics;
using Frailty.Core;

namespace Frailty.Benchmarks;

/// <summary>The log-likelihood of a cubic spline excess hazard, written by hand for its value alone, as fast as we know how.</summary>
/// <remarks>Whatever depends only on the data is laid out beforehand: patients go by span and by status, on whole vectors.</remarks>
internal sealed class ValuesOnly
{
    private const int Panels = 16;
    private static readonly Quadrature.Rule Rule = Quadrature.gauss(4);
    private readonly BSpline spline;
    private readonly Run[] runs;

    public ValuesOnly(Patients patients, double[] knots)
    {
        spline = new(0, knots, patients.Exit.Max(), 3);
        runs =
        [
            .. Enumerable
                .Range(0, patients.Count)
                .GroupBy(row => (Span: spline.SpanOf(patients.Exit[row]), Died: patients.Died[row]))
                .Select(rows =>
                {
                    double[] Padded(Func<int, double> value) => [.. rows.Select(value), .. new double[-rows.Count() & (Vector<double>.Count - 1)]];
                    double[] positions = Padded(row => (patients.Exit[row] - spline.Starts[rows.Key.Span]) / spline.Widths[rows.Key.Span]);
                    return new Run(
                        rows.Key.Span,
                        rows.Key.Died,
                        positions,
                        Array.ConvertAll(positions, s => Math.Min(Panels - 1, (int)(s * Panels))),
                        Padded(_ => 1),
                        Padded(row => patients.Rate[row]),
                        Array.ConvertAll(patients.Design, column => Padded(row => column[row]))
                    );
                }),
        ];
    }

    /// <summary>At the spline's coefficients and then the covariates', with a gamma frailty if its variance is above 0.</summary>
    public double At(double[] point, double variance)
    {
        double[][] cubics = [.. spline.Starts.Select(_ => new double[4])];
        double[] table = new double[(cubics.Length * Panels) + 1];
        for (int span = 0; span < cubics.Length; span++)
        {
            spline.Piece(span, point, 0, cubics[span]);
            for (int panel = 0; panel < Panels; panel++)
            {
                table[(span * Panels) + panel + 1] =
                    table[(span * Panels) + panel]
                    + (spline.Widths[span] * Integral(cubics[span], new(panel / (double)Panels), new((panel + 1.0) / Panels))[0]);
            }
        }

        Vector<double> total = Vector<double>.Zero;
        Span<double> starts = stackalloc double[Vector<double>.Count],
            sums = stackalloc double[Vector<double>.Count];
        foreach (Run run in runs)
        {
            for (int k = 0; k < run.Positions.Length; k += starts.Length)
            {
                Vector<double> predictor = Vector<double>.Zero,
                    position = new(run.Positions, k);
                for (int j = 0; j < run.Design.Length; j++)
                {
                    predictor += point[spline.Size + j] * new Vector<double>(run.Design[j], k);
                }

                for (int lane = 0; lane < starts.Length; lane++)
                {
                    (starts[lane], sums[lane]) = (run.Panels[k + lane] / (double)Panels, table[(run.Span * Panels) + run.Panels[k + lane]]);
                }

                Vector<double> cumulative =
                        Vector.Exp(predictor)
                        * (new Vector<double>(sums) + (spline.Widths[run.Span] * Integral(cubics[run.Span], new(starts), position))),
                    selection = Vector<double>.One + (variance * cumulative),
                    own = variance > 0 ? Vector.Log(selection) / -variance : -cumulative;
                own += run.Died
                    ? Vector.Log(new Vector<double>(run.Rates, k) + (Vector.Exp(predictor + Cubic(cubics[run.Span], position)) / selection))
                    : default;
                total += own * new Vector<double>(run.Counts, k);
            }
        }

        return Vector.Sum(total);
    }

    private static Vector<double> Cubic(double[] c, Vector<double> s) =>
        (((((c[3] * s) + new Vector<double>(c[2])) * s) + new Vector<double>(c[1])) * s) + new Vector<double>(c[0]);

    private static Vector<double> Integral(double[] cubic, Vector<double> from, Vector<double> until)
    {
        Vector<double> sum = Vector<double>.Zero;
        for (int node = 0; node < Rule.Nodes.Length; node++)
        {
            sum += Rule.Weights[node] * Vector.Exp(Cubic(cubic, from + (Rule.Nodes[node] * (until - from))));
        }

        return sum * (until - from);
    }

    private sealed record Run(int Span, bool Died, double[] Positions, int[] Panels, double[] Counts, double[] Rates, double[][] Design);
}
