using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Models.Toml;

namespace TyphoidEnsemble.Models;

/// <summary>A piece of a model file with the line it stands on.</summary>
internal readonly record struct Located(string Text, int Line);

/// <summary>A name and its expression, both unchecked.</summary>
internal sealed record Entry(string Name, string Text, int Line)
{
    /// <summary>A list or a table, in place of the expression.</summary>
    public TomlNode? Node { get; init; }

    /// <summary>For an element of a stratified key, its own expression. The text is then the key's.</summary>
    public Expr? Parsed { get; init; }

    /// <summary>Writes that expression out, given the flat name of each element.</summary>
    public Func<Func<string, string>, string>? Spell { get; init; }

    /// <summary>
    /// For an element of a stratified transition, its sources and its products. The rest is about its rate.
    /// </summary>
    public (string Count, string Name)[][]? Sides { get; init; }

    public TimeSeries? Series { get; init; }

    public Stage Stage { get; init; } = Stage.Only;

    /// <summary>For an element of a stratified prior, its own arguments.</summary>
    public Entry[]? Arguments { get; init; }

    /// <summary>For an element of a stratified outcome, its label in each stratum.</summary>
    public IReadOnlyDictionary<string, string>? Labels { get; init; }
}

/// <summary>A name in a list, with the weight that an incidence gives it.</summary>
internal sealed record Member(string Text, int Line, Entry? Weight = null)
{
    /// <summary>The places of the listed names among those known, in order.</summary>
    public static int[] Indices(
        IReadOnlyList<Member> members,
        Dictionary<string, int> known,
        string kind,
        string owner,
        Problems problems
    )
    {
        var found = new HashSet<int>();
        foreach ((string name, int line, _) in members)
        {
            if (!known.TryGetValue(name, out int index))
            {
                problems.Add(
                    line,
                    $"Unknown {kind} '{Spelling.Excerpt(name)}' in {owner}.{Spelling.Hint(name, known.Keys)}"
                );
            }
            else if (!found.Add(index))
            {
                problems.Add(line, $"'{name}' is listed twice in {owner}.");
            }
        }

        return [.. found.Order()];
    }
}

internal sealed record NameList(string Name, IReadOnlyList<Member> Members, int Line);

internal sealed record ScenarioDraft(string Name, IReadOnlyList<Entry> Overrides, int Line)
{
    /// <summary>The entries that are distributions.</summary>
    public IReadOnlyList<Entry> Priors { get; init; } = [];
}

/// <summary>An entry of [stages]. Its ends are null if they are left out.</summary>
internal sealed record StageDraft(string Name, int Count, string[]? Ends, int Line)
{
    /// <summary>Someone who moves between compartments of one group keeps their stage.</summary>
    public string Group { get; init; } = Name;
}

internal sealed record BurnInDraft(double Length, Method? Method, IReadOnlyList<Entry> Set, bool HasScenarios)
{
    public bool GivenSurvival { get; init; }
}

/// <summary>The defaults that a model file gives for a run.</summary>
internal sealed record RunDefaults(
    double? Until = null,
    double? Every = null,
    double? Dt = null,
    Method? Method = null,
    long? Paths = null
)
{
    public IReadOnlyList<Member> Record { get; init; } = [];

    public CalendarPeriod? EveryPeriod { get; init; }
}

/// <summary>
/// A model as its file states it, whatever the format. <see cref="ModelBuilder"/> checks it and gives it meaning.
/// </summary>
internal sealed record ModelDraft
{
    public string? Title { get; set; }

    public OrderedDictionary<string, Label> Labels { get; init; } = [];
    public string? Source { get; set; }
    public string? TimeUnit { get; set; }
    public Calendar? Calendar { get; init; }

    /// <summary>SBML has no dates.</summary>
    public Dates Dates { get; init; } = new(null, areSubtractions: true);
    public List<Entry> Parameters { get; init; } = [];
    public List<Entry> Compartments { get; init; } = [];
    public List<Entry> Derived { get; init; } = [];
    public List<Entry> Series { get; init; } = [];
    public List<Entry> Transitions { get; init; } = [];
    public List<NameList> Incidence { get; init; } = [];
    public IReadOnlyList<Member> Infected { get; set; } = [];
    public IReadOnlyList<Member>? NewInfections { get; set; }
    public RunDefaults Defaults { get; set; } = new();
    public List<ScenarioDraft> Scenarios { get; init; } = [];
    public List<EventDraft> Events { get; init; } = [];
    public List<Entry> Uncertainty { get; init; } = [];
    public List<Entry> Outcomes { get; init; } = [];

    public List<DrawDraft> Observables { get; init; } = [];
    public List<DataSource> DataSources { get; init; } = [];

    public BurnInDraft? BurnIn { get; init; }

    public IReadOnlyList<StageDraft> Stages { get; init; } = [];

    public StageDraft? StagesOf(string compartment) =>
        Stages.FirstOrDefault(stages => stages.Name == compartment.Family);

    /// <summary>In SBML, a parameter's expression may use initial values, and gives only its first value.</summary>
    public bool IsSbml { get; init; }

    /// <summary>The strata and the groups.</summary>
    public OrderedDictionary<string, Stratum> Strata { get; init; } = [];
    public IReadOnlyDictionary<string, int> GroupLines { get; init; } = new Dictionary<string, int>();
    public ModelData Data { get; init; } = new("");

    /// <summary>Once strata are expanded, where each element came from.</summary>
    public Stratification? Layout { get; init; }

    /// <summary>Once strata are expanded, the draft as it was before.</summary>
    public ModelDraft? Unexpanded { get; init; }

    /// <summary>Whether a scenario's entry gives a series new data, and does not just name another.</summary>
    public bool ReplacesSeries(Entry entry, string name) =>
        IsSeries(name) && (entry.Node is not null || !IsSeries(entry.Text));

    private bool IsSeries(string name) => Series.Exists(series => series.Name.Family == name.Family);
}
