using MathNet.Numerics.Distributions;

namespace TyphoidEnsemble.Tests.Combinations;

/// <summary>A number that a run must give.</summary>
/// <param name="Read">Finds its distribution in the results.</param>
/// <param name="Mean">Its true mean.</param>
/// <param name="Variance">Its true variance.</param>
internal sealed record Expected(Func<EnsembleResult, Band> Read, double Mean, double Variance);

/// <summary>
/// One feature on a model whose law is known. Unless it says otherwise, X starts at 1,000, with arrivals at rate 1,000
/// and departures at rate X, until time 1. X is then a binomial number of survivors plus a Poisson number of newcomers.
/// </summary>
internal sealed record KnownAnswer(string Feature, string Text, params Expected[] Answers)
{
    private const double Size = 1000;

    /// <summary>The chance of staying for a unit of time.</summary>
    private static readonly double Stays = Math.Exp(-1);

    public static IReadOnlyList<KnownAnswer> All { get; } =
    [
        new("plain", Queue(), WithNewcomers(1 - Stays)),
        new("double precision", Queue(), WithNewcomers(1 - Stays))
        {
            Amend = options => options with { Precision = Precision.Double },
        },
        new("scale", Toy.Text("", "X = 10", "-> X : 10", "X -> : X"), WithNewcomers(1 - Stays))
        {
            Amend = options => options with { Scale = 100 },
        },
        new(
            "season",
            Queue(arrivals: "k * (1 + 0.5 * cos(2 * pi * t))"),
            WithNewcomers((1 - Stays) * (1 + (0.5 / (1 + (4 * Math.PI * Math.PI)))))
        ),
        new(
            "step series",
            Queue("[series]\ns = { time = [0, 0.4], value = [1, 2], outside = 'hold' }", "k * s"),
            WithNewcomers(2 - Stays - Math.Exp(-0.6))
        ),
        new(
            "linear series",
            Queue("[series]\ns = { time = [0, 1], value = [0, 2], between = 'linear' }", "k * s"),
            WithNewcomers(2 * Stays)
        ),
        new(
            "strata",
            "[strata]\ng = 4\n[compartments]\n'X[g]' = '100 * g'\n[transitions]\n'a[g]' = '-> X[g] : 100 * g'\n"
                + "'d[g]' = 'X[g] -> : X[g]'\n'm[g]' = 'X[g] -> X[g + 1] : 0.5 * X[g]'",
            WithNewcomers(1 - Stays)
        ),
        new(
            "timed event",
            Queue("[[events]]\nat = 0.5\nmove = { from = 'X', to = 'Y', fraction = 0.5 }"),
            Count(Size, Stays / 2, Size * (1 - ((Math.Sqrt(Stays) + Stays) / 2)))
        )
        { },
        new(
            "trigger",
            Queue("[[events]]\nwhen = 'arrived_total >= 500'\ndelay = 0.2\nonce = true\nset = { k = 0 }"),
            new Expected(result => result.Last("arrived_total"), 700, 200)
        ),
        new(
            "review",
            Queue(
                "[[events]]\nat = 0.3\nevery = 0.2\nif = 'arrived >= 120 and arrived < 280 and t > 0.4'\nonce = true\ndelay = 0.1\nset = { k = 0 }"
            ),
            new Expected(result => result.Last("arrived_total"), 600, 600)
        ),
        new(
            "doses",
            Queue("[[events]]\nat = 0\nmove = { from = 'X', to = 'Y', count = 400 }"),
            Count(600, Stays, Size * (1 - Stays))
        ),
        new(
            "weather",
            Queue("[[events]]\nat = 0\nevery = 0.5\ndraw = { k = 'gamma(400, 0.4)' }"),
            new Expected(result => result.Last("arrived_total"), Size, Size + (2 * 25 * 25))
        ),
        new(
            "event in a burn-in",
            Queue("[burn_in]\nlength = 1\n[[events]]\nat = 1.5\nevery = 2\nin_burn_in = true\nset = { k = 500 }"),
            Count(
                Size,
                Stays * Stays,
                Size * ((Stays * (Math.Sqrt(Stays) - Stays)) + (0.5 * (1 - Math.Pow(Stays, 1.5))))
            )
        ),
        new(
            "weights",
            Queue("discounted = [{ of = 'r0', weight = '2 * t' }]\nnet = [{ of = 'r0', weight = -3 }]"),
            new Expected(result => result.Last("discounted_total"), Size, 4 * Size / 3),
            new Expected(result => result.Last("net_total"), -3 * Size, 9 * Size)
        ),
        // Departures weighted by 1 / X come at rate 1, and their variance grows at the mean of 1 / X.
        new(
            "weights by state",
            Queue("each = [{ of = 'r1', weight = '1 / X' }]"),
            new Expected(result => result.Last("each_total"), 1, 1 / Size)
        ),
        new(
            "outcomes",
            Queue(
                "[outcomes]\nload = 'integral(X)'\nhalf = 'first_time(arrived_total >= 500)'\nmost = 'peak(arrived_total)'"
            ),
            new Expected(result => result.Outcomes.ElementAt(0), Size, Size * ((4 * Stays) - (Stays * Stays) - 1)),
            new Expected(result => result.Outcomes.ElementAt(1), 0.5, 0.5 / Size),
            new Expected(result => result.Outcomes.ElementAt(2), Size, Size)
        ),
        new(
            "burn-in",
            Queue("[burn_in]\nlength = 1\nset = { k = 500 }"),
            Count(Size, Stays * Stays, Size * (1 - Stays) * (1 + (Stays / 2)))
        ),
        new(
            "ode burn-in",
            Queue("[burn_in]\nlength = 1\nmethod = 'ode'\nset = { k = 500 }"),
            Count(500 * (1 + Stays), Stays, Size * (1 - Stays))
        ),
        // Under the split coupling, the difference is just the extra newcomers.
        new(
            "pair",
            Queue("[scenarios.more]\nk = 1500"),
            new Expected(
                result => result.Contrasts.Last(row => row.Difference.Variable == "X").Difference,
                500 * (1 - Stays),
                500 * (1 - Stays)
            )
        )
        {
            Amend = options => options with { Scenarios = ["more"], Versus = "baseline" },
        },
        new("draws", Queue(), new Expected(result => result.Last("arrived_total"), Size, Size + (200 * 200)))
        {
            Draws = "k\n800\n1200\n",
        },
        new(
            "prior",
            Queue("[uncertainty]\nk = 'gamma(100, 0.1)'"),
            new Expected(result => result.Last("arrived_total"), Size, Size + (100 * 100))
        ),
        new(
            "emptying",
            Toy.Text("", "X = 1000; Y = 0", "X -> Y : 3000", "X -> Y : X * X / X"),
            new Expected(result => result.Last("X"), 0, 0),
            new Expected(result => result.Last("Y"), Size, 0)
        ),
        new("risk", Queue()) { When = ("arrived_total >= 980", 1 - Poisson.CDF(Size, 979)) },
        new("rare event", Toy.Text("", "X = 0", "-> X : 30"))
        {
            When = ("X >= 55", 1 - Poisson.CDF(30, 54)),
            Amend = options => options with { Rare = true, Paths = 20, RelativeMargin = 0 },
        },
    ];

    public Func<RunOptions, RunOptions> Amend { get; init; } = options => options;

    public string? Draws { get; init; }

    public (string Condition, double Probability)? When { get; init; }

    private static string Queue(string tables = "", string arrivals = "k") =>
        Toy.Text(
            $"[parameters]\nk = {Size}\n[incidence]\narrived = ['r0']\n{tables}",
            $"X = {Size}; Y = 0",
            $"-> X : {arrivals}",
            "X -> : X"
        );

    private static Expected WithNewcomers(double share) => Count(Size, Stays, Size * share);

    private static Expected Count(double start, double survival, double newcomers) =>
        new(
            result => result.Last("X"),
            (start * survival) + newcomers,
            (start * survival * (1 - survival)) + newcomers
        );
}
