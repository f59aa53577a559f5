using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Forecasting;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Methods;

/// <summary>tau: leaps whose length each path chooses, and exact jumps where a leap would not pay.</summary>
internal sealed class AdaptiveTauLeaping : MethodDescription
{
    private const double DefaultTolerance = 0.03;

    public override Type Kernel => typeof(Kernel<,,>.AdaptiveLeap<>);

    public override bool WholeCounts => true;

    public override Steadiness Steadiness(Expr setting) => base.Steadiness(setting) with { Spread = setting };

    public override void AddRoutines(ModelMembers members, PathVariables path, EventRoutines events)
    {
        var flows = new FlowRoutines(path);
        flows.AddTo(members);
        var jumps = new JumpRoutines(path);
        jumps.AddTo(members);
        new LeapRoutines(path, flows).AddAdaptiveTo(members, jumps);
    }

    public override double Setting(RunOptions options, IReadOnlyList<Forecast> forecasts) =>
        options.Tolerance ?? DefaultTolerance;

    public override double Cost(Forecast forecast, double setting) =>
        Math.Min(forecast.Jumps, 40 * forecast.FastestRate * forecast.EndTime / setting);
}
