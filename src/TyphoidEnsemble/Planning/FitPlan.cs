using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Planning;

/// <summary>What a fit adds to a plan.</summary>
/// <param name="Data">The data.</param>
/// <param name="Schedule">How the filters meet it.</param>
/// <param name="Space">The priors.</param>
/// <param name="WarningsAt">The warnings that a run would get with some values of those.</param>
internal sealed record FitPlan(
    DataSet Data,
    DataSchedule Schedule,
    PriorSpace Space,
    Func<double[][], CancellationToken, IReadOnlyList<string>> WarningsAt
)
{
    /// <summary>By row of the data, whether its predictions are whole.</summary>
    public bool[] WholeRows { get; } =
    [.. Schedule.ChannelOfRow.Select(channel => Schedule.Weighing.Channels[channel].Observable.Family.IsOfCounts)];

    /// <summary>Whether nothing is uncertain, so that each chain is just one filter.</summary>
    public bool IsFilter => Space.Free.Length == 0;

    /// <summary>Whether the likelihood has no chance in it, so that one particle gives it exactly.</summary>
    public static bool IsExact(Experiment experiment) =>
        experiment is { Options.Method: Method.Ode, Model.DrawsInEvents: false, BurnIn: null or { Paths: null } };
}
