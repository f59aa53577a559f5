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

    /// <summary>How the files were read, where the user may want to know.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>
    /// Whether the model was stored in a format before 5, and so keeps the clock and the dates that it had then.
    /// </summary>
    public bool HasOldClock { get; init; }

    /// <summary>A copy with more in it, which a run will store with the model's own tables.</summary>
    public ModelData With(string key, double[] numbers, IEnumerable<KeyValuePair<string, string[]>> labels)
    {
        var copy = new ModelData(folder)
        {
            HasOldClock = HasOldClock,
            Numbers = new(Numbers) { [key] = numbers },
            Labels = new(Labels),
        };
        copy.Notes.AddRange(Notes);
        labels.ToList().ForEach(pair => copy.Labels[$"{key} {pair.Key}"] = pair.Value);
        return copy;
    }

    /// <summary>A reader of further files in the same folder.</summary>
    public ModelData Empty() => new(folder);

    public double[] Read(string key, Func<double[]> read) =>
        Numbers.TryGetValue(key, out double[]? known) ? known : Numbers[key] = read();

    public T WithFile<T>(TableSource source, Func<string, bool>? isExpected, Func<TableFile, T> read)
    {
        string path = Path.Combine(folder, source.File);
        string withSlashes = Path.Combine(folder, source.File.Replace('\\', '/'));
        using TableFile file = TableFile.Open(File.Exists(path) ? path : withSlashes, isExpected, source.Sheet);
        foreach ((string column, string[] values) in source.Where)
        {
            file.KeepOnly(column, values);
        }

        T result = read(file);
        file.Problems.ThrowIfAny();
        Warnings.AddRange(file.Warnings.Select(warning => $"{path}: {warning}"));
        return result;
    }
}
