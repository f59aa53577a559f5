using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Running;

/// <summary>How one workload went on one device.</summary>
/// <param name="Workload">Its name.</param>
/// <param name="Device">Its description.</param>
/// <param name="Speed">Paths a second or, for a fit, effective samples. NaN if it failed.</param>
/// <param name="Ratio">That speed over the one of all cores.</param>
/// <param name="Agrees">Whether the results are those of all cores.</param>
/// <param name="Detail">How close they are, or what went wrong.</param>
internal sealed record Timing(string Workload, string Device, double Speed, double Ratio, bool Agrees, string Detail);

/// <summary>Times a workload on one core, all cores and each real GPU. The emulator is never timed.</summary>
internal sealed class SpeedComparison(
    IReadOnlyList<GpuDevice> gpus,
    int threads,
    double seconds,
    CancellationToken cancellation
)
{
    private const int KeptPaths = 200,
        EffectiveSamples = 400;

    /// <summary>The most paths that one thread of a CPU takes side by side.</summary>
    private const int LanesOfThread = 64;

    /// <summary>A user's model runs under tau, and is fitted if it has observations.</summary>
    public IEnumerable<Timing> Of(Model model) =>
        Of(
            Path.GetFileNameWithoutExtension(model.Definition.Origin),
            model,
            new RunOptions
            {
                Method = Method.Tau,
                Seed = 1,
                Paths = 64,
            }
        );

    public IEnumerable<Timing> Of(string name, Model model, RunOptions workload)
    {
        RunOptions allCores = workload with { Backend = Backend.Cpu, Threads = threads };
        (string Name, RunOptions Options)[] devices =
        [
            ("cpu (1 core)", allCores with { Threads = 1 }),
            ($"cpu (all {threads} cores)", allCores),
            .. gpus.Select(gpu =>
                ($"{gpu.Backend.Word()} ({gpu.Name})", allCores with { Backend = gpu.Backend, Device = gpu.Index })
            ),
        ];
        return model.Definition.Observables.Count > 0
            ? Compare($"{name} (fit)", devices, options => TimeFit(model, options), CompareFits)
            : Compare(name, devices, options => TimeRun(model, options), CompareRuns);
    }

    private static IEnumerable<Timing> Compare<T>(
        string workload,
        (string Name, RunOptions Options)[] devices,
        Func<RunOptions, (T Sample, double Speed)> time,
        Func<T, T, (bool, string)> compare
    )
    {
        (T Sample, double Speed) reference = time(devices[1].Options);
        return devices.Select(
            (device, k) =>
            {
                try
                {
                    (T sample, double speed) = k == 1 ? reference : time(device.Options);
                    (bool agrees, string detail) = compare(reference.Sample, sample);
                    return new Timing(workload, device.Name, speed, speed / reference.Speed, agrees, detail);
                }
                catch (Exception error) when (error is SimulationException or InputException)
                {
                    return new Timing(workload, device.Name, double.NaN, double.NaN, false, error.Message);
                }
            }
        );
    }

    private static (bool, string) CompareRuns(RunState expected, RunState actual)
    {
        Agreement agreement = Agreement.Of(expected, actual);
        return (agreement.Holds, agreement.ToString());
    }

    private static (bool, string) CompareFits(FitResult expected, FitResult actual)
    {
        double gap = expected
            .Parameters.Zip(actual.Parameters, (a, b) =>
                Math.Abs(a.Mean - b.Mean) / Math.Sqrt((a.Sd * a.Sd / a.Ess) + (b.Sd * b.Sd / b.Ess))
            )
            .DefaultIfEmpty()
            .Max();
        return (gap < 4, $"posterior means within {Math.Round(gap, 2).Brief()} s.e.");
    }

    private (FitResult, double) TimeFit(Model model, RunOptions options)
    {
        FitResult fit = Ensemble.Fit(
            model,
            options with
            {
                Paths = null,
                Ess = EffectiveSamples,
            },
            cancellation: cancellation
        );
        return (fit, fit.Parameters.Select(row => row.Ess).DefaultIfEmpty().Min() / fit.SimulationSeconds);
    }

    /// <summary>
    /// The first run has the same paths on every device. Later ones grow until they fill the device, and are long enough to
    /// time.
    /// </summary>
    private (RunState, double) TimeRun(Model model, RunOptions options)
    {
        RunPlan Plan(RunOptions given) => RunSetup.Plan(model.Definition, given, cancellation: cancellation);
        RunPlan first = Plan(options with { KeepPaths = KeptPaths });
        RunState sample = new Runner(first).Run(cancellation),
            timed = sample;
        long filling = options.Device is { } index
            ? new ExpectedSeconds(first, sample.Execution.Precision == Precision.Single).PathsThatFill(
                gpus.Single(gpu => gpu.Index == index)
            )
            : (long)LanesOfThread * options.Threads!.Value;
        while (timed.Paths < filling || timed.Execution.Seconds < seconds / 2)
        {
            double rounds = Math.Ceiling(timed.Paths * seconds / timed.Execution.Seconds / filling);
            timed = new Runner(Plan(options with { Paths = (long)rounds * filling })).Run(cancellation);
        }

        return (sample, timed.Paths / timed.Execution.Seconds);
    }
}
