using MathNet.Numerics.Distributions;

namespace TyphoidEnsemble.Sampling;

/// <summary>Finds the modes of a posterior whose likelihood is exact, and follows their ridges.</summary>
internal sealed class ModeSearch(ITarget target)
{
    /// <summary>The climbs start from the best half of these among so many draws from the prior, and from others of them.</summary>
    public const int Starts = 64;

    private const int PriorDraws = 1024,
        MostBatchesOfDraws = 8,
        MostModes = 16;

    /// <summary>A climb far below the best ends after the first many steps, and any climb after the second.</summary>
    private const int UsualSteps = 40,
        MostSteps = 200;

    private const int CoarseScan = 64,
        FineScan = 8192,
        MostFineScans = 2,
        PeaksClimbed = 8;

    /// <summary>A profile ends once it has fallen this far, and is made of the modes whose mass is within it.</summary>
    private const double Depth = 10;

    private const int MostProfiled = 4,
        MostProfileSteps = 24;

    /// <summary>A peak this far below the best holds no mass that matters.</summary>
    private double Negligible => 25 + target.Dimensions;

    /// <summary>It is empty if nothing that was tried can give the data.</summary>
    public async Task<Site[]> FromPrior(Random random)
    {
        List<(double[] Place, double Height)> possible = [];
        for (int batch = 0; batch < MostBatchesOfDraws && possible.Count < Starts / 4; batch++)
        {
            double[][] places =
            [
                .. Enumerable.Range(0, PriorDraws).Select(_ => Places.FromPrior(target.Dimensions, random)),
            ];
            possible.AddRange(places.Zip(await HeightsAt(places)).Where(draw => double.IsFinite(draw.Second)));
        }

        double[][] best =
        [
            .. possible.OrderByDescending(draw => draw.Height).Take(Starts / 2).Select(draw => draw.Place),
        ];
        return await Climb(
            [.. best.Prepend(target.GivenPlace).Concat(possible.Select(draw => draw.Place).Except(best)).Take(Starts)],
            [],
            Pull.OfScores
        );
    }

    /// <summary>Looks along each axis through the best mode, closely where that shows several peaks, as a period does.</summary>
    public async Task<Site[]> Scan(Site[] modes, Random random)
    {
        HashSet<int> scannedClosely = [];
        for (double before = double.NegativeInfinity; modes[0].Height > before + 1; )
        {
            before = modes[0].Height;
            async Task<double[][]> PeaksAlong(int axis)
            {
                double[][] peaks = await Peaks(modes[0], axis, CoarseScan, random.NextDouble());
                return peaks.Length >= 3 && scannedClosely.Count < MostFineScans && scannedClosely.Add(axis)
                        ? await Peaks(modes[0], axis, FineScan, 0.5)
                    : peaks.Length > 1 ? peaks
                    : [];
            }

            double[][][] found = await Task.WhenAll(Enumerable.Range(0, target.Dimensions).Select(PeaksAlong));
            modes = await Climb(
                [.. found.SelectMany(peaks => peaks.Take(PeaksClimbed))],
                modes,
                Pull.OfScores,
                counts: false
            );
        }

        return modes;
    }

    /// <summary>
    /// Walks from the leading modes both ways along each axis, refitting the other parameters. Returns the sites on the way,
    /// and the modes with any higher ones that it met.
    /// </summary>
    public async Task<(Site[] Modes, Site[] Ridges)> Profile(Site[] modes)
    {
        double most = modes.Max(mode => mode.LogMass());
        Site[][] walks = await Task.WhenAll(
            from mode in modes
                .Where(mode => mode.LogMass() > most - Depth)
                .OrderByDescending(mode => mode.LogMass())
                .Take(MostProfiled)
            from axis in Enumerable.Range(0, target.Dimensions)
            from direction in new[] { -1, 1 }
            select Walk(mode, axis, direction, floor: Math.Min(modes[0].Height - Depth, mode.Height - (Depth / 2)))
        );
        IEnumerable<double[]> tops =
            from walk in walks
            from k in Enumerable.Range(1, walk.Length - 1)
            where
                walk[k].Height > walk[k - 1].Height + 0.1
                && (k == walk.Length - 1 || walk[k].Height >= walk[k + 1].Height)
            select walk[k].Place;
        return (
            await Climb([.. tops], modes, Pull.OfScores, counts: false),
            [.. walks.SelectMany(walk => walk.Skip(1))]
        );
    }

