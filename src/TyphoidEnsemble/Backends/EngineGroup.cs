namespace TyphoidEnsemble.Backends;

/// <summary>Several devices that take their batches from one queue. A path is the same whichever runs it.</summary>
internal sealed class EngineGroup(IReadOnlyList<IEngine> engines, Workers workers) : IEngine
{
    public Backend Backend =>
        engines.Select(engine => engine.Backend).Distinct().ToArray() is [var only] ? only : Backend.Gpu;

    public string Device => string.Join("; ", engines.Select(engine => engine.Device));

    public IEnumerable<string> Notes => engines.SelectMany(engine => engine.Notes);

    public void Run(WorkQueue queue, CancellationToken cancellation) =>
        workers.RunAll(engines, (engine, stop) => engine.Run(queue, stop), cancellation);

    public void Dispose() => engines.ToList().ForEach(engine => engine.Dispose());
}
