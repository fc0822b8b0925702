using System.Text.Json;
using System.Text.Json.Serialization;

namespace Frailty;

/// <summary>An estimate, for whoever reads the file. Loading works it out again from the point and the covariance.</summary>
internal sealed record SavedParameter(string Name, double? Estimate, double? StandardError, bool AtBoundary);

/// <summary>Format 2 of a saved fit. Every later release must open each released format: add one, and never change these.</summary>
internal sealed record SavedFit(
    int FormatVersion,
    double LogLikelihood,
    SavedParameter[] Parameters,
    string[] Warnings,
    DataSummary Data,
    [property: JsonPropertyName("side")] int Region,
    double[] Point,
    double[][] Covariance,
    double[][] FlatDirections,
    ProcessLayout[] Layouts,
    Model Model,
    string[]? Pressed = null,
    Smoothing? Smoothing = null,
    FrailtyTest? NoFrailty = null
)
{
    private const int Version = 2;
    private const string Checksum = "checksum";

    public static string Write(FittedModel fit)
    {
        FitState state = fit.State;
        SavedParameter[] parameters =
        [
            .. fit.Parameters.Select(p => new SavedParameter(p.Name, Interval.Finite(p.Estimate), p.StandardError, p.AtBoundary)),
        ];
        var saved = new SavedFit(
            Version,
            state.LogLikelihood,
            parameters,
            state.Warnings,
            state.Data,
            state.Region,
            state.Point,
            state.Uncertainty.Covariance,
            state.Uncertainty.Flat,
            state.Plan.Layouts,
            fit.Model,
            state.Uncertainty.Pressed,
            state.Smoothing,
            state.NoFrailty
        );
        JsonElement root = JsonSerializer.SerializeToElement(saved, SavedFitContext.Default.SavedFit);

        // A line for each part keeps the file easy to look into, without a line for each rate of the life table.
        IEnumerable<string> parts = root.EnumerateObject().Select(part => $"  \"{part.Name}\": {part.Value.GetRawText()},\n");
        return $"{{\n{string.Concat(parts)}  \"{Checksum}\": \"{Digest(root)}\"\n}}\n";
    }

    public static FittedModel Read(byte[] json, string source)
    {
        try
        {
            using var document = JsonDocument.Parse(json);
            JsonElement root = document.RootElement;
            if (root.ValueKind != JsonValueKind.Object || !root.TryGetProperty("formatVersion", out JsonElement version))
            {
                throw new InputException(
                    Setting.Save,
                    $"{source} is no saved fit: it has no formatVersion. "
                        + $"Make one with {Setting.Save}{Setting.Either("; the output of --format json is not one", "")}."
                );
            }

            if (version.GetInt32() is < 1 or > Version)
            {
                throw new InputException($"{source} has format version {version}, and this release reads up to {Version}. Upgrade Frailty.");
            }

            if (!root.TryGetProperty(Checksum, out JsonElement checksum) || checksum.GetString() != Digest(root))
            {
                throw new InputException(
                    $"{source} has been changed since it was saved, so its figures cannot be trusted. Fit and save the model again."
                );
            }

            SavedFit saved = root.Deserialize(SavedFitContext.Default.SavedFit)!;
            saved = saved.FormatVersion == 1 ? FromFormat1(saved) : saved;
            var plan = new Plan(saved.Model, saved.Layouts, saved.Smoothing?.Variances);
            return saved.Model.Wrap(
                new(
                    plan,
                    saved.Region,
                    saved.Point,
                    new(saved.Covariance, saved.FlatDirections, saved.Pressed ?? []),
                    saved.LogLikelihood,
                    saved.Data,
                    saved.Warnings,
                    saved.Smoothing,
                    saved.NoFrailty
                )
            );
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException or NotSupportedException)
        {
            throw new InputException(Setting.Save, $"{source} is no saved fit, or is damaged or cut short. Make one with {Setting.Save}.", error);
        }
    }

    /// <summary>Format 1 has no omitted columns or pressed bounds, and never centres the covariates of Hougaard's frailty.</summary>
    private static SavedFit FromFormat1(SavedFit saved) =>
        saved is { Model: HazardModel { Frailty: FrailtyFamily.Hougaard }, Layouts: [var layout] }
            ? saved with
            {
                Layouts =
                [
                    layout with
                    {
                        Centres = new double[layout.Centres.Length],
                        Scales = [.. layout.Centres.Zip(layout.Scales, double.Hypot)],
                    },
                ],
            }
            : saved;

    /// <summary>A digest of the content, which spacing and the order of fields do not change.</summary>
    private static string Digest(JsonElement root)
    {
        static ulong OfText(string text) => text.Aggregate(3UL, (digest, c) => Fingerprint.Mix(digest, c));
        static ulong Join(ulong digest, ulong next) => Fingerprint.Mix(digest ^ next, 1);
        static ulong Of(JsonElement element) =>
            element.ValueKind switch
            {
                JsonValueKind.Object => element
                    .EnumerateObject()
                    .Where(field => field.Name != Checksum)
                    .Aggregate(1UL, (sum, field) => sum + Join(OfText(field.Name), Of(field.Value))),
                JsonValueKind.Array => element.EnumerateArray().Aggregate(2UL, (digest, item) => Join(digest, Of(item))),
                JsonValueKind.Number => Fingerprint.Mix(4, element.GetDouble()),
                JsonValueKind.String => OfText(element.GetString()!),
                var kind => (ulong)kind,
            };
        return Of(root).ToString("x16", Invariant);
    }
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    UseStringEnumConverter = true,
    AllowOutOfOrderMetadataProperties = true,
    GenerationMode = JsonSourceGenerationMode.Metadata
)]
[JsonSerializable(typeof(SavedFit))]
internal sealed partial class SavedFitContext : JsonSerializerContext;
