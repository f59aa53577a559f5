using System.Text.Json.Serialization;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results.Fitting;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results;

/// <summary>What the numbers of a run are. It is stored with them, so reading them needs neither model nor planner.</summary>
internal sealed record Layout
{
    public required ModelFacts Model { get; init; }

    /// <summary>The method with its step or tolerance, for people.</summary>
    public required string Method { get; init; }

    /// <summary>The scenarios whose paths start differently from each other.</summary>
    public required string[] VaryingScenarios { get; init; }

    public required double[] Times { get; init; }

    /// <summary>The period of the calendar that lies between outputs, if one does.</summary>
    public CalendarPeriod? Period { get; init; }

    /// <summary>Whether the horizon cuts the last output interval short.</summary>
    public bool EndsEarly { get; init; }

    /// <summary>What has a cell at each time: the recorded variables, the outcomes, and the parts of each contrast.</summary>
    public required Reported[] Outputs { get; init; }

    public int VariableCount { get; init; }

    public int OutcomeCount { get; init; }

    /// <summary>Whether paths watch for extinction or a risk's condition.</summary>
    public bool HasCondition { get; init; }

    /// <summary>Whether a path that has lost the infection surely stays free of it.</summary>
    public bool ExtinctionLasts { get; init; }

    /// <summary>Whether a probability is a count of independent paths.</summary>
    public bool CountsPaths { get; init; }

    /// <summary>Whether paths of one point start differently.</summary>
    public bool VariesByPath { get; init; }

    /// <summary>Whether chance plays no part, so that a probability is just 0 or 1.</summary>
    public bool IsDeterministic { get; init; }

    /// <summary>Whether paths take turns among a limited number of starts.</summary>
    public bool SharesStarts { get; init; }

    /// <summary>Whether a rate, an event or the condition depends on the time.</summary>
    public bool ChangesWithTime { get; init; }

    public required ShotSpread[] ShotNoises { get; init; }

    /// <summary>What is kept of single paths at the horizon, if anything is.</summary>
    public FinalsLayout? Finals { get; init; }

    public FitLayout? Fit { get; init; }

    /// <summary>For each swept parameter that is a time on the calendar, the dates of its values.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Dictionary<string, string[]>? SweptDates { get; init; }

    /// <summary>Those that planning gave.</summary>
    public required IReadOnlyList<Warning> Warnings { get; init; }

    /// <summary>The options with their defaults filled in. The record holds them, and the question, beside the layout.</summary>
    [JsonIgnore]
    public RunOptions Options { get; init; } = new();

    [JsonIgnore]
    public Question Question { get; init; } = new();

    /// <summary>Every scenario at every place of the sweep.</summary>
    [JsonIgnore]
    public ResultPoint[] Points =>
        field ??= [
            .. Options.Scenarios.SelectMany(scenario =>
                Point.GridOf(Options).Select(swept => new ResultPoint(this, scenario, swept))
            ),
        ];

    /// <summary>The variables of the bands.</summary>
    [JsonIgnore]
    public Reported[] Variables => field ??= Outputs[..VariableCount];

    [JsonIgnore]
    public Reported[] Outcomes => field ??= Outputs[VariableCount..(VariableCount + OutcomeCount)];

    [JsonIgnore]
    public bool IsPair => Options.Versus is not null;

    /// <summary>In a pair, how many quantities are compared.</summary>
    [JsonIgnore]
    public int Contrasts =>
        !IsPair ? 0
        : Question.IsOfProbability ? 1
        : VariableCount + OutcomeCount;

    [JsonIgnore]
    public long Paths => Options.Paths!.Value;

    [JsonIgnore]
    public double Until => Options.Until!.Value;

    [JsonIgnore]
    public double Every => Options.Every!.Value;

    /// <summary>The cells of the outputs. Those of a fit's predictions follow them.</summary>
    [JsonIgnore]
    public int CellCount => Times.Length * Outputs.Length;

    public int PlaceOf(int contrast, ContrastPart part) =>
        Planning.Outputs.PlaceOf(contrast, part, VariableCount, OutcomeCount);

    /// <summary>The output time before a given one, or the first for itself.</summary>
    public double TimeBefore(double time) => Times[Math.Max(Array.BinarySearch(Times, time) - 1, 0)];

    /// <summary>Whether a recorded variable is an incidence since the last output, which time 0 does not have.</summary>
    public bool CountsByInterval(int variable) => Variables[variable].Counting == Counting.SinceLastOutput;

    public bool IsCumulative(int variable) => Variables[variable].Counting == Counting.SinceStart;

    public Totals NewTotals() =>
        new(Times.Length, Array.ConvertAll(Outputs, output => output.IsWhole), Fit?.WholeRows());
}

/// <summary>The sd that a weighted count would have at the horizon of one point, if its weights cancelled nothing.</summary>
internal sealed record ShotSpread(int Point, int Output, double Sd);
