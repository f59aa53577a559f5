using CsCheck;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Tests.Statistics;

public class CellTests
{
    /// <summary>Narrow bands on large means, wide and skewed ones, both signs, and many zeros.</summary>
    private static readonly Gen<(double[] Values, bool Whole)> Samples = Gen.Select(
        Gen.Int,
        Gen.Int[1, 3000],
        Gen.Bool,
        (seed, count, whole) =>
        {
            var random = new Random(seed);
            double centre = random.Next(-1, 2) * Math.Pow(10, random.Next(-8, 15)),
                spread = Math.Pow(10, random.Next(-8, 12));
            (int skew, double zeros) = (random.Next(1, 12), random.Next(3) == 0 ? 0.3 : 0);
            IEnumerable<double> values = Enumerable
                .Range(0, count)
                .Select(_ =>
                    random.NextDouble() < zeros ? 0 : centre + (spread * Math.Pow((2 * random.NextDouble()) - 1, skew))
                );
            return (values.Select(value => whole ? Math.Round(value) : value).ToArray(), whole);
        }
    );

    private static readonly double[] Shares = [0, 0.001, 0.025, 0.07, 0.25, 0.5, 0.75, 0.975, 1];

    [Fact]
    public void QuantilesKeepThePromise() =>
        Samples.ForAll(
            sample =>
            {
                Cell cell = Filled(sample.Values, sample.Whole, 700);
                double[] sorted = [.. sample.Values.Order()];
                foreach (double share in Shares)
                {
                    double exact = sorted[Math.Max(0, (int)Math.Ceiling((decimal)share * sorted.Length) - 1)],
                        found = cell.Quantile(share);
                    Assert.True(
                        Math.Abs(found - exact)
                            <= Math.Max(1e-6, Math.Min(0.01 * Math.Abs(exact), 0.002 * (sorted[^1] - sorted[0]))),
                        $"{found} for {exact}"
                    );
                    Assert.True(!sample.Whole || double.IsInteger(found));
                }
            },
            2000
        );

    [Fact]
    public void MomentsAreThoseOfTwoPasses() =>
        Samples.ForAll(sample =>
        {
            Moments moments = Filled(sample.Values, sample.Whole, 100).Moments;
            double[] offsets = [.. sample.Values.Select(value => value - sample.Values[0])];
            double shift = offsets.Average(),
                sd = Math.Sqrt(
                    offsets.Sum(offset => (offset - shift) * (offset - shift)) / Math.Max(1, offsets.Length - 1)
                );
            Expect.Near(sample.Values[0] + shift, moments.Mean, 1e-13 * sd, bias: 1e-12);
            Expect.Close(sd, moments.StandardDeviation ?? 0, 1e-10);
        });

    [Fact]
    public void MergingInAnyOrderGivesTheSameCounts() =>
        Samples.ForAll(sample =>
        {
            Cell whole = Filled(sample.Values, sample.Whole, int.MaxValue),
                merged = new(sample.Whole);
            foreach (double[] part in sample.Values.Order().Chunk(37).Reverse())
            {
                merged.Merge(Filled(part, sample.Whole, 5));
            }

            Assert.Equal(
                (whole.Min, whole.Max, whole.Binning, whole.FirstKey),
                (merged.Min, merged.Max, merged.Binning, merged.FirstKey)
            );
            Assert.Equal(whole.Counts.ToArray(), merged.Counts.ToArray());
        });

    [Fact]
    public void UndefinedValuesAreLeftOut()
    {
        Cell cell = Filled(
            [double.NaN, 1, 2, double.PositiveInfinity, 3, double.NaN, 4, 5, double.NegativeInfinity],
            false,
            9
        );
        Assert.Equal((5, 3.0, 1.0, 5.0), (cell.Moments.Count, cell.Moments.Mean, cell.Min, cell.Max));
    }

    [Fact]
    public void RangesKnowWhatIsMissingAndRefuseOverlap() =>
        Gen.Shuffle(Enumerable.Range(0, 30).ToArray(), 18)
            .ForAll(parts =>
            {
                var set = new RangeSet();
                Array.ForEach(parts, part => set.Add(new PathRange(part, part + 1)));
                Assert.Equal(
                    Enumerable.Range(3, 22).Except(parts),
                    set.Missing(new PathRange(3, 25))
                        .SelectMany(range => Enumerable.Range((int)range.Start, (int)range.Count))
                );
                Assert.Throws<InvalidOperationException>(() => set.Add(new PathRange(parts[0], parts[0] + 1)));
            });

    [Fact]
    public void WilsonsIntervalMatchesNewcombesExample()
    {
        (double lower, double upper) = Wilson.Interval(81, 263);
        Assert.Equal((0.2553, 0.3662), (Math.Round(lower, 4), Math.Round(upper, 4)));
    }

    private static Cell Filled(double[] values, bool whole, int batch)
    {
        var cell = new Cell(whole);
        foreach (double[] part in values.Chunk(batch))
        {
            cell.Add(part);
        }

        return cell;
    }
}
