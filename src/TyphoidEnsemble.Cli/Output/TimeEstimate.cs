using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Cli.Output;

/// <summary>Says once, early, how long a long run will take, and names a far faster method if there is one.</summary>
internal sealed class TimeEstimate(Terminal terminal, RunPlan plan, bool quiet)
{
    private const double LongSeconds = 10,
        VeryLongSeconds = 600;

    private double shown;

    public void Update(double seconds)
    {
        // An estimate is given again only if the run turns out to be of another order.
        if (seconds < LongSeconds || seconds <= 10 * shown)
        {
            return;
        }

        bool wasVeryLong = shown > VeryLongSeconds;
        shown = seconds;
        string estimate = $"Estimated time left: {InWords(seconds)}.";
        if (seconds > VeryLongSeconds && !wasVeryLong && plan.Cost.Faster is var (method, factor))
        {
            string step = plan.Options.Dt is null ? "" : ", without --dt,";
            terminal.Warning(
                new Warning(
                    WarningCodes.SlowMethod,
                    $"{estimate} --method {method.Word()}{step} would be far faster, and take {InWords(seconds / factor)}."
                )
            );
        }
        else if (!quiet)
        {
            terminal.Note(estimate);
        }
    }

    internal static string InWords(double seconds) =>
        seconds switch
        {
            < 1.5 => "about a second",
            < 100 => $"about {Math.Round(seconds)} seconds",
            < 6000 => $"about {Math.Round(seconds / 60)} minutes",
            < 172_800 => $"about {Math.Round(seconds / 3600)} hours",
            < 6.3e7 => $"about {Math.Round(seconds / 86_400)} days",
            < 3e9 => $"about {Math.Round(seconds / 3.156e7)} years",
            _ => "over a century",
        };
}
