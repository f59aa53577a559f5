using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Planning;

/// <summary>What a fit adds to a plan.</summary>
/// <param name="Data">The data.</param>
/// <param name="Schedule">How the filters meet it.</param>
/// <param name="Space">The priors at the first point.</param>
/// <param name="Request">What was asked, from which a run at the fitted values can be planned.</param>
internal sealed record FitPlan(DataSet Data, DataSchedule Schedule, PriorSpace Space, Request Request)
{
    /// <summary>By row of the data, whether its predictions are whole.</summary>
    public bool[] WholeRows { get; } =
    [.. Schedule.ChannelOfRow.Select(channel => Schedule.Weighing.Channels[channel].Observable.Family.IsOfCounts)];

    /// <summary>Where the likelihood has chance in it, the same fit of the deterministic equations, if they can be solved.</summary>
    public RunPlan? Guide { get; init; }

    /// <summary>Whether nothing is uncertain, so that each chain is just one filter.</summary>
    public bool IsFilter => Space.Free.Length == 0;

    /// <summary>Whether the likelihood has no chance in it, so that one particle gives it exactly.</summary>
    public static bool IsExact(Experiment experiment) =>
        experiment is { Options.Method: Method.Ode, Model.DrawsInEvents: false, BurnIn: null or { Paths: null } };
}
