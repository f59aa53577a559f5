using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Backends;

/// <summary>Works out the first values of paths' slots without allocating. Each thread needs its own.</summary>
internal sealed class PathStarter(RunPlan plan, KernelProgram program)
{
    private readonly double[] row = new double[program.Start.Count];
    private StartSampler? sampler;
    private int samplerPoint = -1;

    /// <summary>The worker's own burn-in, if the model has one.</summary>
    public BurnInStage? BurnIn { get; init; }

    /// <summary>The values, which hold until the next call.</summary>
    /// <param name="point">The point.</param>
    /// <param name="path">The path.</param>
    /// <param name="burntIn">The counts at the end of its burn-in, if it has one.</param>
    public double[] Row(int point, long path, double[]? burntIn)
    {
        if (point != samplerPoint)
        {
            (sampler, samplerPoint) = (new StartSampler(plan.Points[point], plan.Settings[point]), point);
        }
        else if (!plan.VariesByPath)
        {
            return row;
        }

        (double[] parameters, double[] state) = sampler!.StartOf(path, burntIn);
        program.Start.Evaluate(row, parameters, state);
        return row;
    }
}
