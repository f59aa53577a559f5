namespace TyphoidEnsemble.Sampling;

/// <summary>Finds the highest point of an exact likelihood, with a pull that says what is meant by that.</summary>
internal sealed class Maximiser(ITarget target, Pull pull) : IFitMethod
{
    private const double Tolerance = 1e-4;
    private const int MostSteps = 200;

    public bool IsDone(ChainState state) => state.Stage is Stage.Finished or Stage.Hopeless;

    public double Progress(ChainState state) => state.Stage == Stage.Climbing ? 0 : 0.8;

    /// <summary>The search is that of a posterior, whose priors keep a climb from getting stuck at their bounds.</summary>
    public async Task<ChainState> Step(ChainState state)
    {
        (var search, Random random) = (new ModeSearch(target), target.RandomFor(state.Steps));
        switch (state.Stage)
        {
            case Stage.Climbing:
                Site[] modes = await search.FromPrior(random);
                return state with
                {
                    Modes = modes,
                    Starts = ModeSearch.Starts,
                    Stage = modes.Length > 0 ? Stage.Scanning : Stage.Hopeless,
                };
            case Stage.Scanning:
                return state with { Modes = await search.Scan(state.Modes, random), Stage = Stage.Refining };
            default:
                Site[] refined = await Task.WhenAll(state.Modes.Select(mode => Refine(search, mode)));
                (int highest, Site best) = refined.Index().MaxBy(mode => mode.Item.Height);

                var limits = new ProfileLimits(search, pull, best, state.Modes[highest].Place);
                return state with
                {
                    Modes = search.Distinct(refined),
                    Limits = await Task.WhenAll(Enumerable.Range(0, target.Dimensions).Select(limits.Along)),
                    Stage = Stage.Finished,
                };
        }
    }

    private async Task<Site> Refine(ModeSearch search, Site mode) =>
        await search.Refit(mode.Place, null, pull, mode.Curvature, Tolerance, MostSteps) is { } climber
            ? climber.Site with
            {
                Starts = mode.Starts,
            }
            : mode;
}
