using System.Numerics;
using CsCheck;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace TyphoidEnsemble.Tests.Kernels;

/// <summary>Tests of fit whose bins reach into both tails. TYPHOID_DRAWS=1e9 makes them the long check.</summary>
public class SamplerTests
{
    private static readonly long Draws = (long)
        double.Parse(Environment.GetEnvironmentVariable("TYPHOID_DRAWS") ?? "4e6");

    private static readonly double[] Scores = [.. Enumerable.Range(-26, 53).Select(i => i / 4.0)];

    public static IEnumerable<object[]> Means =>
        Cases.Of(
            from mean in new[] { 1e-6, 1e-3, 0.3, 2.5, 5.75, 5.76, 11.99, 12, 17.3, 60, 1e3, 1e6, 1e9 }
            from single in new[] { true, false }
            where !single || mean < 1e7
            select (mean, single)
        );

    [Theory]
    [MemberData(nameof(Means))]
    public void PoissonFits(double mean, bool inSingle)
    {
        mean = inSingle ? (float)mean : mean;
        double[] edges =
        [
            .. Scores
                .Select(z => Math.Floor(mean + (z * Math.Sqrt(mean))))
                .Concat(Enumerable.Range(0, 45).Select(k => (double)k))
                .Where(k => k >= 0)
                .Distinct()
                .Order(),
        ];
        AssertFit(edges, PoissonDistribution(mean), inSingle, "poisson", mean);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ExponentialFits(bool inSingle) =>
        AssertFit(
            [.. Scores.Select(z => -Math.Log(Normal.CDF(0, 1, -z))).Where(x => x < 15)],
            x => 1 - Math.Exp(-x),
            inSingle,
            "exponential"
        );

    /// <summary>They differ only where a uniform is within rounding of a step, which is some 1e-7 wide.</summary>
    [Theory]
    [InlineData(true, 5e-6)]
    [InlineData(false, 2e-6)]
    public void TheShortFormulasGiveThePoissonQuantile(bool inSingle, double allowed)
    {
        (Probe quick, Probe careful) = (Probe.For(inSingle), Probe.For(inSingle));
        (double[] found, double[] expected, double draws, int differing) = (
            new double[16_384],
            new double[16_384],
            0,
            0
        );
        for (double mean = 0.01; mean < 100; mean *= 1.03, draws += found.Length)
        {
            quick.Sample("poisson", mean, 0, found);
            careful.Sample("quantile", mean, 0, expected);
            Assert.DoesNotContain(found.Zip(expected), pair => Math.Abs(pair.First - pair.Second) > 1);
            differing += found.Zip(expected).Count(pair => pair.First != pair.Second);
        }

        Assert.InRange(differing / draws, 0, allowed);
    }

    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(false, false)]
    public void ARowIsDrawnAsItsVariatesAreOneByOne(bool isPoisson, bool inSingle)
    {
        (Probe rows, Probe singles) = (Probe.For(inSingle), Probe.For(inSingle));
        Gen.Select(Gen.Int[0, 100], Gen.Double[-9, 6], Gen.Double[0, 6], Gen.Int)
            .ForAll(sample =>
            {
                (int transitions, double lowest, double spread, int seed) = sample;
                double[] Draw(Probe probe)
                {
                    var random = new Random(seed);
                    double Mean() => random.Next(200) == 0 ? 0 : Math.Exp(lowest + (spread * random.NextDouble()));
                    return probe.Row(isPoisson, Mean, transitions, oneByOne: probe == singles);
                }

                Assert.Equal(Draw(singles), Draw(rows));
            });
    }

    /// <summary>The last bins of Beta(2000, 1) are only a few floats wide, so it is tried in double.</summary>
    [Theory]
    [InlineData(1, 1, true)]
    [InlineData(1, 2000, true)]
    [InlineData(20, 1, true)]
    [InlineData(2000, 1, false)]
    [InlineData(700, 1300, true)]
    [InlineData(3, 2, false)]
    public void BetaFits(double a, double b, bool inSingle) =>
        AssertFit(
            [.. Scores.Where(z => Math.Abs(z) < 3.5).Select(z => Beta.InvCDF(a, b, Normal.CDF(0, 1, z)))],
            x => Beta.CDF(a, b, x),
            inSingle,
            "beta",
            a,
            b
        );

    [Theory]
    [InlineData(0.2, true)]
    [InlineData(0.999, true)]
    [InlineData(1, true)]
    [InlineData(20, true)]
    [InlineData(1e5, true)]
    [InlineData(0.05, false)]
    [InlineData(2.5, false)]
    [InlineData(1e5, false)]
    public void GammaFits(double shape, bool inSingle) =>
        AssertFit(
            [
                .. Scores
                    .Where(z => Math.Abs(z) < 4.5)
                    .Select(z =>
                        shape < 100
                            ? shape * Math.Exp(z / Math.Min(shape, Math.Sqrt(shape)))
                            : shape + (z * Math.Sqrt(shape))
                    )
                    .Where(x => x > 1e-30),
            ],
            x => Gamma.CDF(shape, 1, x),
            inSingle,
            "gamma",
            shape
        );

