namespace TyphoidEnsemble.Tests.Generated;

/// <summary>How one result compared with its reference.</summary>
/// <param name="Check">What was held against what.</param>
/// <param name="Miss">The first disagreement, if there was one.</param>
/// <param name="Warned">Whether the run gave a warning that is about this check, and about all its misses.</param>
internal sealed record Verdict(string Check, string? Miss, bool Warned = false)
{
    /// <summary>Only keeps a hang from stopping the suite.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(4);

    public bool IsSilentMiss => Miss is not null && !Warned;

    public static Verdict Of(string check, IEnumerable<string?> comparisons, bool warned = false) =>
        new(check, comparisons.OfType<string>().FirstOrDefault(), warned);

    /// <summary>Each warning excuses only the misses that it is about.</summary>
    /// <param name="check">What was held against what.</param>
    /// <param name="comparisons">Each disagreement, or null.</param>
    /// <param name="codes">Those of the run's warnings.</param>
    /// <param name="excuses">By a warning's code, whether it is about a disagreement.</param>
    public static Verdict Of(
        string check,
        IEnumerable<string?> comparisons,
        IEnumerable<string> codes,
        IReadOnlyDictionary<string, Func<string, bool>> excuses
    )
    {
        Func<string, bool>[] given = [.. codes.Where(excuses.ContainsKey).Select(code => excuses[code])];
        string[] misses = [.. comparisons.OfType<string>()];
        string? silent = misses.FirstOrDefault(miss => !given.Any(isAbout => isAbout(miss)));
        return new Verdict(check, silent ?? misses.FirstOrDefault(), Warned: silent is null && given.Length > 0);
    }

    public static bool IsOfSpread(string miss) =>
        miss.StartsWith("the sd of", StringComparison.Ordinal)
        || miss.StartsWith("the variance of", StringComparison.Ordinal);

    public static string? Compare(string what, double expected, double? actual, double allowed) =>
        Math.Abs(expected - (actual ?? double.NaN)) <= allowed
            ? null
            : $"{what} is {actual:G10}, not {expected:G10} ± {allowed:G2}";

    /// <summary>An error or a hang is a miss too.</summary>
    public static Verdict? Guarded(string check, Func<CancellationToken, Verdict?> work)
    {
        using var patience = new CancellationTokenSource(Patience);
        try
        {
            return work(patience.Token);
        }
        catch (Exception error) when (error is SimulationException or InputException or OperationCanceledException)
        {
            return new Verdict(check, error.Message);
        }
    }
}
