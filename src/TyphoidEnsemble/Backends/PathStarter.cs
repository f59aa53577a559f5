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

    /// <summary>The values, which hold until the next call.</summary>
    public double[] Row(int point, long path)
    {
        if (point != samplerPoint)
        {
            (sampler, samplerPoint) = (new StartSampler(plan.Points[point], plan.Settings[point]), point);
        }
        else if (!plan.VariesByPath)
        {
            return row;
        }

        (double[] parameters, double[] state) = sampler!.StartOf(path);
        program.Start.Evaluate(row, parameters, state);
        return row;
    }
}
