using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Backends;

/// <summary>Works out the first values of paths' slots without allocating. Each thread needs its own.</summary>
internal sealed class PathStarter(BoundProgram bound)
{
    private readonly double[] slots = new double[bound.LastingSlots];
    private StartSampler? sampler;
    private int samplerPoint = -1;

    /// <summary>The parameters of the last path, which hold until the next call.</summary>
    public double[] Parameters { get; private set; } = [];

    /// <summary>The values, which hold until the next call.</summary>
    /// <param name="path">The path.</param>
    /// <param name="counts">Its compartments, unless it starts at the initial values.</param>
    public double[] SlotsOf(PathKey path, double[]? counts)
    {
        RunPlan plan = bound.Plan;
        if (path.Point != samplerPoint)
        {
            (sampler, samplerPoint) = (
                new StartSampler(plan.Points[path.Point], plan.Settings[path.Point]),
                path.Point
            );
        }
        else if (!plan.VariesByPath)
        {
            return slots;
        }

        PathStart start = sampler!.StartOf(path.Path, counts);
        bound.Begin(slots, start);
        Parameters = start.Parameters;
        return slots;
    }
}
