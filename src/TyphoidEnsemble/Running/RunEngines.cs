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

    /// <param name="plan">The run.</param>
    /// <param name="variant">Its kernel, apart from the algorithm, which is each point's own.</param>
    /// <param name="processors">Where it runs. They are disposed with this object, or if it cannot be made.</param>
    /// <param name="starts">Where its paths begin.</param>
    public RunEngines(RunPlan plan, KernelVariant variant, IProcessor[] processors, IStarts starts)
    {
        this.processors = processors;
        IEngine With(Algorithm algorithm)
        {
            var bound = new BoundProgram(plan, variant with { Algorithm = algorithm });
            List<IEngine> engines = [];
            try
            {
                Array.ForEach(processors, processor =>
                    engines.Add(Study.For(plan.Question, plan.Options).NewEngine(processor, bound, starts))
                );
            }
            catch
            {
                engines.ForEach(engine => engine.Dispose());
                throw;
            }

            return engines is [var only] ? only : new EngineGroup(engines, processors[0].Host.Workspace.Workers);
        }

        try
        {
            IGrouping<Algorithm, int>[] groups = [.. Enumerable.Range(0, plan.Points.Length).GroupBy(plan.AlgorithmOf)];
            Engine = groups is [var all]
                ? With(all.Key)
                : new EnginesByPoint([
                    .. groups.Select(group =>
                        ((IReadOnlySet<int>)group.ToHashSet(), (Func<IEngine>)(() => With(group.Key)))
                    ),
                ]);
        }
        catch
        {
            Array.ForEach(processors, processor => processor.Dispose());
            throw;
        }
    }

    public IEngine Engine { get; }

    public void Dispose()
    {
        Engine.Dispose();
        Array.ForEach(processors, processor => processor.Dispose());
    }
}
