using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Planning;

/// <summary>Where the equations of a burn-in end.</summary>
/// <param name="Counts">The compartments at time 0.</param>
/// <param name="Drift">The compartment that was changing most in the last third, and by what share, if any was.</param>
internal sealed record BurnInEnd(double[] Counts, (int Compartment, double Share)? Drift)
{
    /// <summary>The values of the parameters that <see cref="Models.Transforms.BurnIn.CarriedOver"/> names.</summary>
    public double[] Carried { get; init; } = [];
}

/// <summary>How a run's burn-in is carried out. Its points are those of the run.</summary>
/// <param name="Equations">Its plan under ode.</param>
/// <param name="Paths">Its plan under its own method, unless that is ode.</param>
/// <param name="FirstEnds">
/// By point, where the equations of its first paths end. Under another method they only guide the planning, and are
/// null if they cannot be solved.
/// </param>
internal sealed record BurnInPlan(RunPlan Equations, RunPlan? Paths, IReadOnlyList<BurnInEnd[]>? FirstEnds)
{
    /// <summary>What the user must know of those solutions, if anything.</summary>
    public Warning? Warning { get; init; }
}
