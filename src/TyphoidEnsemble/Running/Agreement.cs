using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Running;

/// <summary>How two runs on the same random streams compare.</summary>
/// <param name="SamePaths">The share of kept paths that are the same apart from rounding.</param>
/// <param name="LargestGap">The largest difference of a mean or a probability, in standard errors.</param>
internal readonly record struct Agreement(double SamePaths, double LargestGap)
{
    /// <summary>
    /// One rounding can tip one draw and so change the rest of a path. A fault changes nearly every path.
    /// </summary>
    public bool Holds => SamePaths >= 0.75 && LargestGap < 4;

    public static Agreement Of(RunState expected, RunState actual)
    {
        static IEnumerable<double[]> Kept(RunState run) => run.Totals.SelectMany(totals => totals.Kept.Values);
        IEnumerable<double> matches = Kept(expected)
            .Zip(Kept(actual), (a, b) => a.Zip(b, Same).Contains(false) ? 0.0 : 1);
        IEnumerable<double> gaps = expected
            .Bands.Zip(actual.Bands, Gap)
            .Concat(expected.Passages.Zip(actual.Passages, Gap));
        return new Agreement(matches.DefaultIfEmpty(1).Average(), gaps.Max());
    }

    public override string ToString() =>
        $"{(100 * SamePaths).Brief(3)}% same paths, within {Math.Round(LargestGap, 2).Brief()} s.e.";

    private static bool Same(double a, double b) => a.Equals(b) || Math.Abs(a - b) <= 1e-2 + (1e-3 * Math.Abs(a));

    private static double Gap(Band a, Band b) =>
        Gap(a.Mean ?? 0, b.Mean ?? 0, Math.Pow(a.Sd ?? 0, 2) + Math.Pow(b.Sd ?? 0, 2), Math.Max(a.Paths, 1));

    private static double Gap(Passage a, Passage b)
    {
        static double Variance(Passage row) => row.Probability * (1 - row.Probability);
        return Gap(a.Probability, b.Probability, Variance(a) + Variance(b), a.Paths);
    }

    private static double Gap(double a, double b, double variance, long paths) =>
        Math.Abs(a - b) / (Math.Sqrt(variance / paths) + 1e-9 + (1e-5 * Math.Abs(a)));
}
