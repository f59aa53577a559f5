using System.Collections.Concurrent;
using TyphoidEnsemble.Tests.Generated.Studies;
using Xunit.Abstractions;

namespace TyphoidEnsemble.Tests.Generated;

/// <summary>The methods against each other on generated models. A result may miss only if its run gave a warning about that.</summary>
public class GeneratedModelTests(ITestOutputHelper output)
{
    /// <summary>
    /// An odd seed gives an epidemic of any size, and an even one a study around a small epidemic. TYPHOID_MODELS is a
    /// number of models, or a list of their seeds with commas.
    /// </summary>
    [Fact]
    public void NoMissIsSilent()
    {
        string wanted = Environment.GetEnvironmentVariable("TYPHOID_MODELS") ?? $"{Effort.Of(quick: 4, thorough: 80)}";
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

    /// <summary>Among hundreds of millions, errors that differed from path to path once passed for noise.</summary>
    [SkippableTheory]
    [InlineData(5027)]
    [InlineData(5873)]
    [InlineData(6041)]
    [InlineData(6411)]
    public void StepsAddNoSpreadAmongHugeCounts(int seed)
    {
        Effort.RequireThorough();
        Assert.DoesNotContain(Check(seed), verdict => verdict?.IsSilentMiss == true);
    }

    [SkippableFact]
    public void TheFirstEightyHaveEveryFeature()
    {
        Effort.RequireThorough();
        Assert.Empty(
            Enumerable.Range(81, 120).SelectMany(FeaturesOf).Except(Enumerable.Range(1, 80).SelectMany(FeaturesOf))
        );
    }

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
        Assert.NotNull(checks.Check(Method.Sde)[0]!.Miss);
    }

    private static bool IsStudy(int seed) => seed % 2 == 0;

    private static SortedSet<string> FeaturesOf(int seed) =>
        IsStudy(seed) ? new GeneratedStudy(seed).Features : new PlausibleModel(seed).Features;

    private static IEnumerable<Verdict?> Check(int seed)
    {
        if (IsStudy(seed))
        {
            using var checks = new StudyChecks(new GeneratedStudy(seed), seed);
            return [.. checks.All(), new TrapChecks(seed / 2).Next()];
        }

        var model = new PlausibleModel(seed);
        Model parsed = Model.Parse(model.Text());
        var stochastic = new StochasticChecks(model, (options, cancellation) =>
            Ensemble.Run(parsed, options, null, cancellation)
        );

        // Only a large model is multirate by itself, so those that have slow flows are made to be.
        Verdict?[] multirate =
            model.Features.Overlaps(["births", "slow flow that turns fast"]) && model.FastRate == 0
                ? stochastic.Check(seed % 4 == 1 ? Method.Tau : Method.Sde, isMultirate: true)
                : [];
        return
        [
            .. stochastic.Check(Method.Tau),
            .. stochastic.Check(Method.Sde),
            .. multirate,
            .. new DeterministicChecks(seed).All(),
        ];
    }

    private static string Describe(int seed, Verdict verdict)
    {
        string file = Path.Combine(AppContext.BaseDirectory, $"generated-{seed}.toml");
        File.WriteAllText(file, TextOf(seed));
        return $"{Path.GetFileName(file)} ({string.Join(", ", FeaturesOf(seed))}), {verdict.Check}: {verdict.Miss}";
    }

    private static string TextOf(int seed)
    {
        if (IsStudy(seed))
        {
            var study = new GeneratedStudy(seed);
            return $"# --scale {study.Scale}\n{new StudyText(study, study.Scale)}";
        }

        var model = new PlausibleModel(seed);
        return $"{model.Text()}[run]\nuntil = {model.Until}\nevery = {model.Until / PlainSolver.Outputs}\n";
    }
}
