namespace TyphoidEnsemble.Tests.Generated;

/// <summary>A transition. A side is a compartment's index, or null for outside the population.</summary>
internal sealed record Flow(int? From, int? To, Rate Rate);

/// <summary>An epidemic model of the kinds that textbooks have, made from a seed. Times are in days.</summary>
internal sealed class PlausibleModel
{
    private readonly Random random;
    private readonly List<string> names = [];
    private readonly List<double> start = [];
    private readonly List<int> infected = [];
    private readonly List<int> infections = [];
    private int? reservoir;

    /// <param name="seed">Chooses everything.</param>
    /// <param name="fewCasesAmong">
    /// Makes it an outbreak of two cases in a population of this size, without immunity.
    /// </param>
    /// <param name="population">Makes it an epidemic that is under way in a population of this size.</param>
    public PlausibleModel(int seed, double? fewCasesAmong = null, double? population = null)
    {
        random = new Random(seed);
        double size = Math.Round(Between(50, 1e9));
        double cases = Math.Ceiling(size > 1e6 ? Between(1e-4, 1e-2) * size : Between(1, size / 10));
        double immune = Chance(0.25) ? Math.Round(Between(0.05, 0.5) * size) : 0;
        (Population, cases, immune) = fewCasesAmong is { } given ? (given, 2, 0) : (size, cases, immune);
        (Population, cases, immune) = population is { } small
            ? (small, Math.Ceiling(small / 25), 0)
            : (Population, cases, immune);
        Build(cases, immune);
        if (fewCasesAmong is null && population is null && Has("slow flow that turns fast", 0.25))
        {
            AddSurge();
        }
    }

    public double Population { get; }

    public List<Flow> Flows { get; } = [];

    public SortedSet<string> Features { get; } = [];

    public double[] Start => [.. start];

    public IReadOnlyList<string> Names => names;

    public IReadOnlyList<int> Infected => infected;

    public IReadOnlyList<int> Infections => infections;

    /// <summary>The index of a flow whose rate does not fall as its source empties.</summary>
    public int? FixedFlow { get; private set; }

    public double Recovery { get; private set; }

    /// <summary>About the fastest rate of the epidemic itself.</summary>
    public double EpidemicRate { get; private set; }

    /// <summary>The rate of a stage that people or germs pass through far more quickly, or else zero.</summary>
    public double FastRate { get; private set; }

    public double Until { get; private set; }

    public bool ReadsTime => Features.Overlaps(["season", "slow flow that turns fast"]);

    public bool IsSmooth => !Features.Overlaps(["threshold", "fixed flow", "capacity"]);

    /// <summary>
    /// What one of a compartment counts in the other units: people are in fractions, and germs in billionths.
    /// </summary>
    public double OtherUnit(int compartment) => compartment == reservoir ? 1e-9 : Population;

