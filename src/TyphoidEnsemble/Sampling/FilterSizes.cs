using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Sampling;

/// <summary>
/// How large a chain's filters are. One size serves all places for as long as it can. After that each place is sized by
/// pilot filters of its own, since a region whose filters are too small would silently lose its weight. The estimate always
/// comes from a fresh filter, and so stays unbiased.
/// </summary>
/// <param name="Particles">The one size, or the most that a place may have.</param>
/// <param name="UsesPilots">Whether each place is sized by itself.</param>
/// <param name="Rounds">The rounds since these sizes were last found too small.</param>
internal sealed record FilterSizes(int Particles, bool UsesPilots, int Rounds)
{
    public const int Most = 1 << 18;

    /// <summary>An estimate with a larger variance than this is noisy.</summary>
    private const double NoisyVariance = 4;

    /// <summary>
    /// Sizes aim at a variance of 1, and grow well before estimates are noisy. By then those would seem to have no weight.
    /// </summary>
    private const double Strained = 1.5,
        StrainedIfShared = 2.5;

    /// <summary>The share of the weight that such estimates may hold.</summary>
    private const double Tolerated = 0.02;

    /// <summary>Sizes are multiples of this, so that many filters share a vector or a GPU's segment evenly.</summary>
    private const int Unit = 16,
        LargestShared = 256;

    /// <summary>A place whose weight cannot come within this of the mean, in the logarithm, needs no care.</summary>
    private const double Hopeless = 10;

    /// <summary>The places at which a round's noise is checked.</summary>
    private const int Checked = 16;

    public static FilterSizes First { get; } = new(2 * Unit, UsesPilots: false, 0);

    /// <summary>The variance that pairs of filters have lately shown, and what their own weights said of it.</summary>
    public double Shown { get; init; }

    public double Said { get; init; }

    /// <summary>Weights understate the variance where the copies of a particle stay alike, as they do until its next draw.</summary>
    private double Understatement => Said > 0 ? Math.Max(Shown / Said, 1) : 1;

    public static double NoisyShare(WeightedSample sample) =>
        sample.Draws.Length == 0 ? 1 : sample.Mean(draw => draw.Noise > NoisyVariance ? 1 : 0);

    public static bool IsTooNoisy(double share) => share > 2 * Tolerated;

    /// <summary>The sizes for the next round.</summary>
    public FilterSizes After(WeightedSample round)
    {
        // Before the proposal fits, the heaviest draws are poor ones, whose filters are noisy for that reason.
        bool IsStrained(Draw draw) =>
            draw.Particles >= Particles && draw.Noise > (UsesPilots ? Strained : StrainedIfShared);
        bool isTooSmall =
            round.Draws.Length == 0
            || (
                round.Mean(draw => IsStrained(draw) ? 1 : 0) > Tolerated
                && (round.Sums.EffectiveNumber() >= 10 || Rounds >= 1)
            );
        int wanted =
            round.Draws.Length == 0
                ? Particles
                : Rounded(round.Mean(draw => draw.Particles * Math.Min(draw.Noise, NoisyVariance)));
        return UsesPilots
                ? (
                    isTooSmall && Particles < Most
                        ? this with
                        {
                            Particles = 4 * Particles,
                            Rounds = 0,
                        }
                        : this with
                        {
                            Rounds = Rounds + 1,
                        }
                )
            : !isTooSmall
                ? this with
                {
                    Particles = Math.Min(Math.Max(wanted, Particles), LargestShared),
                    Rounds = Rounds + 1,
                }
            : 2 * Particles <= LargestShared
                ? this with
                {
                    Particles = Math.Clamp(wanted, 2 * Particles, LargestShared),
                    Rounds = 0,
                }
            : this with { Particles = 4 * LargestShared, UsesPilots = true, Rounds = 0 };
    }

    /// <summary>Filters twice more at some draws that matter. Returns what it has learnt from that, and the draws with their true noise.</summary>
    public async Task<(FilterSizes Sizes, Draw[] Draws)> Calibrate(ITarget target, Draw[] draws, Random random)
    {
        Draw[] chosen = new WeightedSample([Round.Of(draws)]).Resample(Rounds < 3 ? Checked : 0, random);
        Estimate[][] pairs =
        [
            .. (
                await target.EstimateAt(
                    chosen.SelectMany(draw => Enumerable.Repeat(new Probe(draw.Place, draw.Particles), 2))
                )
            )
                .Chunk(2)
                .Where(pair => pair[0].Noise + pair[1].Noise < 2 * NoisyVariance),
        ];
        FilterSizes next =
            pairs.Length == 0
                ? this
                : this with
                {
                    Shown =
                        (0.7 * Shown)
                        + pairs.Sum(pair =>
                            Math.Min(Math.Pow(pair[0].LogLikelihood - pair[1].LogLikelihood, 2), 16 * NoisyVariance)
                        ),
                    Said = (0.7 * Said) + pairs.Sum(pair => pair[0].Noise + pair[1].Noise),
                };
        return (next, Array.ConvertAll(draws, draw => draw with { Noise = next.Understatement * draw.Noise }));
    }

    /// <summary>The size of each place's filter, and the least noise that its pilots let one expect of that.</summary>
    /// <param name="target">The likelihood.</param>
    /// <param name="places">The places.</param>
    /// <param name="logFactors">What each one's log-likelihood is added to, to give its log weight.</param>
    public async Task<(int Particles, double Noise)[]> Choose(ITarget target, double[][] places, double[] logFactors)
    {
        (int Particles, double Noise)[] sizes = Array.ConvertAll(places, _ => (Particles, 0.0));
        int[] open = UsesPilots ? [.. Enumerable.Range(0, places.Length)] : [];
        double[] latest = Array.ConvertAll(places, _ => double.NegativeInfinity),
            lowest = Array.ConvertAll(places, _ => double.PositiveInfinity);
        for (int pilot = Unit; pilot < Particles && open.Length > 0; pilot *= 4)
        {
            Estimate[] found = await target.EstimateAt(open.Select(k => new Probe(places[k], pilot)));

            foreach ((int k, Estimate estimate) in open.Zip(found))
            {
                latest[k] = logFactors[k] + estimate.LogLikelihood;
                lowest[k] = Math.Min(lowest[k], latest[k]);
            }

            // The estimate of a place that only lacks particles leaps with each pilot. That of a poor place creeps.
            double floor = Logarithms.Mean(latest) - Hopeless;
            bool IsHopeless(int k) =>
                pilot >= LargestShared
                && double.IsFinite(floor)
                && !(latest[k] + (2 * (latest[k] - lowest[k])) >= floor);
            List<int> stillOpen = [];
            foreach ((int k, Estimate estimate) in open.Zip(found))
            {
                double noise = Understatement * estimate.Noise;
                int size =
                    estimate.Noise < NoisyVariance ? Math.Min(Rounded(pilot * noise), Particles)
                    : IsHopeless(k) ? Unit
                    : Particles;
                sizes[k] = (size, Math.Min(estimate.Noise, 1e6) * pilot / size);
                stillOpen.AddRange(
                    (estimate.Noise < NoisyVariance && noise < 3 * NoisyVariance) || IsHopeless(k) ? [] : [k]
                );
            }

            open = [.. stillOpen];
        }

        return sizes;
    }

    private static int Rounded(double particles) => Unit * (int)Math.Max(Math.Ceiling(particles / Unit), 1);
}
