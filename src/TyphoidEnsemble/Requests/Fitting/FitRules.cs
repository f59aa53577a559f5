using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Requests.Fitting;

/// <summary>What a fit asks of the options, and their defaults.</summary>
internal static class FitRules
{
    /// <summary>These leave room for a path's index to hold its chain, its evaluation and its particle.</summary>
    public const int ParticleBits = 22,
        EvaluationBits = 30,
        MostChains = 1000;

    public const int FilterParticles = 10_000;

    private const int DefaultEss = 1000,
        DefaultChains = 4,
        MostEss = 1_000_000;

    /// <summary>An error of this size in a mean changes no likelihood that matters.</summary>
    private const double OdeTolerance = 1e-6;

    /// <summary>Noise that is drawn for every row of the data hides a far larger one, and a guide needs no better.</summary>
    public const double CoarseTolerance = 1e-4;

    /// <exception cref="InputException">The options of another command include a fit's.</exception>
    public static void RefuseIn(RunOptions options)
    {
        if (options is not { Data: null, Best: null, Ess: null, Particles: null, Chains: null, MaxSeconds: null })
        {
            throw new InputException(
                "--data, --best, --ess, --particles, --chains and --max-seconds go only with 'fit'."
            );
        }
    }

    /// <exception cref="InputException">The options do not suit a fit.</exception>
    public static RunOptions Resolve(ModelDefinition model, RunOptions options, DataSet data, Shard? shard)
    {
        // One search of an exact likelihood has many starts already.
        bool isOneSearch =
            options.Best is not null && (options.Method ?? model.Defaults.Method) == Method.Ode && !model.DrawsInEvents;
        int chains = options.Chains ?? Math.Max(isOneSearch ? 1 : DefaultChains, shard?.Count ?? 0);
        (bool IsBroken, string Fault)[] rules =
        [
            (options.Ess is < 1 or > MostEss, $"--ess must be from 1 to {MostEss.Grouped()}."),
            (
                options.Particles is < 1 or > 1 << ParticleBits,
                $"--particles must be from 1 to {(1 << ParticleBits).Grouped()}."
            ),
            (chains is < 1 or > MostChains, $"--chains must be from 1 to {MostChains.Grouped()}."),
            (chains < shard?.Count, "Each shard of a fit needs a chain of its own. Raise --chains."),
            (options.MaxSeconds is not (null or > 0), "--max-seconds must be above zero."),
            ((options.Paths ?? chains) != chains, "A fit takes --ess, and not --paths."),
            (options.Scenarios.Count > 1 || options.Scenarios is ["all"], "A fit is of one scenario."),
            (
                options.Draws is not null,
                "A fit needs priors, and not --draws. Give them in [uncertainty], or with --set 'NAME~...'."
            ),
            (
                options.From is not null || options.Start is not null,
                "A fit cannot start from another. Fit all the data together."
            ),
            (
                options is not { Versus: null, Rare: false, Margin: null, PerPath: false, Outcomes.Count: 0 },
                "--versus, --rare, --margin, --outcome and --per-path are for a forecast from the fit, with --from."
            ),
        ];
        if (rules.FirstOrDefault(rule => rule.IsBroken).Fault is { } fault)
        {
            throw new InputException(fault);
        }

        double[] times = DataSet.Distinct([0, .. data.Rows.Select(row => row.Time), data.End]);
        double[] gaps = [.. times.Skip(1).Zip(times, (later, earlier) => later - earlier).Order()];
        return options with
        {
            Ess = options.Ess ?? DefaultEss,
            Chains = chains,
            Paths = chains,
            Until = data.End,
            Every = data.SetsOutputs ? gaps[gaps.Length / 2] : options.Every,
            OutputTimes = data.SetsOutputs ? [.. times[..^1], data.End] : null,
            Tolerance = options.Tolerance
                ?? (
                    (options.Method ?? model.Defaults.Method) == Method.Ode && options.Dt is null
                        ? DrawsWithin(model, gaps[gaps.Length / 2])
                            ? CoarseTolerance
                            : OdeTolerance
                        : null
                ),
        };
    }

    /// <summary>The index of a filter's first particle.</summary>
    public static long KeyOf(long chain, long evaluation) => ((chain << EvaluationBits) + evaluation) << ParticleBits;

    /// <summary>Whether an event draws again within some time.</summary>
    public static bool DrawsWithin(ModelDefinition model, double time) =>
        model
            .Events.Where(source => source.Assignments.Any(set => set.Draw is not null))
            .Select(source => source.Timetable.Every)
            .OfType<Expr>()
            .Any(every =>
                new Evaluator([every]).Evaluate(
                    new StartValues(model, model.Scenarios[0], [], new Problems(model.Origin)).Evaluate([])
                )[0] <= time
            );
}
