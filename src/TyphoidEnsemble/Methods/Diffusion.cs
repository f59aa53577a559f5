using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Forecasting;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Methods;

/// <summary>sde: Euler–Maruyama, with one Wiener process per transition.</summary>
internal sealed class Diffusion(bool stepIsGiven) : MethodDescription
{
    public override Type Kernel => typeof(Kernel<,,>.EulerMaruyama<>);

    public override bool WholeCounts => false;

    public override bool CarriesRounding => true;

    public override bool HasStep => true;

    /// <summary>The forecast that a default step comes from may have missed a pulse.</summary>
    public override Steadiness Steadiness(Expr setting) =>
        base.Steadiness(setting) with
        {
            LimitsChange = !stepIsGiven,
        };

    public override void AddRoutines(ModelMembers members, PathVariables path, EventRoutines events) =>
        new FlowRoutines(path).AddTo(members);

    public override double Setting(RunOptions options, IReadOnlyList<Forecast> forecasts) =>
        options.Dt ?? forecasts.Min(forecast => StepSize.Default(options, forecast));

    public override double Cost(Forecast forecast, double setting) => 4 * forecast.EndTime / setting;

    public override IEnumerable<Warning> Warnings(RunOptions options, Forecast forecast, double setting)
    {
        if (forecast.SmallCount is { } small)
        {
            yield return new Warning(
                "small counts",
                $"Counts are small ({small} is expected below {Pilot.SmallCount}), "
                    + "where the diffusion is a poor guide, above all to extinction. Use --method ssa or tau there."
            );
        }

        foreach (
            Warning coarse in StepSize.WarnIfCoarse(options, forecast, setting, StepSize.ForEuler(options, forecast))
        )
        {
            yield return coarse;
        }
    }
}
