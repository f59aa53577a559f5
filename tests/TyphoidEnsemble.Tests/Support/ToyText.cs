namespace TyphoidEnsemble.Tests.Support;

// Apart from the rest, since the benchmarks compile it too.
internal static partial class Toy
{
    public static string Text(string tables, string compartments, params string[] transitions) =>
        $"[compartments]\n{compartments.Replace(';', '\n')}\n[transitions]\n{string.Concat(transitions.Select((text, j) => $"r{j} = \"{text}\"\n"))}{tables}";
}
