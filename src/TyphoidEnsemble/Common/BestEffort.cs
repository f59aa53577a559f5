namespace TyphoidEnsemble.Common;

internal static class BestEffort
{
    /// <summary>Does something to files or the console that the program can do without.</summary>
    public static void Try(Action action)
    {
        try
        {
            action();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // It only tidies up, or saves time later.
        }
    }
}
