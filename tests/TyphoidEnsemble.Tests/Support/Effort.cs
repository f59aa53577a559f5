namespace TyphoidEnsemble.Tests.Support;

/// <summary>
/// A user's run of the tests takes minutes. CI, or TYPHOID_THOROUGH, adds the slow ones and more paths.
/// </summary>
internal static class Effort
{
    private static readonly bool IsThorough = new[] { "CI", "TYPHOID_THOROUGH", "TYPHOID_TEST_DEVICE" }.Any(name =>
        Environment.GetEnvironmentVariable(name) is not null
    );

    public static int Of(int quick, int thorough) => IsThorough ? thorough : quick;

    public static void RequireThorough() => Skip.IfNot(IsThorough, "It is slow. Set TYPHOID_THOROUGH=1 to run it.");
}
