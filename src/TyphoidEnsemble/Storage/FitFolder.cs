using TyphoidEnsemble.Results.Fitting;

namespace TyphoidEnsemble.Storage;

internal static class FitFolder
{
    /// <summary>The options, with the starts that their <see cref="RunOptions.From"/> names.</summary>
    /// <exception cref="InputException">That folder holds no fit to go on from.</exception>
    public static RunOptions WithStarts(this RunOptions options) =>
        options is { From: { } folder, Start: null }
            ? options with
            {
                Start = FitEnd.Of(RunStore.Load(folder).RunState, $"'{folder}'"),
            }
            : options;
}
