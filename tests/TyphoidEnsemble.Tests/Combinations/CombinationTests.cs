using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Combinations;

/// <summary>
/// Algorithm × feature × back end. Every two of these meet in some row, on a model with a known answer.
/// </summary>
public class CombinationTests
{
    private const int Paths = 4000;

    private static readonly string[] Devices = [StandIn.Cuda, StandIn.Fused, StandIn.OpenCl];

    /// <summary>
    /// The CPU takes every algorithm with every feature. Each stand-in takes the algorithms in turn, and the two for CUDA the same
    /// ones, so that they share their kernels.
    /// </summary>
    private static (string Algorithm, string Feature, string? Device)[] Table =>
        [
            .. from algorithm in Toy.Algorithms
            from known in KnownAnswer.All
            select (algorithm, known.Feature, (string?)null),
            .. from device in Devices
            from known in KnownAnswer.All.Index()
            let suited = Toy.Algorithms.Where(algorithm => !IsRefused(algorithm, known.Item.Feature)).ToArray()
            select (
                suited[(known.Index + (device == StandIn.OpenCl ? 3 : 0)) % suited.Length],
                known.Item.Feature,
                (string?)device
            ),
        ];

    public static IEnumerable<object[]> Rows => Cases.Of(Table);

    [Fact]
    public void EveryPairIsInTheTable()
    {
        int backends = Devices.Length + 1;
        Assert.Equal(
            Toy.Algorithms.Count * KnownAnswer.All.Count,
            Table.DistinctBy(row => (row.Algorithm, row.Feature)).Count()
        );
        Assert.Equal(Toy.Algorithms.Count * backends, Table.DistinctBy(row => (row.Algorithm, row.Device)).Count());
        Assert.Equal(KnownAnswer.All.Count * backends, Table.DistinctBy(row => (row.Feature, row.Device)).Count());
    }

    [SkippableTheory]
    [MemberData(nameof(Rows))]
    public void TheKnownAnswerComesOut(string algorithm, string feature, string? device)
    {
        if (algorithm is not ("ssa" or "tau" or "sde" or "ode"))
        {
            Effort.RequireThorough();
        }

        KnownAnswer known = KnownAnswer.All.Single(row => row.Feature == feature);
        using var sandbox = new Sandbox();
        RunOptions options = known.Amend(Toy.Options(algorithm, Paths, 1, 0.25, dt: 0.01).On(device)) with
        {
            Draws = known.Draws is null ? null : sandbox.Write("draws.csv", known.Draws),
        };
        Model model = Model.Parse(known.Text);
        if (known.When is var (condition, probability))
        {
            ExpectRisk(probability, algorithm, feature, () => Ensemble.Risk(model, condition, options));
            return;
        }

        EnsembleResult result = model.Run(options);
        Assert.Equal(device is null, result.Options.Backend == Backend.Cpu);

        foreach ((Func<EnsembleResult, Band> read, double mean, double variance) in known.Answers)
        {
            Band band = read(result);
            bool isRandom = band.Paths > 1;
            double bias =
                Toy.IsExact(algorithm) ? 0
                : isRandom ? 0.003
                : 1e-6;
            Expect.Near(mean, band.Mean, isRandom ? Math.Sqrt(variance / Paths) : 0, $"mean of {band.Variable}", bias);
            if (algorithm != "ode")
            {
                double sd = Math.Sqrt(variance),
                    error = variance > 0 ? sd / Math.Sqrt(2 * Paths) : 1e-4;
                Expect.Near(sd, band.Sd, error, $"sd of {band.Variable}", Toy.IsExact(algorithm) ? 0 : 0.02);
            }
        }
    }

    private static bool IsRefused(string algorithm, string feature) =>
        feature == "rare event" && Toy.MethodOf(algorithm) is Method.Sde or Method.Ode;

    private static void ExpectRisk(double probability, string algorithm, string feature, Func<EnsembleResult> run)
    {
        if (IsRefused(algorithm, feature))
        {
            Assert.Contains("--rare is for", Assert.Throws<InputException>(run).Message);
            return;
        }

        Passage last = run().Passages.Last();
        if (algorithm == "ode")
        {
            Assert.Equal(1, last.Probability);
        }
        else
        {
            Expect.Near(
                probability,
                last.Probability,
                (last.Upper - last.Lower) / 4,
                bias: Toy.IsExact(algorithm) ? 0 : 0.01
            );
            Assert.InRange(last.Upper - last.Lower, 0, probability / 2);
        }
    }
}
