using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble;

/// <summary>Runs ensembles of a model.</summary>
public static class Ensemble
{
    /// <summary>Simulates paths to the horizon, and aggregates them into bands and, if the model names its infected, extinction.</summary>
    /// <param name="model">The model.</param>
    /// <param name="options">What to simulate; the model's defaults if null.</param>
    /// <param name="progress">Told the share of the work that is done.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <exception cref="InputException">The options do not suit the model.</exception>
    /// <exception cref="SimulationException">A path could not go on.</exception>
    public static EnsembleResult Run(Model model, RunOptions? options = null, IProgress<double>? progress = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(model);
        return new EnsembleResult(new Runner(new RunPlan(model.Definition, options ?? new RunOptions())) { Progress = progress }.Run(cancellation));
    }
}
