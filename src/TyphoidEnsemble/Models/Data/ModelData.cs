using TyphoidEnsemble.Common;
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

    public List<Warning> Warnings { get; } = [];

    /// <summary>How the files were read, where the user may want to know.</summary>
    public List<string> Notes { get; } = [];

    public SummedRows Sums { get; } = new();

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

        using TableFile table = source.IsWide ? new WideFile(file, source.Time) : file;
        table.BlankMarks = source.Missing;
        T result = read(table);
        file.Problems.ThrowIfAny();
        Warnings.AddRange(file.Warnings);
        return result;
    }
}
