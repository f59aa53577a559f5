using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Combinations;

/// <summary>The models and back ends on which features are tried together.</summary>
internal static class Meetings
{
    public const string Infections = "[incidence]\ncases = ['r0']\n";

    public static TheoryData<string?> Backends => [null, StandIn.Cuda, StandIn.OpenCl];

    public static IEnumerable<object[]> Approximations => On("tau", "sde");

    /// <summary>The CUDA stand-in interprets its code, and would take many minutes for 20 million exact jumps.</summary>
    public static IEnumerable<object[]> Stochastic =>
        On("ssa", "tau", "sde").Where(row => row is not ["ssa", StandIn.Cuda]);

    private static IEnumerable<object[]> On(params string[] schemes) =>
        Cases.Of(
            from scheme in schemes
            from device in new[] { null, StandIn.Cuda, StandIn.OpenCl }
            select (scheme, device)
        );

    public static Model Ward(string tables) => Toy.With(tables, "H = 1000", "-> H : 100", "H -> : 0.1 * H");

    public static Model Sir(double size, double cases, string tables) =>
        Toy.With(
            tables,
            $"S = {size - cases}; I = {cases}; R = 0",
            $"S -> I : 0.5 * S * I / {size}",
            "I -> R : 0.25 * I"
        );
}
