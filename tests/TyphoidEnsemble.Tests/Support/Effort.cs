namespace TyphoidEnsemble.Tests.Support;

/// <summary>
/// A user's run of the tests takes minutes. CI, or TYPHOID_THOROUGH, adds the slow ones and more paths.
/// </summary>
internal static class Effort
{
    public static bool IsThorough { get; } =
        new[] { "CI", "TYPHOID_THOROUGH" }.Any(name => Environment.GetEnvironmentVariable(name) is not null);

    public static int Of(int quick, int thorough) => IsThorough ? thorough : quick;

    public static void RequireThorough() => Skip.IfNot(IsThorough, "It is slow. Set TYPHOID_THOROUGH=1 to run it.");
}
