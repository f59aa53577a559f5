using System.Text.Json;

namespace TyphoidEnsemble.Common;

/// <summary>Enum values as users write them: GpuEmulator is gpu-emulator.</summary>
internal static class Words
{
    public static string Word(this Enum value) => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());

    public static IEnumerable<string> All<T>()
        where T : struct, Enum => Enum.GetValues<T>().Select(value => value.Word());

    public static T? Parse<T>(string word)
        where T : struct, Enum => Enum.GetValues<T>().Where(value => value.Word() == word).Cast<T?>().FirstOrDefault();
}
