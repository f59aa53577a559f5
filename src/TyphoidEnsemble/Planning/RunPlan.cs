using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Planning;

/// <summary>A run with everything decided and checked, ready for any back end.</summary>
internal sealed class RunPlan
{
    private readonly bool[] whole;

    /// <exception cref="InputException">The options do not suit the model.</exception>
    public RunPlan(ModelDefinition model, RunOptions options)
    {
        Model = model;
        Options = options = OptionRules.Resolve(model, options);
        Scheme scheme = options.Method switch
        {
            Method.Ssa => Scheme.Direct,
            Method.Tau => options.Dt is null ? Scheme.AdaptiveLeap : Scheme.FixedLeap,
            _ => Scheme.Diffusion,
        };
        bool wholeCounts = options.Method is Method.Ssa or Method.Tau;
        Variable[] all = Variable.AllOf(model, options.Scale, wholeCounts);
        Variables = options.Record.Count == 0 ? all : [.. options.Record.Select(name => all.First(variable => variable.Name == name))];
        whole = [.. Variables.Select(variable => variable.IsWhole)];
        Expr? extinct = model.Infected.Count == 0 ? null : Expr.Combine(Op.Max, model.Infected.Select(Expr.State), 0) < 0.5;
        Spec = new KernelSpec(model, scheme, options.Scale, [.. Variables.Select(variable => variable.Value)], extinct);
        Points = Point.AllOf(model, options, wholeCounts);
        MemoryBudget.Check(options, Points.Length, whole);
        Timeline = new Timeline(options.Until!.Value, options.Every!.Value);
        Advice = new Advice(this);
    }

    public ModelDefinition Model { get; }

    /// <summary>The options with their defaults filled in.</summary>
    public RunOptions Options { get; }

    public KernelSpec Spec { get; }

    public Variable[] Variables { get; }

    public Point[] Points { get; }

    public Timeline Timeline { get; }

    public Advice Advice { get; }

    /// <summary>Whether a path ends as soon as its condition holds.</summary>
    public bool EndsAtHit => Variables.Length == 0;

    /// <summary>Whether paths of one point start differently.</summary>
    public bool VariesByPath => Points.Any(point => point.VariesByPath);

    public long Paths => Options.Paths!.Value;

    public ulong Seed => Options.Seed!.Value;

    public int CellCount => Timeline.OutputTimes.Length * Variables.Length;

    public Totals NewTotals() => new(Timeline.OutputTimes.Length, whole);

    /// <summary>The first values of a path's slots.</summary>
    public void StartRow(KernelProgram program, int point, long path, Span<double> row)
    {
        (double[] parameters, double[] state) = Points[point].StartOf(path);
        program.Start.Evaluate(row, parameters, state);
    }
}
