using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning.Draws;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Planning;

/// <summary>A run with everything decided and checked, ready for any back end.</summary>
internal sealed class RunPlan
{
    private readonly bool[] whole;

    /// <exception cref="InputException">The options do not suit the model.</exception>
    public RunPlan(
        ModelDefinition model,
        RunOptions options,
        Question? question = null,
        DrawTable? draws = null,
        Shard? shard = null
    )
    {
        if ((Shard = shard) is not null && (options.Seed is null || options.Margin is not null))
        {
            throw new InputException(
                options.Seed is null
                    ? "--shard needs --seed, the same for every shard, or they would not be parts of one ensemble."
                    : "--margin needs all paths in one place. Give shards --paths."
            );
        }

        options = OptionRules.Resolve(model, options);
        Model = model = OptionRules.WithInfected(model, options);
        Question = question ?? new Question();
        Draws = draws ?? (options.Draws is { } file ? DrawTable.Read(file, model.SettableNames.ToHashSet()) : null);
        Points = Point.AllOf(options.Scenarios.Select(scenario => Inputs.Of(model, options, scenario, Draws)));
        VariesByPath = Points.Any(point => point.VariesByPath);
        Options = options =
            options.Method == Method.Ode && !VariesByPath ? options with { Paths = 1, Margin = null } : options;
        Scheme scheme = options.Method switch
        {
            Method.Ssa => Scheme.Direct,
            Method.Tau => options.Dt is null ? Scheme.AdaptiveLeap : Scheme.FixedLeap,
            Method.Sde => Scheme.Diffusion,
            _ => Scheme.Deterministic,
        };
        Variable[] all = Variable.AllOf(model, options.Scale, options.Method is Method.Ssa or Method.Tau);
        Variables =
            EndsAtHit ? []
            : options.Record.Count == 0 ? all
            : [.. options.Record.Select(name => all.First(variable => variable.Name == name))];
        whole = [.. Variables.Select(variable => variable.IsWhole)];
        Spec = new KernelSpec(
            model,
            scheme,
            options.Scale,
            [.. Variables.Select(variable => variable.Value)],
            Question.Condition(model, all)
        )
        {
            StepIsOurs = scheme == Scheme.Diffusion && options.Dt is null,
        };
        if (options.Margin is not null && Spec.Condition is null)
        {
            throw new InputException(
                "--margin is about a probability, and this run has none. Name the infected compartments, or give --paths."
            );
        }

        MemoryBudget.Check(options, Points.Length, whole);
        Timeline = new Timeline(options.Until!.Value, options.Every!.Value);
        Advice = new Advice(this);
    }

    public Question Question { get; }

    public DrawTable? Draws { get; }

    public Shard? Shard { get; private set; }

    public ModelDefinition Model { get; }

    /// <summary>The options with their defaults filled in.</summary>
    public RunOptions Options { get; }

    public KernelSpec Spec { get; }

    public Variable[] Variables { get; }

    public Point[] Points { get; }

    public Timeline Timeline { get; }

    public Advice Advice { get; }

    /// <summary>Whether a path ends as soon as its condition holds.</summary>
    public bool EndsAtHit => Question.Study != Study.Run;

    /// <summary>Whether paths of one point start differently.</summary>
    public bool VariesByPath { get; }

    /// <summary>Whether chance plays no part, so that a probability is just 0 or 1.</summary>
    public bool IsDeterministic => Options.Method == Method.Ode && !VariesByPath;

    public long Paths => Options.Paths!.Value;

    public ulong Seed => Options.Seed!.Value;

    public int CellCount => Timeline.OutputTimes.Length * Variables.Length;

    /// <summary>The method with its setting, the seed and the shard, for people.</summary>
    public string Description
    {
        get
        {
            (double least, double most) = (Points.Min(point => point.Setting), Points.Max(point => point.Setting));
            string setting = Spec.Scheme switch
            {
                Scheme.Direct => "",
                Scheme.Diffusion or Scheme.FixedLeap =>
                    $" (dt {least.Brief()}{(most > least ? $" to {most.Brief()}" : "")})",
                _ => $" (adaptive, tolerance {least.Brief()})",
            };
            return $"{Options.Method!.Value.Word()}{setting}, seed {Seed}{(Shard is null ? "" : $", shard {Shard.Index}/{Shard.Count}")}";
        }
    }

    /// <summary>The plan of another shard of the same ensemble.</summary>
    public RunPlan ForShard(int index)
    {
        var other = (RunPlan)MemberwiseClone();
        other.Shard = Shard! with { Index = index };
        return other;
    }

    public Totals NewTotals() => new(Timeline.OutputTimes.Length, whole);

    /// <summary>The first values of a path's slots.</summary>
    public void StartRow(KernelProgram program, int point, long path, Span<double> row)
    {
        (double[] parameters, double[] state) = Points[point].StartOf(path);
        program.Start.Evaluate(row, parameters, state);
    }
}
