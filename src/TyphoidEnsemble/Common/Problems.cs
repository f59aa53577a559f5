namespace TyphoidEnsemble.Common;

/// <summary>Collects a file's errors, so that the user sees them all at once.</summary>
internal sealed class Problems(string file)
{
    private const int Most = 100;
    private readonly List<(int Line, string Message)> found = [];

    public int Count => found.Count;

    /// <summary>Records an error at a line counted from 1, or at 0 for the file as a whole.</summary>
    public void Add(int line, string message)
    {
        found.Add((line, message));
        if (found.Count == Most)
        {
            found.Add((int.MaxValue, $"Stopped after {Most} errors."));
            ThrowIfAny();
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

    private string Describe((int Line, string Message) problem) =>
        problem.Line is 0 or int.MaxValue ? $"{file}: {problem.Message}" : $"{file}:{problem.Line}: {problem.Message}";
}
