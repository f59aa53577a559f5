using System.IO.Hashing;
using System.Text;

namespace TyphoidEnsemble.Common;

/// <summary>
/// Texts that are slow to make, kept in a folder between runs. Whatever is wrong with an entry or with the folder, the
/// text is only made again. Several processes may share the folder.
/// </summary>
internal sealed class DiskCache(string folder)
{
    public const string Variable = "TYPHOID_CACHE";
    public const int MostEntries = 300;

    private const string Extension = ".cached";

    /// <summary>The folder for what may be deleted at any time, or null if there is to be none.</summary>
    public static string? UsersFolder =>
        Environment.GetEnvironmentVariable(Variable) switch
        {
            "off" => null,
            { Length: > 0 } chosen => chosen,
            _ => Environment.GetFolderPath(
                Environment.SpecialFolder.LocalApplicationData,
                Environment.SpecialFolderOption.DoNotVerify
            )
                is { Length: > 0 } home
                ? Path.Combine(home, "TyphoidEnsemble")
                : null,
        };

    public static DiskCache? OfKernels => UsersFolder is { } root ? new DiskCache(Path.Combine(root, "kernels")) : null;

    public string? Read(string key)
    {
        string? text = null;
        BestEffort.Try(() =>
        {
            string[] parts = File.ReadAllText(PathOf(key)).Split('\n', 2);
            text = parts is [var checksum, var body] && checksum == Digest(key + body) ? body : null;
            File.SetLastWriteTimeUtc(PathOf(key), DateTime.UtcNow);
        });
        return text;
    }

    /// <summary>Adds an entry, and drops those that have been unused the longest if there are too many.</summary>
    public void Write(string key, string text) =>
        BestEffort.Try(() =>
        {
            DirectoryInfo entries = Directory.CreateDirectory(folder);
            string draft = Path.Combine(folder, Path.GetRandomFileName() + Extension);
            File.WriteAllText(draft, $"{Digest(key + text)}\n{text}");
            File.Move(draft, PathOf(key), overwrite: true);
            foreach (
                FileInfo old in entries
                    .GetFiles($"*{Extension}")
                    .OrderByDescending(file => file.LastWriteTimeUtc)
                    .Skip(MostEntries)
            )
            {
                old.Delete();
            }
        });

    public void Forget(string key) => BestEffort.Try(() => File.Delete(PathOf(key)));

    private static string Digest(string text) => $"{XxHash128.HashToUInt128(Encoding.UTF8.GetBytes(text)):x32}";

    private string PathOf(string key) => Path.Combine(folder, Digest(key) + Extension);
}