    public string Text(bool inOtherUnits = false)
    {
        double Unit(int i) => inOtherUnits ? OtherUnit(i) : 1;
        string Spelt(int i) =>
            i == Rate.Time ? "t"
            : inOtherUnits ? $"({names[i]} * {Unit(i):R})"
            : names[i];
        string Side(int? i) => i is null ? "" : names[i.Value];
        string Line(Flow flow) =>
            $"{Side(flow.From)} -> {Side(flow.To)} : "
            + $"{flow.Rate.Text(Spelt)}{(inOtherUnits ? $" / {Unit((flow.From ?? flow.To)!.Value):R}" : "")}";
        static string List(IEnumerable<string> items) => $"[{string.Join(", ", items.Select(item => $"\"{item}\""))}]";
        string counted = List(infections.Select(j => $"r{j}"));
        return Toy.Text(
            $"[incidence]\ncases = {counted}\n[epidemic]\ninfected = "
                + $"{List(infected.Select(i => names[i]))}\nnew_infections = {counted}\n",
            string.Join(';', names.Select((name, i) => $"{name} = {start[i] / Unit(i):R}")),
            [.. Flows.Select(Line)]
        );
    }

    private bool Chance(double probability) => random.NextDouble() < probability;

    private bool Has(string feature, double probability) => Chance(probability) && Features.Add(feature);

    /// <summary>Uniform on a logarithmic scale, to three digits.</summary>
    private double Between(double low, double high) =>
        double.Parse((low * Math.Pow(high / low, random.NextDouble())).ToString("G3"));

    private int Add(string name, double count, bool isInfected = false)
    {
        names.Add(name);
        start.Add(count);
        infected.AddRange(isInfected ? [names.Count - 1] : []);
        return names.Count - 1;
    }

    private void Move(int? source, int? target, double rate) =>
        Flows.Add(new Flow(source, target, rate * Rate.Count(source!.Value)));

    private void Build(double cases, double immune)
    {
        (Recovery, double r0) = (Between(0.03, 0.5), Between(0.6, 8));
        (EpidemicRate, Until) = (2 * (r0 + 1) * Recovery, Math.Round(Between(4, 60) / Recovery / 5) * 5);
        double death = Has("births", 0.6) ? Between(4e-5, 2e-3) : 0;
        int? susceptible = Has("implicit susceptibles", 0.2) ? null : Add("S", Population - cases - immune);
        int? exposed = Has("latency", 0.4) ? Add("E", 0, isInfected: true) : null;
        (int ill, int recovered) = (Add("I", cases, isInfected: true), Add("R", immune));
        if (exposed is not null)
        {
            double onset = Has("fast stage", 0.2) ? FastRate = Between(5, 50) : Between(0.1, 1);
            EpidemicRate += FastRate > 0 ? 0 : onset;
            Move(exposed, ill, onset);
        }

        Move(ill, recovered, Recovery);
        if (Has("waning", 0.4))
        {
            Move(recovered, susceptible, Between(0.002, 0.1));
        }

        if (susceptible is { } open && Chance(0.3))
        {
            Vaccinate(open);
        }

        int[] people = [.. Enumerable.Range(0, names.Count)];
        Rate everyone = people.Select(Rate.Count).Aggregate((a, b) => a + b);
        Rate atRisk = susceptible is { } s
            ? Rate.Count(s)
            : people.Aggregate((Rate)Population, (rest, i) => rest - Rate.Count(i));
        Rate total = susceptible is not null && Has("varying total", 0.5) ? everyone : Population;
        infections.Add(Flows.Count);
        Flows.Add(new Flow(susceptible, exposed ?? ill, Force(r0 * Recovery, ill, total) * atRisk));
        if (Has("reservoir", 0.3))
        {
            Flows.Add(new Flow(susceptible, exposed ?? ill, Reservoir(ill) * atRisk));
            infections.Add(Flows.Count - 1);
        }

        if (death > 0)
        {
            Array.ForEach(people, i => Move(i, null, death));
            Flows.AddRange(susceptible is null ? [] : [new Flow(null, susceptible, Births(death, everyone))]);
        }
    }

    /// <summary>People leave one compartment slowly, except for a while, when they leave about as fast as they recover.</summary>
    private void AddSurge()
    {
        int source = random.Next(names.Count - (reservoir is null ? 0 : 1));
        (double usual, double highest) = (Between(0.001, 0.02) * Recovery, Between(0.2, 1.5) * Recovery);
        Rate surge = Rate.Surge(Math.Round(highest / usual), Between(0.2, 0.9) * Until, Between(0.3, 1) / Recovery);
        Flows.Add(new Flow(source, null, usual * surge * Rate.Count(source)));
    }

    private Rate Force(double contact, int ill, Rate total)
    {
        Rate share = Rate.Count(ill) / total;
        Rate force =
            Has("saturation", 0.2) ? share / (1 + (Between(1, 100) * share))
            : Has("escape", 0.1) ? Rate.Escape(3 * share) / 3
            : share;
        force = Has("season", 0.25) ? Rate.Season(Between(0.1, 0.9), Chance(0.7) ? 365 : 30) * force : force;
        Rate level = Math.Ceiling(Between(0.003, 0.1) * Population);
        return contact
            * (Has("threshold", 0.2) ? Rate.IfAbove(Rate.Count(ill), level, Between(0.1, 0.8), 1) * force : force);
    }

    private void Vaccinate(int susceptible)
    {
        int vaccinated = Add("V", 0);
        double doses = Between(0.3, 3) * Population / Until;
        Rate rate =
            Has("fixed flow", 0.4) ? doses
            : Has("capacity", 0.4) ? Rate.Min(doses, Recovery * Rate.Count(susceptible))
            : doses / Population * Rate.Count(susceptible);
        Features.Add("vaccination");
        FixedFlow = Features.Contains("fixed flow") ? Flows.Count : null;
        Flows.Add(new Flow(susceptible, vaccinated, rate));
    }

    /// <summary>Adds germs in the environment, and returns the force of infection from them.</summary>
    private Rate Reservoir(int ill)
    {
        int germs = (reservoir = Add("W", 0, isInfected: true)).Value;
        double decay = Has("fast germs", 0.2) ? Between(5, 30) : Between(0.05, 1);
        (FastRate, EpidemicRate) =
            decay > 1
                ? (Math.Max(FastRate, decay), EpidemicRate + (4 * Recovery))
                : (FastRate, EpidemicRate + decay + (4 * Recovery));
        double load = Between(0.3, 30),
            half = Between(0.03, 1),
            r0 = Between(0.3, 3);
        Flows.Add(new Flow(null, germs, load * decay * Rate.Count(ill)));
        Move(germs, null, decay);
        return r0 * Recovery * half * Rate.Count(germs) / ((half * load * Population) + Rate.Count(germs));
    }

    private Rate Births(double death, Rate everyone) =>
        Has("logistic births", 0.25) ? 3 * death * everyone * (1 - (everyone / Math.Round(1.5 * Population)))
        : Has("births by head", 0.3) ? death * everyone
        : death * Population;
}
