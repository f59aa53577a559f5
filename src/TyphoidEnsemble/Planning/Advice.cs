using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Planning;

/// <summary>What follows from piloting each point of a run: its step, the precision it needs, and warnings.</summary>
internal sealed class Advice
{
    /// <summary>The default step keeps the bias of a mean, and that of a variance, to about 1%.</summary>
    private const double MeanBias = 0.01,
        StepTimesRate = 0.02;

    private const int PilotPaths = 8;
    private const double PilotOperations = 3e7,
        HopelessJumps = 1e13;

    private readonly RunPlan plan;
    private readonly SortedSet<string> roundings = new(StringComparer.Ordinal);
    private readonly Dictionary<string, string> warnings = [];

    public Advice(RunPlan plan)
    {
        this.plan = plan;
        RunOptions options = plan.Options;
        var pilot = new Pilot(plan.Spec, plan.Variables);
        int steps = (int)
            Math.Clamp(
                PilotOperations / pilot.StepCost / plan.Points.Length / (plan.VariesByPath ? PilotPaths : 1),
                100,
                20_000
            );
        foreach (Point point in plan.Points)
        {
            CheckRounding(point);
            (double[] parameters, double[] state) = point.StartOf(0);
            DoubleAdvised ??= TimePrecision.Doubt(plan, parameters, state);
            Forecast[] forecasts =
            [
                .. Enumerable
                    .Range(0, point.VariesByPath ? PilotPaths : 1)
                    .Select(path => point.StartOf(path))
                    .Select(start =>
                        pilot.Follow(start.Parameters, start.State, options.Until!.Value, options.Every!.Value, steps)
                    ),
            ];
            point.Setting = plan.Spec.Scheme switch
            {
                Scheme.AdaptiveLeap => options.Tolerance ?? OptionRules.LeapTolerance,
                Scheme.Deterministic => options.Tolerance ?? OptionRules.OdeTolerance,
                _ => options.Dt ?? forecasts.Min(DefaultStep),
            };
            Work +=
                Math.Min(plan.Paths, 1 / Math.Pow(options.Margin ?? 0, 2))
                * (plan.Model.Transitions.Count + 4.0)
                * Steps(forecasts[0], point.Setting);
            Hopeless ??= WhyHopeless(forecasts[0]);
            foreach (Forecast forecast in forecasts)
            {
                DoubleBecause ??= NeedOfDouble(forecast, point.Setting);
                Warn(forecast, point);
            }

            if (pilot.Disarmed(parameters, state) is { } disarmed)
            {
                warnings.TryAdd(
                    "disarmed",
                    $"{disarmed} has a condition that holds from the start, so it fires only once that has turned false and then true again."
                );
            }

            if (plan.Question.Study != Study.Risk && pilot.Restarter(parameters, state) is { } restarter)
            {
                warnings.TryAdd(
                    "restart",
                    $"{restarter} can bring infection back, so extinction here is the first time nobody is infected, and may not be final."
                );
            }
        }

        WarnOfDraws();
        Doubts.OfModel(plan.Model).Concat(Doubts.OfRun(plan)).ToList().ForEach(doubt => warnings[doubt] = doubt);
        if (options.Precision == Precision.Single && DoubleAdvised is not null)
        {
            warnings["clock"] =
                $"Single precision keeps time to about seven digits, and {DoubleAdvised}. --precision auto would use double.";
        }

        if (options.Dt is not null && plan.Spec.Scheme is not (Scheme.Diffusion or Scheme.FixedLeap))
        {
            warnings["unused"] = $"--dt has no effect under {options.Method!.Value.Word()}.";
        }
        else if (options.Tolerance is not null && plan.Spec.Scheme is Scheme.Direct or Scheme.Diffusion)
        {
            warnings["unused"] = $"--tolerance has no effect under {options.Method!.Value.Word()}.";
        }
    }

    public IReadOnlyList<string> Warnings =>
        [
            .. roundings.Take(5),
            .. roundings.Count > 5
                ? [$"{roundings.Count - 5} more initial values are rounded."]
                : Array.Empty<string>(),
            .. warnings.Values,
        ];

    /// <summary>Why single precision is known not to be enough, if it is.</summary>
    public string? DoubleBecause { get; }

    /// <summary>Why single precision may not be enough, if it may not.</summary>
    public string? DoubleAdvised { get; }

    /// <summary>Why exact simulation would never end, if it would not.</summary>
    public string? Hopeless { get; }

    /// <summary>The whole run's cost, roughly, in transitions considered for an exact jump.</summary>
    public double Work { get; }

    /// <summary>Among drawn counts some may round to nobody, but if all do, the model is in fractions.</summary>
    private void CheckRounding(Point point)
    {
        for (int path = 0; ; path++)
        {
            try
            {
                point.StartOf(path, roundings);
                return;
            }
            catch (InputException) when (point.VariesByPath && path < 4 * PilotPaths)
            {
                // The next draw may do.
            }
        }
    }

