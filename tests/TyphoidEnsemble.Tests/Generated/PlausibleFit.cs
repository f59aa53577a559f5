using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tests.Generated;

/// <summary>A seeded epidemic with vague priors on 2 to 15 parameters, whose data is simulated at a draw from them.</summary>
internal sealed class PlausibleFit
{
    private readonly Random random;
    private readonly List<(string Name, double Value, string Prior)> parameters = [];

    public PlausibleFit(int seed)
    {
        random = new Random(seed);
        bool isRandom = seed % 8 == 0,
            isLatent = random.Next(2) == 0,
            lasts = !isRandom && random.Next(2) == 0;
        (int people, int wanted) = (
            isRandom ? 300 << random.Next(4) : 10_000 << random.Next(8),
            random.Next(2, isRandom ? 6 : 16)
        );
        (Weeks, Method) = (lasts ? 52 * random.Next(2, 5) : random.Next(12, 40), isRandom ? Method.Tau : Method.Ode);
        string Add(string name, double value, string prior)
        {
            parameters.Add((name, value, prior));
            return name;
        }

        string force = $"{Add("R0", 2, Either("lognormal(0.8, 0.5)", "uniform(1, 8)", "loguniform(0.8, 20)"))} * gamma",
            mean = $"{Add("rho", 0.2, Either("beta(1, 3)", "loguniform(0.005, 1)"))} * cases + 0.1";
        Add("gamma", 1, Either("lognormal(0, 0.5)", "gamma(3, 3)"));
        Add("I0", 5, "loguniform(2, 100)");
        string observation = random.Next(4) switch
        {
            0 => $"poisson({mean})",
            1 => $"lognormal(log({mean}), {Add("noise", 0.3, "loguniform(0.1, 1)")})",
            _ => $"negative_binomial({mean}, {Add("size", 10, "loguniform(1, 300)")})",
        };
        List<string> transitions = isLatent ? [$"E -> I : {Add("sigma", 1, "lognormal(0.3, 0.6)")} * E"] : [];
        if (lasts)
        {
            transitions.Add($"R -> S : {Add("waning", 0.02, "loguniform(0.003, 0.1)")} * R");
            force +=
                $" * (1 + {Add("amplitude", 0.1, "uniform(0, 0.4)")} * cos(2 * pi * (t / 52 - {Add("peak", 0.5, "uniform(0, 1)")})))";
        }

        string imports = lasts ? Add("imports", 1, "loguniform(0.1, 10)") : "0";
        for (int k = 1, changes = wanted - parameters.Count; k <= changes; k++)
        {
            force += $" * if(t >= {Weeks * k / (changes + 1)}, {Add($"change{k}", 1, "lognormal(0, 0.25)")}, 1)";
        }

        HashSet<string> uncertain =
        [
            .. parameters
                .Take(1)
                .Concat(parameters.Skip(1).OrderBy(_ => random.Next()))
                .Take(wanted)
                .Select(one => one.Name),
        ];
        Text = Toy.Text(
            $"[parameters]\n{string.Join('\n', parameters.Select(one => $"{one.Name} = {one.Value.Exact()}"))}\n"
                + $"[uncertainty]\n{string.Join('\n', parameters.Where(one => uncertain.Contains(one.Name)).Select(one => $"{one.Name} = '{one.Prior}'"))}\n"
                + $"[incidence]\ncases = ['r0']\n[observations]\nseen = '{observation}'",
            $"S = {people}; {(isLatent ? "E = 0; " : "")}I = 'I0'; R = 0",
            [
                $"S -> {(isLatent ? "E" : "I")} : {force} * S * (I + {imports}) / {people}",
                "I -> R : gamma * I",
                .. transitions,
            ]
        );
    }

    public string Text { get; }

    public int Weeks { get; }

    public Method Method { get; }

    private string Either(params string[] priors) => priors[random.Next(priors.Length)];
}
