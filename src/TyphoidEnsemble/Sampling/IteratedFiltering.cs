using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Sampling;

/// <summary>
/// Finds the highest point of a noisy likelihood by iterated filtering (Ionides and others 2015). A swarm of parameter sets
/// wanders through the filter again and again, ever less far. The shape of its wandering is learnt from the last few
/// passes, so it runs along ridges and is fine where the data is sharp.
/// </summary>
/// <param name="target">The likelihood.</param>
/// <param name="pull">What is added to it.</param>
/// <param name="givenParticles">The size of its filters, unless it is to choose that.</param>
internal sealed class IteratedFiltering(ITarget target, Pull pull, int? givenParticles) : IFitMethod
{
    private const int UsualParticles = 2000,
        LastParticles = 10_000,
        Replicates = 4;

    private const int SwarmsFromPrior = 3,
        ModesOfGuide = 2,
        FewestCycles = 2,
        MostCycles = 8;

    /// <summary>The passes that the shape of the wandering is learnt from, and the places that it takes from each.</summary>
    private const int Memory = 8,
        PlacesRemembered = 50;

    /// <summary>Beyond this score a bounded prior's value no longer changes, and a swarm would be slow to come back.</summary>
    private const double Farthest = 6;

    private int Particles => givenParticles ?? UsualParticles;

    public bool IsDone(ChainState state) => state.Stage is Stage.Finished or Stage.Hopeless;

    public double Progress(ChainState state) =>
        state.Stage == Stage.Climbing ? 0 : 1 - (0.7 * Math.Pow(0.6, state.RoundsDone));

    public async Task<ChainState> Step(ChainState state)
    {
        Random random = target.RandomFor(state.Steps);
        if (state.Stage == Stage.Climbing)
        {
            Site[] starts = await Explore(random);
            Site[] found =
            [
                .. starts.Where(site => double.IsFinite(site.Height)).OrderByDescending(site => site.Height),
            ];
            return state with
            {
                Modes = found,
                Starts = starts.Length,
                Stage = found.Length > 0 ? Stage.Refining : Stage.Hopeless,
            };
        }

        Site best = state.Modes[0],
            next =
                await Judge(
                    await Cycle(Copies(best.Place, Particles), pull, passes: 40, from: 0.4, to: 0.1, random),
                    Particles
                );
        bool hasGained = next.Height > best.Height + 0.1 + double.Hypot(best.Error, next.Error);

        // The earlier estimate was chosen for being high, and the later place has had finer passes.
        best = next.Height > best.Height - (2 * double.Hypot(best.Error, next.Error)) ? next : best;
        bool goesOn = state.RoundsDone + 1 < (hasGained ? MostCycles : FewestCycles);
        return state with
        {
            Modes = [goesOn ? best : await Judge(best.Place, givenParticles ?? LastParticles), .. state.Modes[1..]],
            RoundsDone = state.RoundsDone + 1,
            Stage = goesOn ? Stage.Refining : Stage.Finished,
        };
    }

    private static double[][] Copies(double[] place, int count) => [.. Enumerable.Repeat(place, count)];

    /// <summary>Under a vague prior, an axis can wander so much farther than the data allows that few particles survive a row.</summary>
    private static Matrix<double> Reined(Matrix<double> shape, Matrix<double> spread)
    {
        double Factor(int axis) => Math.Clamp(4 * Math.Sqrt(spread[axis, axis] / shape[axis, axis]), 0.1, 1);
        return shape.MapIndexed((i, j, entry) => entry * Factor(i) * Factor(j));
    }

