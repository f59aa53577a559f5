using System.Runtime.CompilerServices;

namespace TyphoidEnsemble.Tests.Support;

internal static class Cases
{
    /// <summary>Tuples as the rows of a theory.</summary>
    public static IEnumerable<object[]> Of<T>(IEnumerable<T> rows)
        where T : ITuple => rows.Select(row => Enumerable.Range(0, row.Length).Select(i => row[i]!).ToArray());
}