    /// <summary>Climbs from some places side by side. Returns the modes that matter, with those known before.</summary>
    /// <param name="places">The starts.</param>
    /// <param name="known">Modes under the same pull.</param>
    /// <param name="pull">What is added to the likelihood.</param>
    /// <param name="counts">Whether the starts are independent ones, which count towards the mode that they reach.</param>
    public async Task<Site[]> Climb(double[][] places, Site[] known, Pull pull, bool counts = true)
    {
        List<Site> modes = [.. known];
        List<Climber> climbers = await ClimbersAt(places, pull, []);
        climbers.ForEach(climber => climber.Site = climber.Site with { Starts = counts ? 1 : 0 });
        for (int step = 1; climbers.Count > 0; step++)
        {
            await Task.WhenAll(climbers.Select(climber => climber.Step()));
            double best = modes.Concat(climbers.Select(climber => climber.Site)).Max(site => site.Height);
            List<Climber> goingOn = [];
            foreach (Climber climber in climbers.OrderByDescending(climber => climber.Site.Height))
            {
                (Site site, double behind) = (climber.Site, best - climber.Site.Height);
                bool Absorbs(Site other) => other.Height >= site.Height - 0.1 && IsNear(other, site.Place);
                if (modes.FindIndex(Absorbs) is >= 0 and var mode)
                {
                    modes[mode] = modes[mode] with { Starts = modes[mode].Starts + site.Starts };
                }
                else if (goingOn.Find(other => Absorbs(other.Site)) is { } leader)
                {
                    leader.Site = leader.Site with { Starts = leader.Site.Starts + site.Starts };
                }
                else if (climber.IsDone || step >= (behind < Negligible ? MostSteps : UsualSteps))
                {
                    modes.Add(site);
                }
                else if (step < 4 || behind < Negligible || behind < 20 * climber.Gains.TakeLast(3).Sum())
                {
                    goingOn.Add(climber);
                }
            }

            climbers = goingOn;
        }

        return Distinct(modes);
    }

    /// <summary>Climbers at those of some places where the likelihood is not zero.</summary>
    public async Task<List<Climber>> ClimbersAt(
        double[][] places,
        Pull pull,
        double[] curvature,
        double tolerance = 0.01,
        int? held = null
    ) =>
        [
            .. from start in places.Zip(
                await target.EstimateAt(places.Select(place => new Probe(place, WantsTerms: true)))
            )
            where start.Second.Terms is not null && double.IsFinite(pull.At(start.First))
            select new Climber(target, pull, start.First, start.Second, curvature)
            {
                Tolerance = tolerance,
                Held = held,
            },
        ];

    /// <summary>Climbs from one place for at most so many steps, with any one axis held. It is null if the likelihood is zero there.</summary>
    public async Task<Climber?> Refit(
        double[] place,
        int? held,
        Pull pull,
        double[] curvature,
        double tolerance,
        int steps
    )
    {
        Climber? climber = (await ClimbersAt([place], pull, curvature, tolerance, held)).SingleOrDefault();
        for (int step = 0; step < steps && climber is { IsDone: false }; step++)
        {
            await climber.Step();
        }

        return climber;
    }

    /// <summary>The modes that matter, the highest first, each with the starts of the lower ones beside it.</summary>
    public Site[] Distinct(IReadOnlyList<Site> sites)
    {
        List<Site> modes = [];
        foreach (Site site in sites.OrderByDescending(site => site.Height))
        {
            if (modes.FindIndex(mode => IsNear(mode, site.Place)) is >= 0 and var near)
            {
                modes[near] = modes[near] with { Starts = modes[near].Starts + site.Starts };
            }
            else if (
                modes.Count == 0
                || site.Height > modes[0].Height - Negligible
                || site.LogLikelihood > modes[0].LogLikelihood - Depth
            )
            {
                modes.Add(site);
            }
        }

        return [.. modes.Take(MostModes)];
    }

    private bool IsNear(Site site, double[] place) =>
        site.SquaredDistance(place) < 1 + (target.Dimensions / 2.0)
        && site.Place.Zip(place).All(pair => Math.Abs(pair.First - pair.Second) < 2);

    private async Task<double[]> HeightsAt(double[][] places) =>
        [
            .. places.Zip(await target.EstimateAt(places.Select(place => new Probe(place))), (place, estimate) =>
                estimate.LogLikelihood + Pull.OfScores.At(place)
            ),
        ];

    /// <summary>The local maxima among evenly spaced quantiles of one prior, the highest first.</summary>
    private async Task<double[][]> Peaks(Site through, int axis, int points, double offset)
    {
        const double LeastRise = 0.05;
        double[][] places =
        [
            .. Enumerable
                .Range(0, points)
                .Select(k => Places.With(through.Place, axis, Normal.InvCDF(0, 1, (k + 0.25 + (offset / 2)) / points))),
        ];
        double[] heights = [double.NegativeInfinity, .. await HeightsAt(places), double.NegativeInfinity];
        return
        [
            .. from k in Enumerable.Range(1, points)
            where
                heights[k] > heights[k - 1]
                && heights[k] >= heights[k + 1]
                && heights[k] > Math.Min(heights[k - 1], heights[k + 1]) + (LeastRise * CoarseScan / points)
            orderby heights[k] descending
            select places[k - 1],
        ];
    }

    private async Task<Site[]> Walk(Site mode, int axis, int direction, double floor)
    {
        const int MostRefits = 3;
        List<Site> sites = [mode];
        for (double share = 1; sites.Count <= MostProfileSteps && sites[^1].Height > floor && share > 0.2; )
        {
            double[] place = sites[^1].AlongRidge(axis, direction * share);
            if (
                await Refit(place, axis, Pull.OfScores, sites[^1].Curvature, tolerance: 0.3, MostRefits)
                is not { } climber
            )
            {
                share /= 2;
                continue;
            }

            // A sudden fall is a ridge that has bent away, more often than its end.
            bool hasFallenOff = climber.Site.Height < Math.Min(floor, sites[^1].Height - Depth) && !climber.IsDone;
            share = hasFallenOff ? share / 2 : Math.Min(2 * share, 1);
            sites.AddRange(hasFallenOff ? [] : [climber.Site]);
        }

        return [.. sites];
    }
}