    /// <summary>Short searches from the prior, from the file's values, and from the modes of the equations.</summary>
    private async Task<Site[]> Explore(Random random)
    {
        int size = Math.Max(Particles / 2, 1);
        Site[] guided = target.Guide is { } guide ? await new ModeSearch(guide).FromPrior(random) : [];
        double[][] places = [.. guided.Take(ModesOfGuide).Select(mode => mode.Place), target.GivenPlace];
        double[][] FromPrior() =>
            [.. Enumerable.Range(0, size).Select(_ => Places.FromPrior(target.Dimensions, random))];
        double[][] ends = await Task.WhenAll([
            .. Enumerable
                .Range(0, SwarmsFromPrior)
                .Select(_ => Cycle(FromPrior(), Pull.OfScores, passes: 24, from: 0.7, to: 0.3, random)),
            .. places.Select(place =>
                Cycle(Copies(place, size), Pull.OfScores, passes: 12, from: 0.2, to: 0.2, random)
            ),
        ]);
        async Task<Site> Better(double[] end, double[]? start) =>
            (await Task.WhenAll(new[] { end, start }.OfType<double[]>().Select(place => Judge(place, size)))).MaxBy(
                site => site.Height
            )!;
        return await Task.WhenAll(ends.Select((end, k) => Better(end, places.ElementAtOrDefault(k - SwarmsFromPrior))));
    }

    private async Task<Site> Judge(double[] place, int particles)
    {
        double[] found = Array.ConvertAll(
            await target.EstimateAt(Enumerable.Repeat(new Probe(place, particles), Replicates)),
            estimate => estimate.LogLikelihood
        );
        double mean = Logarithms.Mean(found);
        return new Site(place, mean, mean + pull.At(place), [])
        {
            Error = double.IsFinite(mean)
                ? found.Select(value => Math.Exp(value - mean)).StandardDeviation() / Math.Sqrt(Replicates)
                : 0,
        };
    }

    /// <summary>Returns the swarm's mean over the last third of the passes.</summary>
    /// <param name="swarm">Where it starts.</param>
    /// <param name="weight">What weighs it once in each pass, besides the data.</param>
    /// <param name="passes">Their number.</param>
    /// <param name="from">The farthest that it wanders in the first pass, in standard deviations of the prior.</param>
    /// <param name="to">The same for the last.</param>
    /// <param name="random">The chance.</param>
    private async Task<double[]> Cycle(double[][] swarm, Pull weight, int passes, double from, double to, Random random)
    {
        (int size, List<Vector<double>> centres, List<double[]> recent) = (target.Dimensions, [], []);
        Matrix<double> shape = Matrix<double>.Build.DenseDiagonal(size, from * from);
        for (int pass = 0; pass < passes; pass++)
        {
            double farthest = from * Math.Pow(to / from, pass / (passes - 1.0));
            shape = Spectrum.Map(shape, variance => Math.Clamp(variance, 1e-12, farthest * farthest));
            Component steps = Component.Of(1, new double[size], shape);
            swarm = Array.ConvertAll(await target.Pass(swarm, chance => steps.Step(steps.Mean, 1, chance)), place =>
                Array.ConvertAll(place, score => Math.Clamp(score, -Farthest, Farthest))
            );
            double[] weights = Array.ConvertAll(swarm, weight.At);
            swarm = double.IsFinite(weights.Max())
                ? Array.ConvertAll(
                    Weights.Resample(Logarithms.Weights(weights), swarm.Length, random.NextDouble()),
                    k => swarm[k]
                )
                : swarm;

            centres.Add(Matrix<double>.Build.DenseOfRowArrays(swarm).ColumnSums() / swarm.Length);
            recent.AddRange(
                Enumerable.Range(0, PlacesRemembered).Select(k => swarm[k * swarm.Length / PlacesRemembered])
            );
            Matrix<double> places = Matrix<double>.Build.DenseOfRowArrays(recent.TakeLast(Memory * PlacesRemembered));
            Vector<double> middle = places.ColumnSums() / places.RowCount;
            places = places.MapIndexed((_, i, score) => score - middle[i], Zeros.Include);
            Matrix<double> spread = places.TransposeThisAndMultiply(places) / places.RowCount;
            shape = (0.8 * (pass > 0 ? Reined(shape, spread) : shape)) + (0.2 * spread);
        }

        return [.. centres.TakeLast(passes / 3).Aggregate((sum, centre) => sum + centre) / (passes / 3)];
    }
}
