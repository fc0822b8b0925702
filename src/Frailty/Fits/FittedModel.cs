using System.Text.Json.Serialization;
using Frailty.Core;

namespace Frailty;

/// <summary>A model at the maximum of its likelihood. It holds no patient's row, is immutable, and is safe to share between threads.</summary>
[JsonDerivedType(typeof(HazardFit), "hazard")]
[JsonDerivedType(typeof(CorrectedFit), "corrected")]
[JsonDerivedType(typeof(HistoryFit), "history")]
[JsonDerivedType(typeof(JointFit), "joint")]
public abstract partial class FittedModel
{
    private readonly Lazy<double[][]> covariance;

    private protected FittedModel(FitState state)
    {
        covariance = new(() => Inference.covariance(state.Parameters, state.Point, state.Uncertainty));
        State = state;
        Parameters = new(state.Findings().Select(finding => new ParameterEstimate(finding)));
    }

    /// <summary>The model that was fitted.</summary>
    public virtual Model Model => State.Plan.Model;

    /// <summary>The estimates.</summary>
    public ParameterList Parameters { get; }

    /// <summary>The full log-likelihood plus <see cref="ExpectedDeaths"/>, the one term that no parameter touches. It has no penalty.</summary>
    public double LogLikelihood => State.LogLikelihood;

    /// <summary>The full log-likelihood, which compares across backgrounds; null with a rate column or sampling weights.</summary>
    public double? FullLogLikelihood => Model.SamplingWeights is null ? LogLikelihood - ExpectedDeaths : null;

    /// <summary>The number of parameters that were not fixed, those on a boundary included.</summary>
    public int FreeParameters => Parameters.Count(parameter => !parameter.IsFixed);

    /// <summary>The degrees of freedom that the fit has used. Without smooths or random terms they are the free parameters.</summary>
    public double EffectiveParameters => State.Smoothing?.EffectiveParameters ?? FreeParameters;

    /// <summary>The smooth and random terms.</summary>
    public IReadOnlyList<SmoothTerm> Smooths => Array.AsReadOnly(State.Smoothing?.Terms ?? []);

    /// <summary>Akaike's criterion, which counts the effective parameters.</summary>
    public double Aic => Inference.aic(LogLikelihood, EffectiveParameters);

    /// <summary>The Bayesian criterion, with the number of patients as the sample's size.</summary>
    public double Bic => Inference.bic(LogLikelihood, EffectiveParameters, Subjects);

    /// <summary>The number of patients, each row counted by its weight.</summary>
    public long Subjects => State.Data.Subjects;

    /// <summary>The number of deaths.</summary>
    public long Deaths => State.Data.Deaths;

    /// <summary>The deaths that the life table leads one to expect, Σ ΛP; 0 without a background, and null with a rate column.</summary>
    public double? ExpectedDeaths => State.Data.ExpectedDeaths;

    /// <summary>What the reader should know, in plain words.</summary>
    public IReadOnlyList<string> Warnings => Array.AsReadOnly(State.Warnings);

    internal FitState State { get; }

    /// <summary>What lets a serialiser read a fit back. The other properties are only for whoever reads the JSON.</summary>
    [JsonInclude]
    internal string Saved => ToJson();

    /// <summary>Opens a fit that this or any earlier release saved.</summary>
    /// <exception cref="InputException">The file is no saved fit, has been changed, or is from a later release.</exception>
    public static FittedModel Load(string path) => Files.Read(path, stream => LoadStream(stream, path));

    /// <summary>Reads the rest of a stream as <see cref="Load"/> reads a file, and leaves it open. Messages call it by the name given.</summary>
    public static FittedModel LoadStream(Stream stream, string name = "The stream")
    {
        ArgumentNullException.ThrowIfNull(stream);
        return SavedFit.Read(Bytes.AsUtf8(Bytes.Load(stream, name), name, new(), []), name);
    }

    /// <summary>Opens a fit from the text that <see cref="ToJson"/> gave.</summary>
    public static FittedModel FromJson(string json) => SavedFit.Read(System.Text.Encoding.UTF8.GetBytes(json), "The text");

