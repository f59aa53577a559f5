using TyphoidEnsemble.Models.Distributions;

namespace TyphoidEnsemble.Models.Events;

/// <summary>A move as its file states it. An incidence can count it by its name.</summary>
/// <param name="From">Its source.</param>
/// <param name="To">Its target.</param>
/// <param name="Amount">Its fraction or its count, under that name.</param>
internal sealed record MoveDraft(Located From, Located To, Entry Amount)
{
    public string? Name { get; init; }

    /// <summary>Further indices, such as "X in people".</summary>
    public string? For { get; init; }

    public bool IsCount { get; init; }
}

/// <summary>A drawn value as its file states it.</summary>
internal sealed record DrawDraft(Entry Target, Distribution Family, Entry[] Arguments);

/// <summary>An event as its file states it.</summary>
internal sealed record EventDraft(string Label, int Line)
{
    public IReadOnlyList<Entry> At { get; init; } = [];

    public Entry? Every { get; init; }

    /// <summary>In place of that, a period of the calendar.</summary>
    public CalendarPeriod? Period { get; init; }

    public Entry? When { get; init; }

    /// <summary>What must hold for it to fire at one of its times.</summary>
    public Entry? If { get; init; }

    public Entry? Delay { get; init; }

    public TriggerRules Rules { get; init; } = new();

    public bool? InBurnIn { get; init; }

    public string? Name { get; init; }

    public IReadOnlyList<MoveDraft> Moves { get; init; } = [];

    public IReadOnlyList<Entry> Set { get; init; } = [];

    public IReadOnlyList<DrawDraft> Draws { get; init; } = [];

    /// <summary>The names that it sets or draws.</summary>
    public IEnumerable<Entry> Targets => Set.Concat(Draws.Select(draw => draw.Target));

    public bool Repeats => Every is not null || Period is not null;
}
