namespace TyphoidEnsemble.Common;

/// <summary>A reason to doubt a result.</summary>
/// <param name="Code">One of the <see cref="WarningCodes"/>.</param>
/// <param name="Text">What the user reads.</param>
/// <param name="Subject">What it is about. If null, each text is a subject of its own.</param>
internal sealed record Warning(string Code, string Text, string? Subject = null)
{
    /// <summary>The subject of a warning that a run gives at most once.</summary>
    public const string Once = "";

    /// <summary>Of the warnings that share a code and a subject, only the first is given.</summary>
    public static Warning[] Distinct(IEnumerable<Warning> warnings) =>
        [.. warnings.DistinctBy(warning => (warning.Code, warning.Subject ?? warning.Text))];

    /// <summary>The warning as it reads outside a file, a burn-in or a fit.</summary>
    public Warning Within(string place) => new(Code, $"{place}: {Text}");
}