    /// <summary>The fit as versioned JSON, with its life table.</summary>
    public string ToJson() => SavedFit.Write(this);

    /// <summary>Writes <see cref="ToJson"/> to a file, which appears whole or not at all.</summary>
    public void Save(string path) => Files.Write(path, writer => writer.Write(ToJson()));

    /// <summary>Writes <see cref="ToJson"/> to a stream, and leaves it open.</summary>
    public void SaveStream(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        stream.Write(System.Text.Encoding.UTF8.GetBytes(ToJson()));
        stream.Flush();
    }

    /// <summary>The fit as a table to read: the data, hazard ratios with limits, the other parameters, and the likelihood.</summary>
    public string Summary() => FitSummary.Of(this);

    /// <summary>The covariance of two estimates; null if either has no standard error.</summary>
    public double? Covariance(string first, string second) =>
        Parameters[first].StandardError is null || Parameters[second].StandardError is null
            ? null
            : covariance.Value[Parameters.IndexOf(first)][Parameters.IndexOf(second)];

    /// <summary>The covariances of all the estimates, in the order of <see cref="Parameters"/>; NaN where one has no standard error.</summary>
    public double[,] CovarianceMatrix()
    {
        double[,] matrix = new double[Parameters.Count, Parameters.Count];
        for (int i = 0; i < Parameters.Count; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                matrix[i, j] = matrix[j, i] =
                    Parameters[i].StandardError is null || Parameters[j].StandardError is null ? double.NaN : covariance.Value[i][j];
            }
        }

        return matrix;
    }

    /// <summary>The likelihood of any patients, with this fit's levels and knots. Those of a table's parts add up.</summary>
    /// <exception cref="InputException">The data cannot be used.</exception>
    public Likelihood Likelihood(Table patients) => new(State.Plan, Read(patients));

    /// <summary>Draws new outcomes for these patients from the fitted model.</summary>
    /// <remarks>The patients are those given: the fit's own condition, closing date and period do not choose among them.</remarks>
    public Table Simulate(Table patients, SimulationOptions options) => Simulate(patients, options, Unchosen);

    /// <summary>The model without its rules for choosing patients and follow-up.</summary>
    internal Model Unchosen =>
        Model with
        {
            Where = null,
            CensorAt = null,
            ClosingDate = null,
            ClosingYear = null,
            Period = null,
            PeriodDates = null,
            DropIncomplete = false,
        };

    internal Table Simulate(Table patients, SimulationOptions options, Model rules) => new Simulator(rules, options).From(State, patients);

    /// <summary>The same fit, reading its patients by other rules of choice.</summary>
    internal FittedModel Choosing(Model rules) =>
        rules == Model ? this : rules.Wrap(State with { Plan = new(rules, State.Plan.Layouts, State.Smoothing?.Variances) });

    internal bool IsOfRegression(string name) => State.Plan.Regressions[^1] is var last && Parameters.IndexOf(name) < last.First + last.Size;

    internal bool IsOfBaseline(string name) => State.Plan.Regressions.Any(r => r.BaselineNames.Contains(name));

    /// <summary>Reads patients with their follow-up, by the fit's own columns, levels and knots.</summary>
    internal Sample Read(Table patients) => State.Plan.WithDesign(Model.Read(Choice.Again(Model, patients)));

    /// <summary>Reads the data that the model was fitted to, and refuses any other.</summary>
    internal Sample ReadOwn(Table patients)
    {
        Sample sample = Read(patients);
        double Value() => Penalised.logLikelihood(Model.Control(null, default), State.Plan.Core, State.Region, State.Point, sample.Patients);
        return Fingerprint.Of(sample.Patients) == State.Data.Fingerprint && Math.Abs(Value() - LogLikelihood) < 1e-6 * (1 + Math.Abs(LogLikelihood))
            ? sample
            : throw new InputException(
                $"{patients.Source} is not the data that this model was fitted to. Give that file, or fit the model to this one."
            );
    }
}
