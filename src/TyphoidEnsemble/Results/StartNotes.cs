using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Results;

/// <summary>What a reader should know where paths share their starts.</summary>
internal static class StartNotes
{
    private const int MostPointsNamed = 40;

    public static IEnumerable<string> Of(RunState run)
    {
        int[] sharing = [.. run.Points.Where(point => double.IsFinite(run.Totals[point].EffectiveStarts))];
        if (sharing.Length == 0)
        {
            yield break;
        }

        foreach (int point in run.Plan.Model.BurnIn is { GivenSurvival: true } ? sharing.Take(MostPointsNamed) : [])
        {
            double logarithm = run.Totals[point].LogSurvival;
            string chance =
                logarithm > -700 ? Math.Exp(logarithm).Brief(3) : $"1e{Math.Round(logarithm / Math.Log(10))}";
            yield return $"The infection survives the burn-in with probability {chance} ({run.Plan.Points[point].Label}).";
        }

        long worth = (long)sharing.Min(point => run.Totals[point].EffectiveStarts);
        yield return $"Paths share their starts, which are worth {worth.Grouped()} independent ones. The intervals allow for that.";
    }
}
