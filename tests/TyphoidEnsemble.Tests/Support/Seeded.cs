using CsCheck;

namespace TyphoidEnsemble.Tests.Support;

internal static class Seeded
{
    /// <summary>
    /// Checks a property on the same generated cases in every run; CsCheck's own seed fixes only the first.
    /// </summary>
    public static void ForAll<T>(this Gen<T> generator, Action<T> check, int cases = 300)
    {
        var random = new PCG(1, 1);
        for (int i = 0; i < cases; i++)
        {
            check(generator.Generate(random, null, out _));
        }
    }
}
