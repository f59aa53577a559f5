using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Forecasting;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Methods;

/// <summary>tau with --dt: leaps of one length.</summary>
internal sealed class FixedTauLeaping : MethodDescription
{
    public override Type Kernel => typeof(Kernel<,,>.FixedLeap<>);

    public override bool WholeCounts => true;

    public override bool HasStep => true;

    public override void AddRoutines(ModelMembers members, PathVariables path, EventRoutines events)
    {
        var flows = new FlowRoutines(path);
        flows.AddTo(members);
        new LeapRoutines(path, flows).AddMidpointTo(members);
        flows.AddStepRulesTo(members, events, tolerances: null);
    }

    public override int RandomSequence => 4;

    public override double Setting(RunOptions options, IReadOnlyList<Forecast> forecasts) => options.Dt!.Value;

    public override double Cost(Forecast forecast, double setting) => 20 * forecast.EndTime / setting;

    /// <summary>The midpoint correction leaves only the variance's bias.</summary>
    public override IEnumerable<Warning> Warnings(RunOptions options, Forecast forecast, double setting) =>
        StepSize.WarnIfCoarse(options, forecast, setting, advised: StepSize.ForVariance(forecast));
}
