using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Models.Distributions;

/// <summary>What a kernel is asked to draw for one value. A part that is zero is not needed.</summary>
/// <param name="Shape">That of a gamma variate of rate 1, which is also the first of a beta variate's.</param>
/// <param name="SecondShape">The second of the beta variate's.</param>
/// <param name="Mean">That of a Poisson count. It is multiplied by the gamma variate, if there is one.</param>
/// <param name="Trials">Those of a binomial count.</param>
/// <param name="Chance">Its chance, unless that is the beta variate.</param>
internal sealed record DrawOrder(Expr Shape, Expr SecondShape, Expr Mean, Expr Trials, Expr Chance)
{
    public static DrawOrder Plain { get; } = new(0, 0, 0, 0, 0);
}

/// <summary>What the kernel then has.</summary>
internal sealed record Variates(Expr Uniform, Expr Normal, Expr Gamma, Expr Beta, Expr Count);

/// <summary>A family of distributions, for priors, draws and observations. Its functions take the arguments.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Arguments">Their names.</param>
/// <param name="Rule">What they must be, in words.</param>
/// <param name="Holds">Whether they are that.</param>
/// <param name="Typical">The mean or the median, which a pilot path takes.</param>
/// <param name="Value">A draw, from the kernel's variates.</param>
internal sealed record Distribution(
    string Name,
    string Arguments,
    string Rule,
    Func<Expr[], Expr> Holds,
    Func<Expr[], Expr> Typical,
    Func<Expr[], Variates, Expr> Value
)
{
    private const string BothPositive = "both above zero";

    /// <summary>No data could tell a size this large from an infinite one, and single precision still copes with it.</summary>
    private const double LargestSize = 1e12;

    public static IReadOnlyList<Distribution> All { get; } =
    [
        new(
            "uniform",
            "low, high",
            "low ≤ high",
            x => x[0] <= x[1],
            x => (x[0] + x[1]) / 2,
            (x, v) => x[0] + ((x[1] - x[0]) * v.Uniform)
        ),
        new("normal", "mean, sd", "sd ≥ 0", x => x[1] >= 0, x => x[0], (x, v) => x[0] + (x[1] * v.Normal)),
        new(
            "lognormal",
            "meanlog, sdlog",
            "sdlog ≥ 0",
            x => x[1] >= 0,
            x => Exp(x[0]),
            (x, v) => Exp(x[0] + (x[1] * v.Normal))
        ),
        new("gamma", "shape, rate", BothPositive, ArePositive, x => x[0] / x[1], (x, v) => v.Gamma / x[1])
        {
            Order = x => DrawOrder.Plain with { Shape = x[0] },
        },
        new("beta", "a, b", BothPositive, ArePositive, x => x[0] / (x[0] + x[1]), (_, v) => v.Beta)
        {
            Order = x => DrawOrder.Plain with { Shape = x[0], SecondShape = x[1] },
        },
        new(
            "triangular",
            "low, mode, high",
            "low ≤ mode ≤ high and low < high",
            x => (x[0] <= x[1]) & (x[1] <= x[2]) & (x[0] < x[2]),
            x => Sum(x) / 3,
            Triangular
        ),
        new(
            "loguniform",
            "low, high",
            "0 < low ≤ high",
            x => (x[0] > 0) & (x[0] <= x[1]),
            x => Make(Op.Sqrt, x[0] * x[1]),
            (x, v) => x[0] * Exp(Make(Op.Log, x[1] / x[0]) * v.Uniform)
        ),
        new(
            "exponential",
            "rate",
            "rate above zero",
            ArePositive,
            x => 1 / x[0],
            (x, v) => -Make(Op.Log, v.Uniform) / x[0]
        ),
        new(
            "logitnormal",
            "mean, sd",
            "sd ≥ 0",
            x => x[1] >= 0,
            x => Logistic(x[0]),
            (x, v) => Logistic(x[0] + (x[1] * v.Normal))
        ),
        new(
            "halfnormal",
            "sd",
            "sd ≥ 0",
            x => x[0] >= 0,
            x => x[0] * Math.Sqrt(2 / Math.PI),
            (x, v) => x[0] * Abs(v.Normal)
        ),
        new(
            "student_t",
            "df, mean, scale",
            "df and scale above zero",
            x => (x[0] > 0) & (x[2] > 0),
            x => x[1],
            (x, v) => x[1] + (x[2] * v.Normal * Make(Op.Sqrt, x[0] / (2 * v.Gamma)))
        )
        {
            Order = x => DrawOrder.Plain with { Shape = x[0] / 2 },
            MayBeInfinite = 0,
        },
        new("poisson", "mean", "mean ≥ 0", x => x[0] >= 0, x => x[0], (_, v) => v.Count)
        {
            Order = x => DrawOrder.Plain with { Mean = x[0] },
        },
        new(
            "negative_binomial",
            "mean, size",
            "mean ≥ 0 and size above zero",
            x => (x[0] >= 0) & (x[1] > 0),
            x => x[0],
            (_, v) => v.Count
        )
        {
            Order = x => DrawOrder.Plain with { Shape = x[1], Mean = x[0] / x[1] },
            MayBeInfinite = 1,
        },
        new("binomial", "n, p", "n ≥ 0 and p from 0 to 1", AreTrials, x => x[0] * x[1], (_, v) => v.Count)
        {
            Order = x => DrawOrder.Plain with { Trials = Round(x[0]), Chance = x[1] },
        },
        new(
            "beta_binomial",
            "n, p, size",
            "n ≥ 0, p from 0 to 1 and size above zero",
            x => AreTrials(x) & (x[2] > 0),
            x => x[0] * x[1],
            (_, v) => v.Count
        )
        {
            Order = x => new DrawOrder(x[1] * x[2], Select(x[1] > 0, (1 - x[1]) * x[2], 0), 0, Round(x[0]), x[1]),
            MayBeInfinite = 2,
        },
    ];

    public Func<Expr[], DrawOrder> Order { get; init; } = _ => DrawOrder.Plain;

    /// <summary>The argument that gives a simpler family when it is infinite, as a size gives the Poisson.</summary>
    public int? MayBeInfinite { get; init; }

    /// <summary>Whether its values are whole numbers.</summary>
    public bool IsOfCounts => HasTrials || Name is "poisson" or "negative_binomial";

    /// <summary>Whether its first two arguments are a number of trials and their chance.</summary>
    public bool HasTrials => Name is "binomial" or "beta_binomial";

    public int Arity => Arguments.Split(',').Length;

    public string Form => $"{Name}({Arguments})";

    /// <summary>Splits "gamma(20, 20)" into its family and the texts of its arguments.</summary>
    /// <exception cref="FormatException">It is not such a text.</exception>
    public static (Distribution Family, string[] Arguments) Parse(string text)
    {
        text = text.Trim();
        string name = text[..ExpressionParser.NameLength(text)],
            rest = text[name.Length..].TrimStart();
        Distribution family = All.FirstOrDefault(known => known.Name == name)
            ?? throw new FormatException(
                $"Unknown distribution '{Spelling.Excerpt(name == "" ? text : name)}'.{Spelling.Hint(name, All.Select(known => known.Name))}"
            );
        return rest is ['(', .. var inner, ')'] && Split(inner) is { } arguments && arguments.Length == family.Arity
            ? (family, arguments)
            : throw new FormatException($"\"{Spelling.Excerpt(text)}\" must be {family.Form}.");
    }

    /// <summary>Whether a text begins as a distribution does. None has a function's name.</summary>
    public static bool Begins(string text) =>
        text.IndexOf('(') is > 0 and var bracket && All.Any(known => known.Name == text[..bracket].Trim());

    public Expr AreValid(Expr[] arguments) =>
        Combine(Op.And, arguments.Select(argument => Abs(argument) < 1e30), 1) & Holds(arguments);

    /// <summary>Parsed arguments, with an infinite one made finite. It may be written as inf, unless that is a name of the model's.</summary>
    public Expr[] Finite(Expr[] parsed, Func<string, bool> isDefined) =>
        [
            .. parsed.Select(
                (argument, k) =>
                    k != MayBeInfinite ? argument
                    : argument is { Op: Op.Name, Name: "inf" or "Inf" } && !isDefined(argument.Name) ? LargestSize
                    : Min(LargestSize, argument.AsNumber())
            ),
        ];

    /// <summary>
    /// The parts between the commas that are outside brackets and quotes, or null if the brackets do not match.
    /// </summary>
    private static string[]? Split(string text)
    {
        (List<string> parts, int depth, int start, char? quote) = ([], 0, 0, null);
        for (int i = 0; i < text.Length && depth >= 0; i++)
        {
            quote = quote is null ? (text[i] is '"' or '\'' ? text[i] : null) : (text[i] == quote ? null : quote);
            depth +=
                quote is not null ? 0
                : text[i] is '(' or '[' ? 1
                : text[i] is ')' or ']' ? -1
                : 0;
            if (text[i] == ',' && depth == 0 && quote is null)
            {
                parts.Add(text[start..i].Trim());
                start = i + 1;
            }
        }

        return depth == 0 ? [.. parts, text[start..].Trim()] : null;
    }

    private static Expr Exp(Expr x) => Make(Op.Exp, x);

    private static Expr Logistic(Expr x) => 1 / (1 + Exp(-x));

    private static Expr ArePositive(Expr[] x) => Combine(Op.And, x.Select(argument => argument > 0), 1);

    private static Expr AreTrials(Expr[] x) => (x[0] >= 0) & (x[1] >= 0) & (x[1] <= 1);

    private static Expr Triangular(Expr[] x, Variates v)
    {
        (Expr width, Expr rise, Expr fall) = (x[2] - x[0], x[1] - x[0], x[2] - x[1]);
        return Select(
            v.Uniform * width < rise,
            x[0] + Make(Op.Sqrt, v.Uniform * width * rise),
            x[2] - Make(Op.Sqrt, (1 - v.Uniform) * width * fall)
        );
    }
}
