namespace TyphoidEnsemble.Tests.Generated.Studies;

/// <summary>
/// A generated epidemic with the features of a real study around it, all chosen by a seed. It is only a description:
/// <see cref="StudyText"/> writes it as a file, and the plain simulator simulates it.
/// </summary>
internal sealed class GeneratedStudy
{
    /// <summary>About how many jumps the epidemic makes on a path, so that the plain simulator can afford it.</summary>
    private const double EpidemicJumps = 2500;

    /// <summary>The horizon, in stays in a fast stage. Each stay costs a method several steps.</summary>
    private const double MostTurnovers = 1000;

    private readonly Random random;

    public GeneratedStudy(int seed)
    {
        random = new Random(~seed);
        var trial = new PlausibleModel(seed, population: 1000);
        Until = Math.Min(trial.Until, Math.Round(Math.Min(20 / trial.Recovery, MostTurnovers / trial.FastRate)));
        Places =
            !Has("strata", 0.6) ? 1
            : Has("many strata", 0.15) ? (130 / trial.Flows.Count) + 1
            : random.Next(2, 5);
        Scale = Has("scale", 0.3) ? random.Next(2, 5) : 1;
        double jumpsPerPerson = PlainSolver.Means(trial, Until)[^1][^1] / 1000;
        Epidemic = new PlausibleModel(
            seed,
            population: Math.Clamp(Math.Round(EpidemicJumps / jumpsPerPerson / Places / Scale), 4, 2000)
        );
        Ill = Epidemic.Names.ToList().IndexOf("I");
        People = [.. Enumerable.Range(0, Epidemic.Names.Count).Where(i => Epidemic.Names[i] != "W")];
        Contacts = [.. Enumerable.Range(0, Places).Select(_ => Between(0.7, 1.4))];
        double migration = Places > 1 ? Between(0.1, 1) / Until : 0;

        // Arrivals could take a place beyond a fixed size, and so make a rate negative.
        Migration = Epidemic.Features.Overlaps(["implicit susceptibles", "logistic births"]) ? 0 : migration;
        Series = Has("series", 0.4)
            ? new Series(
                [0, 0.3 * Until, 0.7 * Until],
                [1, Between(0.3, 2), Between(0.3, 2)],
                Has("linear series", 0.5)
            )
            : null;
        Campaign = Has("timed event", 0.35)
            ? new Campaign(Between(0.1, 0.5) * Until, Between(0.2, 0.9) * Until, Between(0.05, 0.5))
            : null;
        double firstCases = Places * Epidemic.Start[Ill];
        Response = Has("trigger", 0.35)
            ? new Response(
                Math.Round(Between(1.5, 4) * firstCases),
                Between(0.01, 0.2) * Until,
                !Has("repeated trigger", 0.3)
            )
            : null;
        BurnIn = Has("burn-in", 0.3) ? new BurnIn(0.2 * Until, Epidemic.IsSmooth && Has("ode burn-in", 0.5)) : null;
        Ward = Has("ward", 0.6)
            ? new Ward(
                Math.Round(Between(100, 400) / Scale),
                Between(3, 7) / Until,
                Between(0.005, 0.05),
                Has("feedback", 0.5)
            )
            : null;
        Bystanders =
            !Has("bystanders", 0.3) ? null
            : Has("large sum", 0.6) ? new(20, Math.Round(5e6 / Scale))
            : Has("large count", 0.5) ? new(1, 9e6)
            : new(2, 1e6);

        Draws = Has("draws", 0.25) ? [.. Enumerable.Range(0, 4).Select(_ => Between(0.7, 1.4))] : [1];
        LeastTransitions = Has("edge of an algorithm", 0.3) ? new[] { 31, 32, 127, 128 }[random.Next(4)] : 0;
        (HasWeights, HasOutcomes, IsPair) = (Has("weights", 0.5), Has("outcomes", 0.6), Has("pair", 0.2));
        IsWardTriedAlone = Ward is not null && Has("ward alone", 0.5);
        Review = Has("review", 0.3)
            ? new Review(
                0.23 * Until,
                0.19 * Until,
                Math.Ceiling(Between(0.3, 2) * firstCases),
                Math.Ceiling(Between(0.05, 0.3) * Epidemic.Start[Campaigned])
            )
            : null;
        Weather = Has("weather", 0.25) ? new Weather(0.011 * Until, 0.137 * Until) : null;
        RepeatsInBurnIn =
            BurnIn is { IsSolved: false }
            && (Campaign, Weather) is not (null, null)
            && Has("events in the burn-in", 0.7);
        HasDrivers = Has("drivers and labels", 0.3);
        WardStages = Ward is not null && Has("stages", 0.5) ? random.Next(2, 5) : 1;
        Quiet = HasOutcomes && Has("clocks", 0.6) ? Between(0.02, 0.2) * Until : null;
    }

