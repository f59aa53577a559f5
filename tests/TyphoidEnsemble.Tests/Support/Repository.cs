namespace TyphoidEnsemble.Tests.Support;

internal static class Repository
{
    public static string Root { get; } = FindRoot(AppContext.BaseDirectory);

    public static string LargeWorkload => PathOf("benchmarks/workloads/age-structured.toml");

    public static TheoryData<string> BuiltInModels => [.. Model.BuiltInNames];

    public static string PathOf(string relative) => Path.Combine(Root, relative);

    /// <summary>The rows of a table of values from an independent implementation.</summary>
    public static CsvRow[] Reference(string name) =>
        CsvRow.ReadAll(PathOf($"tests/TyphoidEnsemble.Tests/Reference/{name}.csv"));

    private static string FindRoot(string folder) =>
        File.Exists(Path.Combine(folder, "TyphoidEnsemble.sln")) ? folder : FindRoot(Path.GetDirectoryName(folder)!);
}

internal sealed record CsvRow(Dictionary<string, string> Cells)
{
    public string this[string column] => Cells[column];

    public static CsvRow[] ReadAll(string path)
    {
        string[][] lines =
        [
            .. File.ReadLines(path)
                .Where(line => line.Trim() != "")
                .Select(line => line.Split(',', StringSplitOptions.TrimEntries)),
        ];
        return [.. lines.Skip(1).Select(line => new CsvRow(lines[0].Zip(line).ToDictionary()))];
    }

    public double Number(string column) =>
        double.Parse(Cells[column], System.Globalization.CultureInfo.InvariantCulture);
}
