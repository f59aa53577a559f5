using Xunit.Abstractions;

namespace TyphoidEnsemble.Tests.Models;

/// <summary>
/// The Discrete Stochastic Model Test Suite (Evans, Gillespie and Wilkinson 2008), from the folder that TYPHOID_DSMTS
/// names.
/// </summary>
public class DsmtsTests(ITestOutputHelper log)
{
    private const long Paths = 100_000;

    private static readonly string? Folder = Environment.GetEnvironmentVariable("TYPHOID_DSMTS");

    public static TheoryData<string> Numbers =>
        Directory.Exists(Folder)
            ? [.. Directory.GetDirectories(Folder).Select(Path.GetFileName).OfType<string>().Order()]
            : [""];

    [SkippableTheory]
    [MemberData(nameof(Numbers))]
    public void ExactSimulationPasses(string number)
    {
        Outside.Require(number != "", "the DSMTS cases in the folder that TYPHOID_DSMTS names");
        foreach ((string level, ulong seed) in new[] { ("l2v4", 1UL), ("l3v2", 2UL) })
        {
            Score first = Judge(number, level, Toy.Options("ssa", Paths) with { Seed = seed });
            log.WriteLine($"{number} {level}: {first}");

            // The suite's bounds fail a correct simulator now and then. A real bias grows threefold with ten times the
            // paths, to 9 or more.
            if (first.Z > 3 || first.Y > 5)
            {
                Score second = Judge(number, level, Toy.Options("ssa", 10 * Paths) with { Seed = seed + 2 });
                log.WriteLine($"{number} {level}, with ten times the paths: {second}");
                Assert.True(
                    second.Z < Expect.Z && second.Y < 5 * SpreadOfY(number),
                    $"{level}: {first}, then {second}"
                );
            }
        }
    }

    [SkippableTheory]
    [MemberData(nameof(Numbers))]
    public void LeapingIsWithinTwoPercent(string number)
    {
        Outside.Require(number != "", "the DSMTS cases in the folder that TYPHOID_DSMTS names");
        Score score = Judge(number, "l3v2", Toy.Options("tau", Paths));
        log.WriteLine($"{number} tau: {score}");
        Assert.True(score.BeyondChance < 0.02, score.ToString());
    }

    /// <summary>
    /// Y assumes normal tails. The two cases near extinction have heavier ones, and so a wider spread.
    /// </summary>
    private static double SpreadOfY(string number) =>
        number switch
        {
            "00003" => 6.9,
            "00004" => 1.7,
            _ => 1,
        };

    private static Score Judge(string number, string level, RunOptions options)
    {
        CsvRow[] rows = CsvRow.ReadAll(Path.Combine(Folder!, number, $"{number}-results.csv"));
        string[] variables =
        [
            .. rows[0]
                .Cells.Keys.Where(column => column.EndsWith("-mean", StringComparison.Ordinal))
                .Select(column => column[..^"-mean".Length]),
        ];
        EnsembleResult result = Model
            .Load(Path.Combine(Folder!, number, $"{number}-sbml-{level}.xml"))
            .Run(options with { Until = 50, Every = 1, Record = variables });
        var score = new Score(0, 0, 0, 0);
        foreach (Band band in result.Bands)
        {
            (double mean, double sd) = (
                rows[(int)band.Time].Number($"{band.Variable}-mean"),
                rows[(int)band.Time].Number($"{band.Variable}-sd")
            );
            if (sd == 0)
            {
                Assert.Equal((mean, mean), (band.Min, band.Max));
                continue;
            }

            (double meanGap, double sdGap, double root) = (
                Math.Abs(band.Mean!.Value - mean),
                Math.Abs((band.Sd!.Value / sd) - 1),
                Math.Sqrt(band.Paths)
            );
            score = new Score(
                Math.Max(score.Z, root * meanGap / sd),
                Math.Max(score.Y, root / Math.Sqrt(2) * Math.Abs(Math.Pow(band.Sd.Value / sd, 2) - 1)),
                Math.Max(score.Gap, Math.Max(meanGap / mean, sdGap)),
                Math.Max(
                    score.BeyondChance,
                    Math.Max((meanGap - (3 * sd / root)) / mean, sdGap - (3 * SpreadOfY(number) / Math.Sqrt(2) / root))
                )
            );
        }

        return score;
    }

    /// <summary>
    /// The worst over all times and variables. The gap is the relative error of a mean or sd, and then that less three
    /// standard errors.
    /// </summary>
    private sealed record Score(double Z, double Y, double Gap, double BeyondChance)
    {
        public override string ToString() =>
            $"Z {Z:F2}, Y {Y:F2}, gap {100 * Gap:F2}%, beyond chance {100 * BeyondChance:F2}%";
    }
}
