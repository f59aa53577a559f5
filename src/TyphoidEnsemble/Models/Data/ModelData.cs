using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Models.Data;

/// <summary>What a model has read from its files. A run stores it, so that it never needs them again.</summary>
/// <param name="folder">Where the files are.</param>
internal sealed class ModelData(string folder)
{
    /// <summary>By table and key of the model file.</summary>
    public OrderedDictionary<string, double[]> Numbers { get; init; } = [];

    /// <summary>By stratum.</summary>
    public Dictionary<string, string[]> Labels { get; init; } = [];

    public List<string> Warnings { get; } = [];

    public double[] Read(string key, Func<double[]> read) =>
        Numbers.TryGetValue(key, out double[]? known) ? known : Numbers[key] = read();

    public T WithFile<T>(string name, Func<string, bool>? isExpected, Func<TableFile, T> read)
    {
        string path = Path.Combine(folder, name);
        string withSlashes = Path.Combine(folder, name.Replace('\\', '/'));
        using TableFile file = TableFile.Open(File.Exists(path) ? path : withSlashes, isExpected);
        T result = read(file);
        file.Problems.ThrowIfAny();
        Warnings.AddRange(file.Warnings.Select(warning => $"{path}: {warning}"));
        return result;
    }
}
