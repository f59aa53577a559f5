using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models;

/// <summary>A piece of a model file with the line it stands on.</summary>
internal readonly record struct Located(string Text, int Line);

/// <summary>A name and its expression, both unchecked.</summary>
internal sealed record Entry(string Name, string Text, int Line);

internal sealed record NameList(string Name, IReadOnlyList<Located> Members, int Line);

internal sealed record ScenarioDraft(string Name, IReadOnlyList<Entry> Overrides, int Line);

/// <summary>The defaults that a model file gives for a run.</summary>
internal sealed record RunDefaults(
    double? Until = null,
    double? Every = null,
    double? Dt = null,
    Method? Method = null,
    long? Paths = null
);

/// <summary>
/// A model as its file states it, whatever the format. <see cref="ModelBuilder"/> checks it and gives it meaning.
/// </summary>
internal sealed class ModelDraft
{
    public string? Title { get; set; }

    public string? Source { get; set; }

    public string? TimeUnit { get; set; }

    public List<Entry> Parameters { get; } = [];

    public List<Entry> Compartments { get; } = [];

    public List<Entry> Derived { get; } = [];

    public List<Entry> Transitions { get; } = [];

    public List<NameList> Incidence { get; } = [];

    public IReadOnlyList<Located> Infected { get; set; } = [];

    public IReadOnlyList<Located>? NewInfections { get; set; }

    public RunDefaults Defaults { get; set; } = new();

    public List<ScenarioDraft> Scenarios { get; } = [];

    public List<EventDraft> Events { get; } = [];

    /// <summary>In SBML, a parameter's expression may use initial values, and gives only its first value.</summary>
    public bool IsSbml { get; init; }

    public List<Entry> Uncertainty { get; } = [];
}
