using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results.Records;

namespace TyphoidEnsemble.Storage;

/// <summary>
/// Puts several new files in the place of old ones, all or none. The old ones first move into a folder aside, which
/// holds a list of the new names until the last has arrived. So a failure or a crash can always be undone.
/// </summary>
internal static class Replacement
{
    private const string AsidePrefix = ".typhoid-replaced-",
        ListName = "incoming.txt";

    /// <param name="folder">Where the files are.</param>
    /// <param name="names">The new files, in the order in which they are to appear.</param>
    /// <param name="suffix">What their names end with until then.</param>
    /// <param name="outdated">Files that only go.</param>
    public static void Make(string folder, string[] names, string suffix, IEnumerable<string> outdated)
    {
        string In(string name) => Path.Combine(folder, name);
        string[] old = [.. names.Reverse().Union(outdated).Where(name => File.Exists(In(name)))];
        if (names is [var only] && old.All(name => name == only) && TryMove(In(only + suffix), In(only)))
        {
            return;
        }

        string aside = Directory.CreateDirectory(In(AsidePrefix + Path.GetRandomFileName())).FullName,
            list = Path.Combine(aside, ListName);
        try
        {
            File.WriteAllLines(list, names.Except(old));
            Array.ForEach(old, name => MoveAside(In(name), Path.Combine(aside, name)));
            Array.ForEach(names, name => File.Move(In(name + suffix), In(name)));
            File.Delete(list);
        }
        finally
        {
            Settle(folder, aside);
        }
    }

    /// <summary>Undoes any replacement that was cut short.</summary>
    public static void Recover(string folder) =>
        Array.ForEach(Directory.GetDirectories(folder, $"{AsidePrefix}*"), aside => Settle(folder, aside));

    public static bool WasCutShort(string folder) =>
        Directory.Exists(folder)
        && Directory.GetDirectories(folder, $"{AsidePrefix}*").Any(aside => File.Exists(Path.Combine(aside, ListName)));

    private static void Settle(string folder, string aside)
    {
        string list = Path.Combine(aside, ListName);
        if (new DirectoryInfo(aside).LinkTarget is not null)
        {
            return;
        }

        if (File.Exists(list))
        {
            foreach (
                string name in File.ReadAllLines(list)
                    .Where(name => FileNames.All.Contains(name) || InputsFile.IsSuchName(name))
            )
            {
                File.Delete(Path.Combine(folder, name));
            }

            foreach (string path in Directory.GetFiles(aside).Where(path => path != list))
            {
                File.Move(path, Path.Combine(folder, Path.GetFileName(path)), overwrite: true);
            }
        }

        // Windows keeps a file that is still being read. It goes when the folder is next claimed.
        BestEffort.Try(() => Directory.Delete(aside, recursive: true));
    }

    private static bool TryMove(string from, string to)
    {
        try
        {
            File.Move(from, to, overwrite: true);
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    private static void MoveAside(string from, string to)
    {
        if (!TryMove(from, to))
        {
            throw new SimulationException(
                $"'{from}' cannot be replaced. Close any program that has it open. The files that were there are unchanged.",
                new IOException()
            );
        }
    }
}
