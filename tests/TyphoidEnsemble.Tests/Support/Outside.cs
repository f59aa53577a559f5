namespace TyphoidEnsemble.Tests.Support;

internal static class Outside
{
    /// <summary>A test that lacks its outside part is skipped, except in CI, which must have every part.</summary>
    public static void Require(bool present, string what)
    {
        Assert.True(present || Environment.GetEnvironmentVariable("CI") != "true", $"CI lacks {what}.");
        Skip.IfNot(present, $"Needs {what}.");
    }
}
