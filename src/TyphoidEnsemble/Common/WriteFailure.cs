namespace TyphoidEnsemble.Common;

/// <summary>The ways in which writing a file can fail through no fault of the program's.</summary>
internal static class WriteFailure
{
    /// <summary>
    /// The runtime reports a file that has grown past the system's limit as an argument out of range.
    /// </summary>
    public static bool Is(Exception error) =>
        error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException;

    /// <param name="what">What could not be written.</param>
    /// <param name="error">The runtime's error.</param>
    /// <param name="consequence">What became of the files.</param>
    public static SimulationException Explain(string what, Exception error, string consequence) =>
        new(
            error is ArgumentOutOfRangeException
                ? $"Could not write {what}: a file has reached the limit on file size of this system or job (see 'ulimit -f'). {consequence}"
                : $"Could not write {what}: {error.Message.TrimEnd('.')}. Is the disk full? {consequence}",
            error as IOException ?? new IOException(error.Message, error)
        );
}
