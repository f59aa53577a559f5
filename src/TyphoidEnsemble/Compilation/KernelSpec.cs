using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Compilation;

/// <summary>A method in the variant that has a kernel of its own.</summary>
internal enum Scheme
{
    Direct,
    FixedLeap,
    AdaptiveLeap,
    Diffusion,
    Deterministic,
}

/// <summary>All that shapes a kernel. Parameter values are not part of it, so a sweep compiles once.</summary>
/// <param name="Model">The model.</param>
/// <param name="Scheme">The method.</param>
/// <param name="Scale">The factor between the file's units and simulated counts.</param>
/// <param name="Outputs">What to report, over simulated counts.</param>
/// <param name="Condition">What to watch for, over simulated counts.</param>
internal sealed record KernelSpec(ModelDefinition Model, Scheme Scheme, double Scale, IReadOnlyList<Expr> Outputs, Expr? Condition)
{
    public bool WholeCounts => Scheme is Scheme.Direct or Scheme.FixedLeap or Scheme.AdaptiveLeap;
}
