using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using TyphoidEnsemble.Sampling;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Storage;

/// <summary>A fit's chains as JSON. Lists of numbers are the Base64 of their bytes, which is short and exact.</summary>
[JsonSerializable(typeof(SortedDictionary<long, FittedChain>))]
internal sealed partial class ChainsJson : JsonSerializerContext
{
    private static ChainsJson Stored { get; } =
        new(
            new JsonSerializerOptions
            {
                PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
                NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
                Converters = { new Packed(), new JsonStringEnumConverter<Stage>(JsonNamingPolicy.KebabCaseLower) },
            }
        );

    public static string Write(SortedDictionary<long, FittedChain> chains) =>
        chains.Count == 0 ? "" : JsonSerializer.Serialize(chains, Stored.SortedDictionaryInt64FittedChain);

    public static SortedDictionary<long, FittedChain> Read(string json) =>
        json == "" ? [] : JsonSerializer.Deserialize(json, Stored.SortedDictionaryInt64FittedChain)!;

    private sealed class Packed : JsonConverter<double[]>
    {
        public override double[] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            [.. MemoryMarshal.Cast<byte, double>(reader.GetBytesFromBase64().AsSpan())];

        public override void Write(Utf8JsonWriter writer, double[] value, JsonSerializerOptions options) =>
            writer.WriteBase64StringValue(MemoryMarshal.AsBytes(value.AsSpan()));
    }
}