    private void WarnOfDraws()
    {
        if (plan.Draws is { Ignored: [_, ..] ignored })
        {
            IEnumerable<string> missing = plan
                .Model.SettableNames.Except(plan.Draws.Names)
                .Where(name => name.Length > 2);
            warnings["columns"] =
                $"These columns of {plan.Options.Draws} are not parameters, and are ignored: "
                + string.Join(
                    ", ",
                    ignored
                        .Take(20)
                        .Select(name =>
                            Spelling.Nearest(name, missing) is { } near ? $"{name} (did you mean '{near}'?)" : name
                        )
                )
                + (ignored.Length > 20 ? ", ..." : ".");
        }

        if (plan.Draws is { } draws && draws.Rows > plan.Paths)
        {
            warnings["rows"] =
                $"Only the first {plan.Paths.Grouped()} of the {draws.Rows.Grouped()} rows of {plan.Options.Draws} are used. Raise --paths to use them all.";
        }

        foreach (Point point in plan.Points.DistinctBy(point => point.Scenario))
        {
            IEnumerable<string> given = plan
                .Options.Set.Keys.Concat(plan.Options.Sweep.Keys)
                .Concat(plan.Options.Uncertainty.Keys)
                .Concat(plan.Draws?.Names ?? []);
            if (
                point.Inputs.Scenario.Overrides.Select(value => value.Name).Intersect(given).FirstOrDefault() is
                { } name
            )
            {
                warnings.TryAdd(
                    "overridden",
                    $"The options give '{name}', which overrides its value in scenario '{point.Scenario}'."
                );
            }
        }
    }

    private double Steps(Forecast forecast, double setting) =>
        plan.Timeline.Stops.Length
        + plan.Spec.Scheme switch
        {
            Scheme.Direct => forecast.Jumps,
            Scheme.AdaptiveLeap => Math.Min(forecast.Jumps, 40 * forecast.FastestRate * forecast.EndTime / setting),
            Scheme.FixedLeap => 20 * forecast.EndTime / setting,
            Scheme.Deterministic => 1000 * forecast.FastestRate * forecast.EndTime,
            _ => 4 * forecast.EndTime / setting,
        };

    private double DefaultStep(Forecast forecast)
    {
        double every = Math.Min(plan.Options.Every!.Value, plan.Options.Until!.Value);
        double steps = Math.Ceiling(every / AdvisedStep(forecast));

        // Rounded up to 1, 2, 2.5, 4 or 5 times a power of ten, so that the step is a short decimal where it can be.
        double power = Math.Pow(10, Math.Floor(Math.Log10(Math.Max(steps, 1))));
        double[] round = [1, 2, 2.5, 4, 5, 10];
        return Numbers.Tidy(
            every / round.Select(factor => factor * power).First(count => count >= steps && double.IsInteger(count))
        );
    }

    private double AdvisedStep(Forecast forecast)
    {
        double forVariance = Math.Min(StepTimesRate / forecast.FastestRate, plan.Options.Until!.Value / 100);
        return Math.Max(
            forecast.EulerError > 0
                ? Math.Clamp(MeanBias / forecast.EulerError, forVariance / 50, forVariance)
                : forVariance,
            plan.Options.Until.Value / 1e12
        );
    }

    private string? NeedOfDouble(Forecast forecast, double setting)
    {
        bool fixedStep = plan.Spec.Scheme is Scheme.FixedLeap or Scheme.Diffusion;
        double firings = fixedStep ? forecast.LargestRate * Math.Min(setting, plan.Options.Every!.Value) : 0;

        // A path that ends at its condition may never get as far as the pilot did.
        (double largest, firings) = plan.Question.Study == Study.Risk ? (0, 0) : (forecast.LargestCount, firings);
        int batch = plan
            .Model.Transitions.SelectMany(transition => transition.Changes)
            .Select(term => Math.Abs(term.Count))
            .DefaultIfEmpty()
            .Max();
        return plan.Spec.Scheme == Scheme.Deterministic ? "the ODE solver's tolerance is beyond it"
            : forecast.Imprecise is { } name ? $"it would distort {name}"
            : Math.Max(Math.Max(largest, firings * batch), 256.0 * batch) > KernelLimits.LargestSingleCount
                ? "counts pass 2^23"
            : plan.Options.Until is < 1e-15 or > 1e15 ? "the times are beyond its range"
            : null;
    }

    private string? WhyHopeless(Forecast forecast) =>
        plan.Spec.Scheme != Scheme.Direct || plan.Question.Study == Study.Risk ? null
        : forecast.LargestCount > KernelLimits.LargestDoubleCount
            ? $"The model explodes: its expected counts pass 2^53 at about t = {forecast.EndTime.Brief(3)}. Check its rates, or lower --until."
        : forecast.Jumps > HopelessJumps
            ? $"A path would take about {forecast.Jumps.Brief(2)} jumps, too many for exact simulation. "
                + "Use --method tau or sde, or check whether the model explodes."
        : null;

    private void Warn(Forecast forecast, Point point)
    {
        if (plan.Spec.Scheme == Scheme.Diffusion && forecast.SmallCount is { } small)
        {
            warnings.TryAdd(
                "small",
                $"Counts are small ({small} is expected below {Pilot.SmallCount}), "
                    + "where the diffusion is a poor guide, above all to extinction. Use --method ssa or tau there."
            );
        }

        // The midpoint correction leaves tau-leaping only the variance's bias.
        double advised =
            plan.Spec.Scheme == Scheme.Diffusion ? AdvisedStep(forecast) : StepTimesRate / forecast.FastestRate;
        if (
            plan.Spec.Scheme is Scheme.Diffusion or Scheme.FixedLeap
            && Math.Min(point.Setting, plan.Options.Every!.Value) > 4 * advised
            && forecast.FastestRate + forecast.EulerError > 0
        )
        {
            warnings.TryAdd(
                "coarse",
                $"The step {point.Setting.Brief()} is too coarse for this model's rates, "
                    + $"and may bias results by several percent or more. Use --dt {advised.Brief(1)} or leave --dt out."
            );
        }
    }
}
