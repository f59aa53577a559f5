using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Studies;

namespace TyphoidEnsemble.Running;

/// <summary>
/// The engines of one attempt at a run, as one engine, together with the processors that they hold open.
/// </summary>
internal sealed class RunEngines : IDisposable
{
    private readonly IProcessor[] processors;
    private readonly List<IEngine> engines = [];

    /// <param name="plan">The run.</param>
    /// <param name="variant">Its kernel, apart from the choice of uniformization, which is each point's own.</param>
    /// <param name="processors">Where it runs. They are disposed with this object, or if it cannot be made.</param>
    /// <param name="starts">Where its paths begin.</param>
    public RunEngines(RunPlan plan, KernelVariant variant, IProcessor[] processors, IStarts starts)
    {
        this.processors = processors;
        IEngine With(bool uniformized)
        {
            var bound = new BoundProgram(plan, variant with { Uniformized = uniformized });
            foreach (IProcessor processor in processors)
            {
                engines.Add(Study.For(plan.Options).NewEngine(processor, bound, starts));
            }

            return processors.Length == 1
                ? engines[^1]
                : new EngineGroup(engines[^processors.Length..], processors[0].Host.Workspace.Workers);
        }

        try
        {
            Engine =
                plan.Uniformized.Count == 0 ? With(uniformized: false)
                : plan.Uniformized.Count == plan.Points.Length ? With(uniformized: true)
                : new EnginesByPoint(With(uniformized: false), With(uniformized: true), plan.Uniformized);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public IEngine Engine { get; }

    public void Dispose()
    {
        engines.ForEach(engine => engine.Dispose());
        Array.ForEach(processors, processor => processor.Dispose());
    }
}
