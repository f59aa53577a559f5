namespace TyphoidEnsemble.Planning;

/// <summary>Where the equations of a burn-in end.</summary>
/// <param name="Counts">The compartments at time 0.</param>
/// <param name="Drift">The compartment that was changing most in the last third, and by what share, if any was.</param>
internal sealed record BurnInEnd(double[] Counts, (int Compartment, double Share)? Drift);

internal interface IBurnInSolver
{
    /// <summary>Solves once for each distinct set of equations and initial values.</summary>
    BurnInEnd[] Solve(IReadOnlyList<(int Point, long Path)> paths, CancellationToken cancellation = default);
}

/// <summary>How a run's burn-in is carried out. Its points are those of the run.</summary>
/// <param name="Solver">
/// Solves its equations. Under another method that is only a pilotPath, and there is none if it fails.
/// </param>
/// <param name="Paths">Its plan, unless its method is the equations.</param>
internal sealed record BurnInPlan(IBurnInSolver? Solver, RunPlan? Paths);
