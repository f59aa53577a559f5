using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Requests;

/// <summary>Fills in the options' defaults and refuses what cannot be meant.</summary>
internal static class OptionRules
{
    private const long DefaultPaths = 10_000;

    /// <summary>The options with method, paths, times, seed, scenarios and variables all stated.</summary>
    public static RunOptions Resolve(ModelDefinition model, RunOptions options)
    {
        Method method = options.Method ?? model.Defaults.Method ?? Method.Ssa;
        double until = options.Until
            ?? model.Defaults.Until
            ?? throw new InputException(
                $"{model.Origin} does not say how long to run. "
                    + $"Give --until{(model.IsSbml ? "" : ", or 'until' in its [run] table")}."
            );
        (double? every, CalendarPeriod? period) = OutputInterval.Of(model, options);
        bool stepped = method is Method.Sde or Method.Tau;
        RunOptions resolved = options with
        {
            Method = method,
            Paths = options.Paths ?? (options.Margin is null ? model.Defaults.Paths ?? DefaultPaths : Limits.Paths),
            Until = until,
            Every = every ?? Numbers.Tidy((until - (options.Start?.Time ?? 0)) / 100),
            EveryPeriod = period,
            Dt = options.Dt ?? (stepped && options.Tolerance is null ? model.Defaults.Dt : null),

            Seed = options.Seed ?? NewSeed(),
            Scenarios =
            [
                .. model
                    .Scenarios.Select(scenario => scenario.Name)
                    .Where(name => name == options.Versus)
                    .Union(ScenarioNames(model, options.Scenarios)),
            ],
            Record =
            [
                .. (
                    options.Record.Count > 0 ? options.Record : model.Defaults.Record.Select(member => member.Text)
                ).Distinct(),
            ],
            Quantiles = [.. options.Quantiles.Distinct().Order()],
        };
        resolved = resolved with
        {
            Order = options.Order
                ?? (
                    method != Method.Sde ? null
                    : resolved.Dt is null ? 2
                    : 1
                ),
        };
        string[] faults = [.. RangeFaults(resolved).Concat(NameFaults(model, resolved))];
        return faults.Length == 0 ? resolved : throw new InputException(string.Join('\n', faults));
    }

    /// <summary>Below 2^53, so that programs that read JSON numbers as doubles keep every digit.</summary>
    public static ulong NewSeed() => (ulong)Random.Shared.NextInt64(1L << 53);

    /// <summary>
    /// Slurm does not always confine a job to the CPUs that it granted, so its word comes before the machine's.
    /// </summary>
    public static int ThreadCount(this RunOptions options)
    {
        string? slurm = Environment.GetEnvironmentVariable("SLURM_CPUS_PER_TASK")
            ?? Environment.GetEnvironmentVariable("SLURM_CPUS_ON_NODE");
        bool isGranted = int.TryParse(slurm, out int granted) && granted > 0;
        return options.Threads ?? (isGranted ? Math.Min(granted, Limits.Threads) : Environment.ProcessorCount);
    }

    public static ModelDefinition WithInfected(ModelDefinition model, RunOptions options)
    {
        HashSet<string> infected = [.. options.Infected.SelectMany(model.ElementsOf)];
        bool IsNamed(int compartment) => infected.Contains(model.NameOf(compartment));
        int[] named = [.. Enumerable.Range(0, model.Compartments.Count).Where(IsNamed)];
        return options.Infected.Count == 0 ? model : model with { Infected = named };
    }

    public static string? UnknownName(string name, IEnumerable<string> known, string kind, string option) =>
        known.Contains(name)
            ? null
            : $"{option}: The model has no {kind} '{Spelling.Excerpt(name)}'.{Spelling.Hint(name, known)}";

    /// <summary>Says what is wrong, unless the name stands for some of the known elements.</summary>
    public static string? UnknownElement(
        ModelDefinition model,
        string name,
        IEnumerable<string> known,
        string kind,
        string option
    )
    {
        try
        {
            return model.ElementsOf(name) is [var first, ..] && known.Contains(first)
                ? null
                : UnknownName(name, known.Select(element => element.Family).Distinct(), kind, option);
        }
        catch (FormatException error)
        {
            return $"{option}: {error.Message}";
        }
    }

    private static string[] ScenarioNames(ModelDefinition model, IReadOnlyList<string> asked) =>
        asked.Contains("all")
            ? [.. model.Scenarios.Select(scenario => scenario.Name).Union(asked.Where(name => name != "all"))]
            : [.. asked.Distinct().DefaultIfEmpty(Scenario.Baseline)];

