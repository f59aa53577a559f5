using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Methods;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Draws;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Planning;

/// <summary>What is to be simulated and recorded, before anything has been chosen about how.</summary>
internal record Experiment
{
    public required Structure Structure { get; init; }

    public ModelDefinition Model => Structure.Model;

    /// <summary>The options with their defaults filled in.</summary>
    public required RunOptions Options { get; init; }

    public Question Question => Structure.Question;

    public StudyDesign Study => Structure.Study;

    public required DrawTable? Draws { get; init; }

    public required Shard? Shard { get; init; }

    public MethodDescription Method => Structure.Method;

    public KernelSpec Spec => Structure.Spec;

    public Outputs Outputs => Structure.Outputs;

    /// <summary>The variables of the bands. They are the first outputs.</summary>
    public Variable[] Variables => Outputs.Recorded;

    /// <summary>The model as its file has it, even if paths are pairs.</summary>
    public ModelDefinition SingleModel => Model.Pair?.Single ?? Model;

    public required Point[] Points { get; init; }

    public required Timeline Timeline { get; init; }

    /// <summary>Whether paths of one point start differently.</summary>
    public required bool VariesByPath { get; init; }

    /// <summary>Warnings about the input as it was given, which the resolved options no longer show.</summary>
    public required IReadOnlyList<Warning> RequestWarnings { get; init; }

    public BurnInPlan? BurnIn { get; init; }

    public FitPlan? Fit { get; init; }

    /// <summary>In a forecast, where its paths begin.</summary>
    public StoredCounts? Stored { get; init; }

    /// <summary>Whether paths take turns among a limited number of starts.</summary>
    public bool SharesStarts => Stored is not null || Model.BurnIn is { GivenSurvival: true };

    /// <summary>Whether the end of the burn-in is made whole by chance, as far as its first paths show.</summary>
    public bool RoundsByChance =>
        BurnIn is { Paths: null or { Method.WholeCounts: false }, FirstEnds: { } ends }
        && ends.Any(point => point.Any(end => Structure.Rounding.IsByChance(end.Counts)));

    /// <summary>Whether a path ends as soon as its condition holds.</summary>
    public bool EndsAtHit => Question.IsOfProbability && !Model.IsPair;

    /// <summary>Whether chance plays no part, so that a probability is just 0 or 1.</summary>
    public bool IsDeterministic =>
        Options.Method == TyphoidEnsemble.Method.Ode && !VariesByPath && !Model.DrawsInEvents;

    public long Paths => Options.Paths!.Value;

    public ulong Seed => Options.Seed!.Value;

    public double Until => Options.Until!.Value;

    public double Every => Options.Every!.Value;

    /// <summary>The period of the calendar that lies between outputs, if one does.</summary>
    public CalendarPeriod? Period =>
        Options.EveryPeriod
        ?? Enum.GetValues<CalendarPeriod>()
            .Where(period =>
                period != CalendarPeriod.Week && Calendar.MonthsIn(period) == Model.Calendar?.MonthsPerUnit * Every
            )
            .Cast<CalendarPeriod?>()
            .FirstOrDefault();

    /// <summary>Whether the horizon cuts the last output interval short.</summary>
    public bool EndsEarly => Timeline.Stops is [_, _, .., var last] && last.Gap < 0.999 * FullLastInterval;

    private double FullLastInterval =>
        Options.OutputTimes is [.., var before, var last] ? last - before
        : Options.EveryPeriod is { } period
            ? Enumerable
                .Range(1, int.MaxValue - 1)
                .Select(k => Model.Calendar!.TimeAfter(k, period))
                .First(time => time > Timeline.Stops[^2].Time) - Timeline.Stops[^2].Time
        : Every;

    public IReadOnlyList<string> RequestNotes { get; init; } = [];

    public int CellCount => Timeline.OutputTimes.Length * Outputs.All.Length;

    /// <summary>
    /// The start of one of a point's first paths or, after a stochastic burn-in, what is expected of it.
    /// </summary>
    public PathStart ExpectedStart(int point, int path) =>
        Points[point]
            .StartOf(
                path,
                0,
                BurnIn?.FirstEnds is { } ends
                    ? Structure.Rounding.Of(ends[point][path].Counts, Seed, path)
                    : Stored?.Of(path)
            );

    public Totals NewTotals() =>
        new(Timeline.OutputTimes.Length, Array.ConvertAll(Outputs.All, variable => variable.IsWhole), Fit?.WholeRows);
}
