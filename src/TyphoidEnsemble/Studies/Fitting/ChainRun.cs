using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Sampling;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>
/// One chain of a fit while it runs. Its method's tasks take turns on one thread, so their order, and with it the numbers of
/// their filters, never varies.
/// </summary>
internal sealed class ChainRun : SynchronizationContext
{
    private readonly Queue<Action> due = [];
    private Task<ChainState>? step;

    public ChainRun(RunPlan plan, PathKey chain, FittedChain? saved)
    {
        (Chain, Space, Saved) = (
            chain,
            plan.Fit!.Space.At(plan.Points[chain.Point].Swept),
            saved ?? new FittedChain(new ChainState(), new ChainLog())
        );
        Target = new ChainTarget(plan, chain, Space) { Evaluations = State.Evaluations, Log = Saved.Log };
        Goal = (double)plan.Options.Ess!.Value / plan.Paths;
        Pull pull = plan.Options.Best == Optimum.Posterior ? Pull.OfValues(Target) : Pull.None;
        Method =
            plan.Fit.IsFilter ? null
            : plan.Options.Best is null ? new PosteriorSampler(Target, Goal, plan.Options.Particles)
            : Target.IsNoisy ? new IteratedFiltering(Target, pull, plan.Options.Particles)
            : new Maximiser(Target, pull);
        IsDone = Method?.IsDone(State) ?? true;
    }

    /// <summary>Its point, and its index there.</summary>
    public PathKey Chain { get; }

    public PriorSpace Space { get; }

    public ChainTarget Target { get; }

    /// <summary>Its share of the effective size.</summary>
    public double Goal { get; }

    /// <summary>With nothing uncertain it needs none.</summary>
    public IFitMethod? Method { get; }

    /// <summary>The chain after its last whole step.</summary>
    public FittedChain Saved { get; private set; }

    public ChainState State => Saved.State;

    public bool IsDone { get; private set; }

    public double Progress => Method?.Progress(State) ?? 0;

    /// <summary>The best values that it has tried, in a step that was cut short too.</summary>
    public Summit? Highest =>
        Target.Log.Highest
        ?? (
            Target.Guide?.Log.Highest is { } guided
                ? guided with
                {
                    LogLikelihood = double.NaN,
                    Height = double.MinValue,
                }
                : null
        );

    public override void Post(SendOrPostCallback d, object? state) => due.Enqueue(() => d(state));

    public void BeginStep() => Proceed(() => step = Method!.Step(State));

    /// <summary>Does something, and then lets its tasks go on until they all wait for filters, or the step is over.</summary>
    public void Proceed(Action first)
    {
        SynchronizationContext? outer = Current;
        SetSynchronizationContext(this);
        try
        {
            for (Action? next = first; next is not null; due.TryDequeue(out next))
            {
                next();
            }
        }
        finally
        {
            SetSynchronizationContext(outer);
        }

        if (step!.IsCompleted)
        {
            Saved = new FittedChain(
                step.GetAwaiter().GetResult() with
                {
                    Steps = State.Steps + 1,
                    Evaluations = Target.Evaluations,
                },
                Target.Log
            );
            IsDone = Method!.IsDone(State);
        }
    }
}
