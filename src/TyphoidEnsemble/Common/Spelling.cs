namespace TyphoidEnsemble.Common;

internal static class Spelling
{
    private const int LongestName = 60;

    /// <summary>
    /// A sentence to append to an error: the nearest known word, or else the choices if they are few.
    /// </summary>
    public static string Hint(string word, IEnumerable<string> known)
    {
        string[] choices = [.. known];
        if (Nearest(word, choices) is { } nearest)
        {
            return $" Did you mean '{nearest}'?";
        }

        return choices.Length is > 0 and <= 16 ? $" The choices are: {string.Join(", ", choices)}." : "";
    }

    public static string? Nearest(string word, IEnumerable<string> known) =>
        word.Length > LongestName
            ? null
            : known
                .Where(choice => choice.Length <= LongestName)
                .Select(choice => (choice, distance: Distance(word.ToUpperInvariant(), choice.ToUpperInvariant())))
                .Where(pair =>
                    pair.distance <= Math.Max(1, word.Length / 3)
                    && pair.distance < Math.Max(word.Length, pair.choice.Length)
                )
                .OrderBy(pair => pair.distance)
                .Select(pair => pair.choice)
                .FirstOrDefault();

    /// <summary>Users' text, cut short enough to quote in a message.</summary>
    public static string Excerpt(string text) => text.Length <= 80 ? text : $"{text[..77]}...";

    /// <summary>Edit distance, counting a swap of neighbours as one edit.</summary>
    private static int Distance(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                cost[i, j] =
                    i == 0 || j == 0
                        ? i + j
                        : Math.Min(
                            Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1,
                            cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)
                        );
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
                }
            }
        }

        return cost[a.Length, b.Length];
    }
}
