using System.Text.RegularExpressions;

namespace TyphoidEnsemble.Storage;

/// <summary>The charts that 'report --svg' writes beside a run's results.</summary>
internal static partial class ChartFiles
{
    public const string Folder = "charts";

    /// <summary>Removes those of earlier results. Files with other names are the user's.</summary>
    public static void Remove(string results)
    {
        string folder = Path.Combine(results, Folder);
        if (Directory.Exists(folder) && new DirectoryInfo(folder).LinkTarget is null)
        {
            Array.ForEach(
                Array.FindAll(Directory.GetFiles(folder), file => ChartName().IsMatch(Path.GetFileName(file))),
                File.Delete
            );
            if (!Directory.EnumerateFileSystemEntries(folder).Any())
            {
                Directory.Delete(folder);
            }
        }
    }

    [GeneratedRegex(@"^[0-9]{3}-[\w-]*\.svg$")]
    private static partial Regex ChartName();
}
