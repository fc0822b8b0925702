using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Frailty;

/// <summary>Lets <see cref="JsonSerializer"/> write and read lists of results and matrices. Those types name it themselves.</summary>
/// <remarks>A list is an object with its Rows and Warnings. A matrix is an array of rows.</remarks>
[System.ComponentModel.EditorBrowsable(System.ComponentModel.EditorBrowsableState.Never)]
public sealed class ResultConverter : JsonConverterFactory
{
    // Listed one by one, so that none has to be made by reflection.
    private static readonly JsonConverter[] All =
    [
        new Rows<Prediction>(),
        new Rows<AverageSurvival>(),
        new Rows<HazardRatio>(),
        new Rows<ProfileInterval>(),
        new Rows<Residual>(),
        new Rows<ClusterFrailty>(),
        new Rows<PatientFrailty>(),
        new Rows<Prognosis>(),
        new Rows<EventSummary>(),
        new Rows<ExpectedRow>(),
        new Rows<SurvivalCurve>(),
        new Rows<RandomEffect>(),
        new Rows<ProportionalityTest>(),
        new Estimates(),
        new Matrix(),
    ];

    /// <inheritdoc/>
    public override bool CanConvert(Type typeToConvert) => Array.Exists(All, converter => converter.Type == typeToConvert);

    /// <inheritdoc/>
    public override JsonConverter? CreateConverter(Type typeToConvert, JsonSerializerOptions options) =>
        Array.Find(All, converter => converter.Type == typeToConvert);

    private static JsonTypeInfo<T> Info<T>(JsonSerializerOptions options) => (JsonTypeInfo<T>)options.GetTypeInfo(typeof(T));

    private static T[] ReadAll<T>(JsonElement array, JsonSerializerOptions options) =>
        array.ValueKind == JsonValueKind.Array
            ? [.. array.EnumerateArray().Select(item => item.Deserialize(Info<T>(options))!)]
            : throw new JsonException();

    private static void WriteAll<T>(Utf8JsonWriter writer, IEnumerable<T> items, Action<T> write)
    {
        writer.WriteStartArray();
        foreach (T item in items)
        {
            write(item);
        }

        writer.WriteEndArray();
    }

    private sealed class Rows<T> : JsonConverter<ResultList<T>>
    {
        public override ResultList<T> Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            var root = JsonElement.ParseValue(ref reader);
            JsonElement Part(string name) =>
                root.EnumerateObject().FirstOrDefault(part => part.Name.Equals(name, StringComparison.OrdinalIgnoreCase)).Value;

            // Release 1.0 wrote the rows alone.
            return root.ValueKind == JsonValueKind.Array
                ? new(ReadAll<T>(root, options), [])
                : new(ReadAll<T>(Part("Rows"), options), Part("Warnings").EnumerateArray().Select(warning => warning.GetString()!));
        }

        public override void Write(Utf8JsonWriter writer, ResultList<T> value, JsonSerializerOptions options)
        {
            writer.WriteStartObject();
            writer.WritePropertyName(options.PropertyNamingPolicy?.ConvertName("Rows") ?? "Rows");
            WriteAll(writer, value, row => JsonSerializer.Serialize(writer, row, Info<T>(options)));
            writer.WritePropertyName(options.PropertyNamingPolicy?.ConvertName("Warnings") ?? "Warnings");
            WriteAll(writer, value.Warnings, writer.WriteStringValue);
            writer.WriteEndObject();
        }
    }

    private sealed class Estimates : JsonConverter<ParameterList>
    {
        public override ParameterList Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            new(ReadAll<ParameterEstimate>(JsonElement.ParseValue(ref reader), options));

        public override void Write(Utf8JsonWriter writer, ParameterList value, JsonSerializerOptions options) =>
            WriteAll(writer, value, row => JsonSerializer.Serialize(writer, row, Info<ParameterEstimate>(options)));
    }

    private sealed class Matrix : JsonConverter<double[,]>
    {
        public override double[,] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            var rows = JsonElement.ParseValue(ref reader);
            double[,] matrix = new double[rows.GetArrayLength(), rows.GetArrayLength() == 0 ? 0 : rows[0].GetArrayLength()];
            foreach ((int i, JsonElement row) in rows.EnumerateArray().Index())
            {
                foreach ((int j, JsonElement cell) in row.EnumerateArray().Index())
                {
                    matrix[i, j] = cell.ValueKind == JsonValueKind.String ? double.Parse(cell.GetString()!, Invariant) : cell.GetDouble();
                }
            }

            return matrix;
        }

        public override void Write(Utf8JsonWriter writer, double[,] value, JsonSerializerOptions options) =>
            WriteAll(writer, Enumerable.Range(0, value.GetLength(0)), i =>
                WriteAll(writer, Enumerable.Range(0, value.GetLength(1)).Select(j => value[i, j]), cell =>
                {
                    if (double.IsFinite(cell))
                    {
                        writer.WriteNumberValue(cell);
                    }
                    else
                    {
                        writer.WriteStringValue(Exact(cell));
                    }
                })
            );
    }
}
