using System.Text.RegularExpressions;

namespace TyphoidEnsemble.Common;

/// <summary>Collects a file's errors, so that the user sees them all at once.</summary>
internal sealed partial class Problems(string file)
{
    public string Origin => file;

    private const int Most = 100;
    private readonly List<(int Line, string Message)> found = [];

    private readonly HashSet<(int, string)> kinds = [];

    public int Count => found.Count;

    /// <summary>Records an error at a line counted from 1, or at 0 for the file as a whole.</summary>
    public void Add(int line, string message)
    {
        // What is wrong with every element of a key is said of the first.
        if (line > 0 && message.Contains('[') && !kinds.Add((line, Particulars().Replace(message, ""))))
        {
            return;
        }
        found.Add((line, message));
        if (found.Count == Most)
        {
            found.Add((int.MaxValue, $"Stopped after {Most} errors."));
            ThrowIfAny();
        }
    }

    /// <summary>Does some reading, and records what is wrong with the text or with a file that it names.</summary>
    public void Guard(int line, string place, Action read)
    {
        try
        {
            read();
        }
        catch (Exception error) when (error is FormatException || (error is InputException && Count <= Most))
        {
            Array.ForEach(error.Message.Split('\n'), message => Add(line, $"{place}: {message}"));
        }
    }

    public void ThrowIfAny()
    {
        if (found.Count > 0)
        {
            throw ToException();
        }
    }

    public InputException ToException() =>
        new(string.Join('\n', found.Distinct().OrderBy(problem => problem.Line).Select(Describe)));

    [GeneratedRegex(@"(?<=\w)\[[^\]]*\]|(?<= )-?[0-9][0-9.e+-]*")]
    private static partial Regex Particulars();

    private string Describe((int Line, string Message) problem) =>
        problem.Line is 0 or int.MaxValue ? $"{file}: {problem.Message}" : $"{file}:{problem.Line}: {problem.Message}";
}
