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

        string Chance(int point)
        {
            double logarithm = run.Totals[point].LogSurvival;
            string chance =
                logarithm > -700 ? Math.Exp(logarithm).Brief(3) : $"1e{Math.Round(logarithm / Math.Log(10))}";
            return $"{chance} ({run.Layout.Points[point].Label})";
        }

        if (run.Layout.Model.IsGivenSurvival)
        {
            int[] rising = [.. sharing.OrderBy(point => run.Totals[point].LogSurvival)];
            yield return "The infection survives the burn-in with probability "
                + (
                    sharing.Length <= MostPointsNamed
                        ? $"{string.Join(", ", sharing.Select(Chance))}."
                        : $"between {Chance(rising[0])} and {Chance(rising[^1])}."
                );
        }

        long worth = (long)sharing.Min(point => run.Totals[point].EffectiveStarts);
        yield return $"Paths share their starts, which are worth {worth.Grouped()} independent ones. The intervals allow for that.";
    }
}
