using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Strata;

namespace TyphoidEnsemble.Models.Data;

/// <summary>Finds a stratum's labels in a file, as spreadsheets, R and pandas may have changed them.</summary>
internal sealed partial class LabelMatcher(Stratum stratum)
{
    private readonly ILookup<string, int> alike = stratum
        .Labels.Index()
        .SelectMany(label =>
            new[] { Plain(label.Item), Plain(AsNameInR(label.Item)) }.Distinct().Select(form => (form, label.Index))
        )
        .ToLookup(pair => pair.form, pair => pair.Index);

    public int? Find(string cell) =>
        stratum.PositionOf(cell) ?? (alike[Plain(cell)].ToArray() is [var only] ? only : null);

    /// <summary>Whether a label stands for the sum of the others, as "Total" or "All ages" does.</summary>
    public static bool IsSummary(string label) => Summary().IsMatch(label);

    public static bool AreAlike(string label, string other) => Plain(label) == Plain(other);

    /// <summary>Whether a cell is a label just as it is. R's change of # to X must not make a comment one.</summary>
    public bool Knows(string cell) => stratum.Labels.Any(label => AreAlike(label, cell));

    public bool IsExcepted(string cell) => stratum.Excepted.Any(label => AreAlike(label, cell));

    public string Unknown(string cell) =>
        cell == "" ? $"A label of {stratum.Name} is missing."
        : IsSummary(cell)
            ? $"'{cell}' is not a label of {stratum.Name}, and looks like a summary. Leave it out with except = [\"{cell}\"] in that stratum."
        : LooksLikeDate().IsMatch(cell)
            ? $"'{cell}' is not a label of {stratum.Name}. "
                + "A spreadsheet has probably turned one such as 5-14 into a date: format the column as text, and type it again."
        : stratum.UnknownLabel(cell);

    private static string Plain(string label) =>
        Numbers.TryParse(label, out double number)
            ? number.Exact()
            : Dashes().Replace(label, "-").Trim().ToUpperInvariant();

    private static string AsNameInR(string label) =>
        (char.IsLetter(label[0]) ? "" : "X") + NotInName().Replace(label, ".");

    [GeneratedRegex(@"\s*[-‐‑–—−]\s*")]
    private static partial Regex Dashes();

    [GeneratedRegex(
        @"^\W*((((grand|sub)[- ]?)?(totals?|all|overall|sum|both)([-_ ](all )?(ages?|sexes|(age )?groups|regions|provinces|districts|counties|areas|places|sites|countries|states|population|persons))?)|(national|country|state|regional|provincial|district|overall) total)(\s*\(.*\))?\W*$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Summary();

    [GeneratedRegex(@"\W")]
    private static partial Regex NotInName();

    [GeneratedRegex(
        @"^(\p{L}{3,4}\.?[- /]\d{1,4}|\d{1,2}[-. /]+\p{L}{3,4}\.?([-. /]+\d{2,4})?|\d{1,4}[-./]\d{1,2}[-./]\d{1,4}.*|4\d{4})$"
    )]
    private static partial Regex LooksLikeDate();
}
