namespace TyphoidEnsemble.Tests.Generated;

/// <summary>How one result compared with its reference.</summary>
/// <param name="Check">What was held against what.</param>
/// <param name="Miss">The first disagreement, if there was one.</param>
/// <param name="Warned">Whether the run said that it might be wrong.</param>
internal sealed record Verdict(string Check, string? Miss, bool Warned = false)
{
    /// <summary>Only keeps a hang from stopping the suite.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(4);

    public bool IsSilentMiss => Miss is not null && !Warned;

    public static Verdict Of(string check, IEnumerable<string?> comparisons, bool warned = false) =>
        new(check, comparisons.OfType<string>().FirstOrDefault(), warned);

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