    /// <summary>A pair is independent and normal only if every unit combination of it is normal.</summary>
    [Theory]
    [InlineData(1, 0, true)]
    [InlineData(0, 1, true)]
    [InlineData(0.6, -0.8, true)]
    [InlineData(1, 0, false)]
    [InlineData(0.8, 0.6, false)]
    public void NormalsFit(double a, double b, bool inSingle) =>
        AssertFit(Scores, x => Normal.CDF(0, 1, x), inSingle, "normal", a, b);

    /// <summary>Sampling cannot reach probabilities of 1e-9, so the generator is set to give chosen uniforms.</summary>
    [Theory]
    [MemberData(nameof(Means))]
    public void PoissonQuantilesAreRightFarIntoBothTails(double mean, bool inSingle)
    {
        Func<double, double> distribution = PoissonDistribution(mean);
        for (double tail = 0.4; tail > 1e-8; tail /= 1.7)
        {
            foreach (bool upper in new[] { true, false })
            {
                // With S0 = 0, the first word is S3 rotated.
                ulong word = ((ulong)(tail * Math.Pow(2, 64)) << 1) | (upper ? 0UL : 1);
                var probe = Probe.For(inSingle);
                probe.SetState(
                    0,
                    1,
                    0,
                    inSingle
                        ? BitOperations.RotateRight(((uint)(word >> 32) & ~1u) | (uint)(word & 1), 7)
                        : BitOperations.RotateRight(word, 23)
                );
                double k = probe.Sample("poisson", mean);
                double u = upper ? 1 - tail : tail,
                    slack = (1e-3 * tail) + (inSingle ? 3e-10 : 1e-11);
                Assert.True(
                    distribution(k - 1) - slack <= u && u <= distribution(k) + slack,
                    $"quantile {u} came out as {k}"
                );
            }
        }
    }

    /// <summary>
    /// Sums the probabilities outwards from the mode, which shares nothing with the sampler's expansion.
    /// </summary>
    private static Func<double, double> PoissonDistribution(double mean)
    {
        long mode = (long)mean,
            reach = (long)(9 * Math.Sqrt(mean)) + 60,
            first = Math.Max(0, mode - reach);
        var weights = new double[mode + reach - first + 1];
        weights[mode - first] = 1;
        for (long k = mode + 1; k <= mode + reach; k++)
        {
            weights[k - first] = weights[k - first - 1] * mean / k;
        }

        for (long k = mode - 1; k >= first; k--)
        {
            weights[k - first] = weights[k - first + 1] * (k + 1) / mean;
        }

        double total = weights.Sum(),
            sum = 0;
        double[] cumulative = [.. weights.Select(weight => sum += weight / total)];
        return k => k < first ? 0 : cumulative[Math.Min((long)k - first, cumulative.Length - 1)];
    }

    private static void AssertFit(
        double[] edges,
        Func<double, double> distribution,
        bool inSingle,
        string sampler,
        double a = 0,
        double b = 0
    )
    {
        (var counts, var values, Probe probe) = (new long[edges.Length + 1], new double[4096], Probe.For(inSingle));
        long draws = 0;
        for (; draws < Draws; draws += values.Length)
        {
            probe.Sample(sampler, a, b, values);
            foreach (double value in values)
            {
                int index = edges.AsSpan().BinarySearch(value);
                counts[index >= 0 ? index : ~index]++;
            }
        }

        // Bins are joined until each expects 20; what is left at the end is a tail, tested by its own Poisson bound.
        (double chiSquare, int bins, double expected, long seen, double below) = (0, 0, 0, 0, 0);
        for (int i = 0; i < counts.Length; i++)
        {
            double upTo = i < edges.Length ? distribution(edges[i]) : 1;
            (expected, seen, below) = (expected + (draws * (upTo - below)), seen + counts[i], upTo);
            if (expected >= 20)
            {
                (chiSquare, bins, expected, seen) = (
                    chiSquare + ((seen - expected) * (seen - expected) / expected),
                    bins + 1,
                    0,
                    0
                );
            }
        }

        Assert.True(
            SpecialFunctions.GammaUpperRegularized(bins / 2.0, chiSquare / 2) > 1e-6,
            $"χ² = {chiSquare} on {bins} bins"
        );
        Assert.True(
            seen == 0 || (expected > 0 && SpecialFunctions.GammaLowerRegularized(seen, expected) > 1e-6),
            $"{seen} draws in a tail that expects {expected}"
        );
    }
}
