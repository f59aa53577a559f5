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
                Site[] refined = await Task.WhenAll(state.Modes.Select(mode => Refine(search, mode, pull)));
                (int highest, Site best) = refined.Index().MaxBy(mode => mode.Item.Height);

                // A score runs off towards a bound, where the curvature says nothing. So such a parameter gets its prior back.
                int[] loose =
                [
                    .. Enumerable.Range(0, target.Dimensions).Where(axis => best.Precision()[axis, axis] < 1),
                ];
                Site middle =
                    loose.Length == 0
                        ? best
                        : await Refine(
                            search,
                            state.Modes[highest],
                            new Pull(place =>
                                pull.At(place) + Pull.OfScores.At(Array.ConvertAll(loose, axis => place[axis]))
                            )
                        );
                return state with
                {
                    Modes = search.Distinct(refined),
                    Fitted = new Mixture([middle.AsComponent(1)]),
                    Stage = Stage.Finished,
                };
        }
    }

    private static async Task<Site> Refine(ModeSearch search, Site mode, Pull weight)
    {
        if (await search.ClimbersAt([mode.Place], weight, mode.Curvature, Tolerance) is not [var climber])
        {
            return mode;
        }

        while (!climber.IsDone && climber.Gains.Count < MostSteps)
        {
            await climber.Step();
        }

        return climber.Site with
        {
            Starts = mode.Starts,
        };
    }
}