    private static IEnumerable<string> RangeFaults(RunOptions options)
    {
        static bool Positive(double? value) => value is null or (> 0 and < double.PositiveInfinity);
        int waysToNameDevices = new[]
        {
            options.Device is not null,
            options.Devices.Count > 0,
            options.AllDevices,
        }.Count(isUsed => isUsed);
        (bool Holds, string Fault)[] rules =
        [
            (
                Enum.IsDefined(options.Method!.Value)
                    && Enum.IsDefined(options.Backend)
                    && Enum.IsDefined(options.Precision),
                "The method, back end or precision is not a known one."
            ),
            (options.Paths is >= 1 and <= Limits.Paths, "--paths must be from 1 to the limit of 10^12."),
            (Positive(options.Until), "--until must be a number above zero."),
            (Positive(options.Every) || !Positive(options.Until), "--every must be a number above zero."),
            (
                !(options.Until / options.Every > Limits.OutputTimes) || !Positive(options.Every),
                $"--until and --every ask for more than the limit of {Limits.OutputTimes.Grouped()} output times. "
                    + "Raise --every."
            ),
            (Positive(options.Dt), "--dt must be a number above zero."),
            (
                !(options.Until / options.Dt > 1e12) || !Positive(options.Dt),
                "--dt asks for more than 10^12 steps a path. Raise it."
            ),
            (options.Tolerance is null or (> 0 and < 1), "--tolerance must be above 0 and below 1."),
            (
                options.Tolerance is null || options.Dt is null,
                "--tolerance is for adaptive steps and --dt for fixed ones. Give only one."
            ),
            (
                options.Weights is null || options.Draws is not null,
                "--weights names a column of the --draws file, and needs one."
            ),
            (options.Order is null or 1 or 2, "--order must be 1 or 2."),
            (Positive(options.Scale), "--scale must be a number above zero."),
            (
                options.Quantiles.All(share => share is >= 0 and <= 1),
                "--quantiles must be shares from 0 to 1, such as 0.05,0.5,0.95."
            ),
            (
                options.Device is null or >= 0 && options.Devices.All(index => index >= 0),
                "--device cannot be negative."
            ),
            (options.Devices.Distinct().Count() == options.Devices.Count, "--device names a GPU twice."),
            (waysToNameDevices <= 1, "Give only one of Device, Devices and AllDevices."),
            (
                waysToNameDevices == 0 || options.Backend is not (Backend.Cpu or Backend.GpuEmulator),
                "--device picks a GPU, and does not go with this --backend."
            ),
            (options.Margin is null or (>= 1e-6 and < 0.5), "--margin must be from 1e-6 to below 0.5."),
            (
                options.Sweep.Values.All(values =>
                    values.Count > 0 && values.All(double.IsFinite) && values.Distinct().Count() == values.Count
                ),
                "--sweep needs finite values, each once."
            ),
            (
                options.Sweep.Values.Aggregate(1.0, (points, values) => points * values.Count) <= Limits.SweepPoints,
                $"--sweep asks for more than the limit of {Limits.SweepPoints.Grouped()} points."
            ),
            (options.KeepPaths >= 0, "--keep-paths cannot be negative."),
            (options.Threads is null or (>= 1 and <= Limits.Threads), $"--threads must be from 1 to {Limits.Threads}."),
        ];
        return rules.Where(rule => !rule.Holds).Select(rule => rule.Fault);
    }

    private static IEnumerable<string> NameFaults(ModelDefinition model, RunOptions options)
    {
        string? Unsettable(string name, string option) =>
            model.Derived.Any(derived => derived.Name.Family == name.Family)
                ? $"{option}: '{name}' is a derived value, which cannot be set. Set a parameter that it is made from."
            : model.Series.Any(series => series.Name.Family == name.Family)
                ? $"{option}: '{name}' is a series. "
                    + "Replace it in a scenario, or multiply it by a parameter and set that."
            : UnknownElement(model, name, model.SettableNames, "parameter or compartment", option);

        string[] scenarios = [.. model.Scenarios.Select(scenario => scenario.Name)];
        string[] compartments = [.. model.Compartments.Select((_, i) => model.NameOf(i)).Distinct()];
        string?[] faults =
        [
            .. options.Scenarios.Select(name => UnknownName(name, scenarios, "scenario", "--scenario")),
            .. options.Record.Select(name => Recording.Fault(model, name, "--record")),
            .. options.Set.Keys.Concat(options.Uncertainty.Keys).Select(name => Unsettable(name, "--set")),
            .. options.Sweep.Keys.Select(name => Unsettable(name, "--sweep")),
            .. options.Infected.Select(name => UnknownElement(model, name, compartments, "compartment", "--infected")),
        ];
        return faults.OfType<string>();
    }
}
