using System.CommandLine;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Storage;
using static TyphoidEnsemble.Cli.Options.Values;

namespace TyphoidEnsemble.Cli.Options;

/// <summary>The options that say what to simulate.</summary>
internal sealed class SimulationOptions
{
    private readonly Option<string> method = Choice<Method>(
        "--method",
        "Exact jumps (default), tau-leaping, a diffusion, or the deterministic equations."
    );
    private readonly Option<string> paths = Text(
        "--paths",
        "N",
        "Paths for each scenario, also as 1e6 or 1_000_000. Default: 10,000."
    );
    private readonly Option<string> until = Text(
        "--until",
        "T",
        "The horizon, as a time or a date. Default: the model's. For a fit, the last row of data to use."
    );
    private readonly Option<string> every = Text(
        "--every",
        "D",
        "The time between outputs, or week, month, quarter or year. Default: the model's, or a hundredth of the horizon."
    );
    private readonly Option<string> dt = Text(
        "--dt",
        "H",
        "The step of sde (default: from the model's rates). Makes tau fixed-step."
    );
    private readonly Option<string> tolerance = Text(
        "--tolerance",
        "E",
        "How long adaptive leaps are, where halving it halves them (default: "
            + "0.03), or the relative error of an ode step (1e-9)."
    );
    private readonly Option<string> order = Text(
        "--order",
        "1|2",
        "The weak order of sde. Default: 1 (Euler–Maruyama) with a given step, else 2."
    );
    private readonly Option<string> seed = Text(
        "--seed",
        "K",
        "From 0 to 2^64 - 1. Default: drawn, printed and recorded."
    );
    private readonly ModelOptions values = new(allowsDraws: true);
    private readonly Option<string[]> sweep = Repeatable(
        "--sweep",
        "NAME=FROM:TO:STEP",
        "Runs each value, ends included; also NAME=A,B,C. Several make a grid."
    );
    private readonly Option<string> draws = Text(
        "--draws",
        "FILE",
        "CSV or Parquet of parameter sets. Path i takes row i mod rows."
    );
    private readonly Option<string> weights = Text(
        "--weights",
        "COLUMN",
        "The column of the draws that holds their weights. Default: .log_weight, if there is one."
    );
    private readonly Option<string> margin = Text(
        "--margin",
        "M",
        "Adds paths until the probability at the horizon is known to within M, up to --paths."
    );
    private readonly Option<bool> rare = Flag(
        "--rare",
        "Estimates a tiny probability by multilevel splitting. --paths is then the most replicates."
    );
    private readonly Option<string> relativeMargin = Text(
        "--relative-margin",
        "M",
        "With --rare: adds replicates until the 95% interval is within this share. Default: 0.1."
    );
    private readonly Option<string> level = Text(
        "--level",
        "EXPRESSION",
        "With --rare: a measure that grows toward the event. Default: from the condition."
    );
    private readonly Option<string> record = Text(
        "--record",
        "A,B",
        "The variables to report, such as I or I[age]. Default: all, with totals over strata."
    );
    private readonly Option<string[]> outcome = Repeatable(
        "--outcome",
        "NAME=EXPRESSION",
        "One more number for each path, such as 'worst=peak(I)'. Repeatable."
    );
    private readonly Option<bool> perPath = Flag(
        "--per-path",
        "Writes each path's drawn parameters and outcomes to finals.parquet."
    );
    private readonly Option<string> versus = Text(
        "--versus",
        "SCENARIO",
        "Pairs each path with one of this scenario, or at NAME=VALUE, and gives the differences."
    );
    private readonly Option<string> quantiles = Text("--quantiles", "P,Q", "Default: 0.025,0.25,0.5,0.75,0.975.");
    private readonly Option<string> keepPaths = Text(
        "--keep-paths",
        "N",
        "Keeps the first N paths whole. Default: 20."
    );
    private readonly Option<string> from = Text(
        "--from",
        "FIT_FOLDER",
        "Starts where a fit's data ends, from its draws of the parameters and the state."
    );
    private readonly FitOptions fit = new();
    public MachineOptions Machine { get; } = new();
    private readonly Option<string> precision = Choice<Precision>(
        "--precision",
        "Default: auto, which is single unless any path needs double."
    );

