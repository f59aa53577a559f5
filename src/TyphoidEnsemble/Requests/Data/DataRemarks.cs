using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Requests.Data;

/// <summary>What the user is told of how one file was read.</summary>
internal sealed class DataRemarks(string file)
{
    private readonly OrderedDictionary<string, int> tallies = [];

    /// <summary>What was read, which comes first.</summary>
    public string? Summary { get; set; }

    public List<string> Notes =>
        [
            .. new[] { Summary }
                .OfType<string>()
                .Concat(Given)
                .Concat(tallies.Select(pair => $"{pair.Value.Grouped()} {pair.Key}"))
                .Distinct()
                .Select(text => $"{file}: {text}"),
        ];

    public List<Warning> Warnings { get; } = [];

    private List<string> Given { get; } = [];

    public void Note(bool applies, string text) => Given.AddRange(applies ? [text] : []);

    /// <summary>Adds to the number that a note begins with.</summary>
    public void Tally(int count, string text)
    {
        if (count > 0)
        {
            tallies[text] = tallies.GetValueOrDefault(text) + count;
        }
    }

    /// <summary>A warning is given once, however many columns or groups it holds for.</summary>
    public void Warn(string code, bool applies, string text) =>
        Warnings.AddRange(
            applies && !Warnings.Exists(given => given.Code == code) ? [new Warning(code, $"{file}: {text}")] : []
        );
}
