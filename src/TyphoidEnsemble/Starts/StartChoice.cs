using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Starts;

internal static class StartChoice
{
    /// <summary>Where a plan's paths begin.</summary>
    public static IStarts For(RunPlan plan) =>
        plan.BurnIn switch
        {
            null when plan.Stored is not null => new ForecastStarts(plan),
            null => new InitialValues(),
            _ when plan.SharesStarts => new SurvivingStarts(plan),
            { Paths: { } paths } => new SimulatedBurnIn(plan, paths),
            _ => new SolvedBurnIn(plan),
        };
}
