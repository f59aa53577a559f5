using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Starts;

/// <summary>Paths begin at the model's initial values.</summary>
internal sealed class InitialValues : IStarts, IStarter
{
    private readonly Beginnings beginnings = new();

    public bool OccupiesProcessor => false;

    public IStarter OpenOn(IProcessor processor, KernelVariant variant) => this;

    public Beginnings Of(IEnumerable<PathKey> paths, CancellationToken cancellation) => beginnings;

    public void Dispose()
    {
        // It holds nothing.
    }
}
