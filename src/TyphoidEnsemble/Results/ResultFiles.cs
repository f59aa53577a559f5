using System.Text;

namespace TyphoidEnsemble.Results;

internal static class ResultFiles
{
    /// <summary>Writes a run's tables and record in place of the folder's earlier ones, and returns their names.</summary>
    public static IReadOnlyList<string> Write(Outcome outcome, OutputFolder folder, bool csv)
    {
        string record = "";
        List<(string Name, Action<Stream> Write)> files = [];
        foreach (Table table in Table.AllOf(outcome))
        {
            files.Add(($"{table.Name}.parquet", stream => ParquetTable.Write(table, record, stream)));
            if (csv)
            {
                files.Add(($"{table.Name}.csv", stream => CsvTable.Write(table, stream)));
            }
        }

        // Last, so that a folder with this run's record has all of its files.
        files.Add((RunRecord.FileName, stream => stream.Write(Encoding.UTF8.GetBytes(record))));
        string[] names = [.. files.Select(file => file.Name)], outdated = [.. folder.RecordedFiles().Except(names)];
        record = RunRecord.Of(outcome, names).ToJson();
        folder.Write(files);
        Array.ForEach(outdated, name => File.Delete(folder.Of(name)));
        return names;
    }
}
