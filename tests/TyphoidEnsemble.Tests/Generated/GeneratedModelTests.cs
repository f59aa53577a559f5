using System.Collections.Concurrent;
using Xunit.Abstractions;

namespace TyphoidEnsemble.Tests.Generated;

/// <summary>The methods against each other on generated models. A result may miss only if its run warned.</summary>
public class GeneratedModelTests(ITestOutputHelper output)
{
    /// <summary>TYPHOID_MODELS is a number of models, or a list of their seeds with commas.</summary>
    [Fact]
    public void NoMissIsSilent()
    {
        string wanted = Environment.GetEnvironmentVariable("TYPHOID_MODELS") ?? $"{Effort.Of(quick: 6, thorough: 40)}";
        int[] seeds = wanted.Contains(',')
            ? [.. wanted.Split(',', StringSplitOptions.RemoveEmptyEntries).Select(int.Parse)]
            : [.. Enumerable.Range(1, int.Parse(wanted))];
        (int Seed, Verdict Verdict)[] all =
        [
            .. Partitioner
                .Create(seeds, loadBalance: true)
                .AsParallel()
                .SelectMany(seed => Check(seed).OfType<Verdict>().Select(verdict => (seed, verdict))),
        ];

        output.WriteLine("| check | results | missed, with a warning | right, with a warning | missed silently |");
        foreach (
            IGrouping<string, Verdict> check in all.Select(pair => pair.Verdict)
                .GroupBy(verdict => verdict.Check)
                .OrderBy(check => check.Key)
        )
        {
            int Warned(bool missed) => check.Count(verdict => verdict.Warned && verdict.Miss is not null == missed);
            output.WriteLine(
                $"| {check.Key} | {check.Count()} | {Warned(true)} | "
                    + $"{Warned(false)} | {check.Count(verdict => verdict.IsSilentMiss)} |"
            );
        }

        string[] silent =
        [
            .. all.Where(pair => pair.Verdict.IsSilentMiss)
                .OrderBy(pair => pair.Seed)
                .Select(pair => Describe(pair.Seed, pair.Verdict)),
        ];
        Assert.True(all.Length >= 4 * seeds.Length, "Checks were left out.");
        Assert.True(silent.Length == 0, string.Join('\n', silent));
    }

    [Fact]
    public void TheFirstFortyHaveEveryFeature() =>
        Assert.Equal(
            Enumerable.Range(1, 2000).SelectMany(seed => new PlausibleModel(seed).Features).Distinct().Order(),
            Enumerable.Range(1, 40).SelectMany(seed => new PlausibleModel(seed).Features).Distinct().Order()
        );

    [Fact]
    public void ACoarseStepWithoutItsWarningWouldBeCaught()
    {
        PlausibleModel model = Enumerable
            .Range(1, 40)
            .Select(seed => new PlausibleModel(seed))
            .First(model => model is { Population: > 1e8, IsSmooth: true, FastRate: 0 });
        var checks = new StochasticChecks(model, (options, _) =>
            Model.Parse(model.Text()).Run(options with { Dt = 0.5 / model.Recovery })
        );
        Assert.NotNull(checks.Check(Method.Sde)!.Miss);
    }

    private static IEnumerable<Verdict?> Check(int seed)
    {
        var model = new PlausibleModel(seed);
        Model parsed = Model.Parse(model.Text());
        var stochastic = new StochasticChecks(model, (options, cancellation) =>
            Ensemble.Run(parsed, options, null, cancellation)
        );
        return [stochastic.Check(Method.Tau), stochastic.Check(Method.Sde), .. new DeterministicChecks(seed).All()];
    }

    private static string Describe(int seed, Verdict verdict)
    {
        var model = new PlausibleModel(seed);
        string file = Path.Combine(AppContext.BaseDirectory, $"generated-{seed}.toml");
        File.WriteAllText(
            file,
            $"{model.Text()}[run]\nuntil = {model.Until}\nevery = {model.Until / PlainSolver.Outputs}\n"
        );
        return $"{Path.GetFileName(file)} ({model.Population:G3} people; {string.Join(", ", model.Features)}), {verdict.Check}: {verdict.Miss}";
    }
}
