using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Tests.Gpu;

/// <summary>The models and methods that each kind of GPU evidence covers.</summary>
internal static class GpuCases
{
    /// <summary>The example, with its campaign and its response brought forward into a short run.</summary>
    public const string WithEvents = "seasons and events";

    private static readonly string[] Schemes = ["ssa", "tau", "fixed-tau", "euler", "sde", "ode"];

    public static IEnumerable<object[]> All =>
        Cases.Of(
            from model in Model.BuiltInNames.Append(WithEvents)
            from scheme in Schemes
            from single in new[] { true, false }
            where !single || scheme != "ode"
            select (model, scheme, single)
        );

    /// <summary>
    /// Every method with seasons and events in both precisions, and with SVICR. The other models take one each.
    /// </summary>
    public static IEnumerable<object[]> Some =>
        All.Where(row =>
            row
                is [WithEvents, ..]
                    or ["svicr", _, true]
                    or ["unprotected", "ssa", true]
                    or ["hospital", "tau", true]
                    or ["core-group", "euler" or "sde", true]
                    or ["information", "fixed-tau", false]
        );

    /// <summary>A short run in which leaps, exact steps and overdrawn compartments all occur.</summary>
    public static (Model Model, RunOptions Options) Of(string name, string scheme, bool single)
    {
        Model model =
            name != WithEvents
                ? Model.Load(name)
                : Model.Parse(
                    File.ReadAllText(Repository.PathOf("examples/seasonal-response.toml"))
                        .Replace("at = 2", "at = 0.12")
                        .Replace("threshold = 400", "threshold = 25")
                );
        double every = model.Definition.Defaults.Every!.Value * (name is "hospital" or "core-group" ? 0.25 : 1);
        return (
            model,
            Toy.Options(scheme, 150, 4 * every, every, dt: every / 8) with
            {
                Scale =
                    scheme == "tau" && name is "svicr" or "information" ? 300
                    : scheme == "tau" && name == WithEvents ? 10
                    : 1,

                // Or the ODE would have only one path.
                Uncertainty = (scheme == "ode" ? new[] { model.Variables[1] } : []).ToDictionary(
                    compartment => compartment,
                    _ => "uniform(1, 9)"
                ),
                Precision = single ? Precision.Single : Precision.Double,
                KeepPaths = 150,
                Threads = 1,
            }
        );
    }

    public static KernelCode Code(Model model, RunOptions options) =>
        RunSetup.Plan(model.Definition, options).Structure.Lower(new(options.Precision == Precision.Single)).Code;
}