    public IEnumerable<Option> All =>
        [
            method,
            paths,
            margin,
            rare,
            relativeMargin,
            level,
            until,
            every,
            dt,
            order,
            tolerance,
            seed,
            .. values.All,
            sweep,
            draws,
            weights,
            from,
            versus,
            record,
            outcome,
            perPath,
            quantiles,
            keepPaths,
            .. Machine.All,
            precision,
        ];

    /// <summary>A margin needs all paths in one place.</summary>
    public IEnumerable<Option> ForShards => [.. All.Except([margin, relativeMargin]), .. fit.All];

    public IEnumerable<Option> ForFit =>
        [
            .. fit.All,
            .. All.Except([paths, margin, rare, relativeMargin, level, draws, weights, from, versus, outcome, perPath]),
        ];

    public RunOptions Read(ParseResult parsed, Model model)
    {
        var defaults = new RunOptions();
        CalendarPeriod? period = Words.Parse<CalendarPeriod>(parsed.GetValue(every) ?? "");
        RunOptions options = fit.Apply(parsed, Machine.Apply(parsed, values.Read(parsed, model))) with
        {
            Method = parsed.Word<Method>(method),
            Paths = parsed.Count(paths),
            Until = parsed.Time(until, model),
            Every = period is null ? parsed.Number(every) : null,
            EveryPeriod = period,
            Dt = parsed.Number(dt),
            Order = parsed.SmallCount(order),
            Tolerance = parsed.Number(tolerance),
            Seed = parsed.Seed(seed),
            Sweep = Assignments(parsed, sweep, "=")
                .ToDictionary(
                    setting => setting.Name,
                    setting => SweptValues(setting.Value, $"--sweep {setting.Name}", model)
                ),
            Draws = parsed.GetValue(draws),
            Weights = parsed.GetValue(weights),
            Versus = parsed.GetValue(versus),
            PerPath = parsed.GetValue(perPath),
            Outcomes = Assignments(parsed, outcome, "=")
                .ToDictionary(setting => setting.Name, setting => setting.Value),
            Margin = parsed.Number(margin),
            Rare = parsed.GetValue(rare),
            RelativeMargin = parsed.Number(relativeMargin),
            Level = parsed.GetValue(level),
            Record = parsed.List(record) ?? [],
            Quantiles = parsed.List(quantiles)?.Select(share => Number(share, quantiles.Name)).ToArray()
                ?? defaults.Quantiles,
            KeepPaths = parsed.Count(keepPaths) ?? defaults.KeepPaths,
            Precision = parsed.Word<Precision>(precision) ?? defaults.Precision,
            From = parsed.GetValue(from),
        };
        return options.WithStarts();
    }

    private static IReadOnlyList<double> SweptValues(string text, string option, Model model)
    {
        if (!text.Contains(':'))
        {
            return [.. text.Split(',').Select(value => Number(value, option, model))];
        }

        if (
            text.Split(':').Select(part => Number(part, option, model)).ToArray() is not [var from, var to, var step]
            || (to - from) / step is not (>= 0 and <= Limits.SweepPoints)
        )
        {
            throw new InputException(
                $"{option}: '{Spelling.Excerpt(text)}' must be FROM:TO:STEP, "
                    + $"with a step that gets from one to the other in at most {Limits.SweepPoints.Grouped()} points."
            );
        }

        // Rounded to the range's own digits, so that -0.3 + 3 × 0.1 is 0. The end is included even where the step does
        // not divide the range.
        double unit = Math.Pow(10, Math.Floor(Math.Log10(Math.Max(Math.Abs(from), Math.Abs(to)))) - 13);
        int inner = (int)Math.Ceiling(((to - from) / step) - 1e-9);
        return
        [
            .. Enumerable
                .Range(0, inner)
                .Select(k => k == 0 ? from : Numbers.Tidy(Math.Round((from + (k * step)) / unit) * unit) + 0.0),
            to,
        ];
    }
}