    public SortedSet<string> Features { get; } = [];

    /// <summary>What happens in each place.</summary>
    public PlausibleModel Epidemic { get; }

    public double Until { get; }

    public int Places { get; }

    public int Scale { get; }

    public int[] People { get; }

    public int Ill { get; }

    public int Recovered => Ill + 1;

    /// <summary>By place, the factor on its infection.</summary>
    public double[] Contacts { get; }

    /// <summary>The rate at which people move on to the next place.</summary>
    public double Migration { get; }

    public Series? Series { get; }

    public Campaign? Campaign { get; }

    public Response? Response { get; }

    public Review? Review { get; }

    public Weather? Weather { get; }

    public BurnIn? BurnIn { get; }

    /// <summary>Whether the campaign and the weather go back through the burn-in.</summary>
    public bool RepeatsInBurnIn { get; }

    public Ward? Ward { get; }

    public Bystanders? Bystanders { get; }

    /// <summary>The factors on infection that paths take in turn.</summary>
    public double[] Draws { get; }

    /// <summary>Idle transitions bring the model up to this many.</summary>
    public int LeastTransitions { get; }

    public bool HasWeights { get; }

    public bool HasOutcomes { get; }

    /// <summary>Whether a scenario that cuts infection by <see cref="Cut"/> is paired with the baseline.</summary>
    public bool IsPair { get; }

    /// <summary>An epidemic keeps steps short, which would hide a rule for them that the ward needs.</summary>
    public bool IsWardTriedAlone { get; }

    /// <summary>Whether it is also run with uncertain parameters, and reported with labels.</summary>
    public bool HasDrivers { get; }

    public int WardStages { get; }

    /// <summary>The spell without a case, or below the alarm, that outcomes wait for.</summary>
    public double? Quiet { get; }

    public static double Cut => 0.3;

    /// <summary>The number ill that weights and outcomes compare with.</summary>
    public double Alarm => Math.Round(2 * Places * Epidemic.Start[Ill]);

    /// <summary>Those whom a campaign moves to the recovered.</summary>
    public int Campaigned => Epidemic.Names[0] == "S" ? 0 : Ill;

    private bool Has(string feature, double probability) => random.NextDouble() < probability && Features.Add(feature);

    private double Between(double low, double high) =>
        double.Parse((low * Math.Pow(high / low, random.NextDouble())).ToString("G3"));
}

/// <summary>A factor on infection, which holds its first and last values beyond its knots.</summary>
internal sealed record Series(double[] Times, double[] Values, bool IsLinear)
{
    public double At(double time)
    {
        int knot = Math.Max(Array.FindLastIndex(Times, start => start <= time), 0);
        return IsLinear && time > 0 && knot + 1 < Times.Length
            ? double.Lerp(Values[knot], Values[knot + 1], (time - Times[knot]) / (Times[knot + 1] - Times[knot]))
            : Values[knot];
    }
}

internal sealed record Campaign(double First, double Every, double Fraction);

/// <summary>
/// Some time after the number ill passes a threshold, infection is multiplied by <see cref="Effect"/>.
/// </summary>
internal sealed record Response(double Threshold, double Delay, bool Once)
{
    public const double Effect = 0.8;
}

/// <summary>If the cases since the last review reach a threshold, each place gives a fixed number of doses.</summary>
internal sealed record Review(double First, double Every, double Threshold, double Doses);

/// <summary>A factor on infection that is drawn again and again, from a gamma distribution with mean 1.</summary>
internal sealed record Weather(double First, double Every)
{
    public const int Shape = 8;
}

internal sealed record BurnIn(double Length, bool IsSolved);

/// <summary>
/// A ward whose occupancy only fluctuates, so that its peak is all noise. Doses arrive beside it, and a weight on
/// admissions fades with them.
/// </summary>
/// <param name="Level">Its mean occupancy, which is also the number of doses over the run.</param>
/// <param name="Turnover">The rate of discharge.</param>
/// <param name="Fading">The share of the doses over which the weight falls by a factor e.</param>
/// <param name="HasFeedback">Whether orders arrive at a rate that reads the discharges, counted negatively.</param>
internal sealed record Ward(double Level, double Turnover, double Fading, bool HasFeedback)
{
    /// <summary>An occupancy that about half of the paths pass, at a scale.</summary>
    public double Full(double scale) => Math.Round((Level * scale) + (1.8 * Math.Sqrt(Level * scale))) / scale;

    /// <summary>The discharges at which orders stop.</summary>
    public double Stock(double until) => Math.Round(0.8 * Level * Turnover * until);
}

/// <summary>Large compartments that lose only a few people in all, so that only their precision is at stake.</summary>
internal sealed record Bystanders(int Elements, double Size)
{
    public double Leak(double until) => 3 / (Elements * Size * until);
}
