using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models.Strata;

/// <summary>Works out which names and elements a stratified draft declares, and expands its keys.</summary>
internal sealed class Declarations
{
    private readonly Stratification layout;
    private readonly Problems problems;
    private readonly Dictionary<string, int> lines = [];
    private readonly Dictionary<string, Entry> parameters = [];
    private readonly Dictionary<string, double> constants = [];

    /// <summary>
    /// By parameter, the keys that are still to be expanded. A condition may need one before its turn.
    /// </summary>
    private readonly Dictionary<string, Action> pending = [];
    private readonly ILookup<string, Entry> parameterKeys;

    public Declarations(ModelDraft draft, Stratification layout, ValueReader values, Problems problems)
    {
        (this.layout, this.problems) = (layout, problems);
        Entry[] incidence = [.. draft.Incidence.Select(list => new Entry(list.Name, "", list.Line))];
        (Entry Entry, NameKind Kind)[] keys =
        [
            .. draft.Parameters.Select(entry => (entry, NameKind.Parameter)),
            .. draft.Compartments.Select(entry => (entry, NameKind.Compartment)),
            .. draft.Derived.Select(entry => (entry, NameKind.Derived)),
            .. draft.Series.Select(entry => (entry, NameKind.Series)),
            .. incidence
                .SelectMany(entry => new[] { entry, entry with { Name = Incidence.TotalOf(entry.Name) } })
                .Select(entry => (entry, NameKind.Incidence)),
            .. draft.Outcomes.Where(entry => entry.Name.HasIndices).Select(entry => (entry, NameKind.Outcome)),
            .. draft.Observables.Select(observable => (observable.Target, NameKind.Observation)),
            .. draft.Transitions.Select(entry => (entry, NameKind.Transition)),
        ];
        Array.ForEach(keys, key => Guard(key.Entry, () => Declare(key.Entry, key.Kind)));
        CheckGroups(draft.GroupLines);
        problems.ThrowIfAny();
        CheckSizes(keys.Where(key => !key.Entry.Name.Contains(" if", StringComparison.Ordinal)), isExact: false);

        parameterKeys = draft.Parameters.ToLookup(entry => ElementKey.Parse(entry.Name).Name);
        foreach (IGrouping<string, Entry> family in parameterKeys)
        {
            pending[family.Key] = () =>
                Expand(family, (entry, domain) => values.Read(entry, $"parameters.{entry.Name}", domain.Indices))
                    .ForEach(element => parameters[element.Name] = element);
        }
        layout.ValueOf = ValueOf;
        foreach (
            (Entry entry, NameKind kind) in keys.Where(key => key.Kind != NameKind.Transition)
                .OrderBy(key => key.Entry.Name.Contains(" if", StringComparison.Ordinal))
        )
        {
            Guard(entry, () => AddElements(DomainOf(entry, kind)));
        }
        problems.ThrowIfAny();
        CheckSizes(keys, isExact: true);
        Array.ForEach([.. pending.Keys], ExpandParameter);
        problems.ThrowIfAny();
        Parameters =
        [
            .. parameterKeys
                .SelectMany(family => layout.Families[family.Key].Elements)
                .Select(element => parameters[element.Name]),
        ];
    }

    public List<Entry> Parameters { get; }

    public void Guard(Entry entry, Action read) => problems.Guard(entry.Line, $"In '{entry.Name}'", read);

    public KeyDomain DomainOf(Entry entry, NameKind? kind = null)
    {
        ElementKey key = ElementKey.Parse(entry.Name);
        return key.Over(
            TableOf(kind).TryGetValue(key.Name, out Family? family)
                ? family
                : throw new FormatException(
                    $"Unknown name '{key.Name}'.{Spelling.Hint(key.Name, layout.Families.Keys)}"
                ),
            layout
        );
    }

    /// <summary>The elements of some keys. A key that gives positions wins over one that runs through them.</summary>
    /// <param name="entries">The keys.</param>
    /// <param name="read">
    /// Reads a key, and returns what makes each element's entry, or null where there is none.
    /// </param>
    /// <param name="kind">What they declare, if that is transitions.</param>
    public List<Entry> Expand(
        IEnumerable<Entry> entries,
        Func<Entry, KeyDomain, Func<int[], Entry?>> read,
        NameKind? kind = null
    )
    {
        OrderedDictionary<string, (Entry Entry, int Precision)> elements = [];
        foreach (Entry entry in entries)
        {
            Guard(entry, () =>
            {
                KeyDomain domain = DomainOf(entry, kind);
                Func<int[], Entry?> make = read(entry, domain);
                int precision =
                    domain.Pinned.Count(position => position is not null) + (domain.Condition is null ? 0 : 1);
                foreach (int[] at in domain.Bindings())
                {
                    int[] positions = domain.PositionsAt(at);
                    if (
                        (kind is null && domain.Family.At(positions) is null)
                        || MakeElement(make, at, domain) is not { } element
                    )
                    {
                        continue;
                    }
                    string name = domain.Family.Add(positions).Name;
                    if (elements.TryGetValue(name, out var earlier) && earlier.Precision == precision)
                    {
                        throw new FormatException($"{name} is already given on line {earlier.Entry.Line}.");
                    }
                    elements[name] =
                        earlier.Precision > precision ? earlier : (element with { Name = name }, precision);
                }
            });
        }
        return [.. elements.Values.Select(element => element.Entry)];
    }

    private static Entry? MakeElement(Func<int[], Entry?> make, int[] at, KeyDomain domain)
    {
        try
        {
            return make(at);
        }
        catch (FormatException error) when (at.Length > 0)
        {
            throw new FormatException($"For {domain.Family.NameAt(domain.PositionsAt(at))}: {error.Message}", error);
        }
    }

    private static void AddElements(KeyDomain domain)
    {
        foreach (int[] at in domain.Bindings())
        {
            domain.Family.Add(domain.PositionsAt(at));
        }
    }

    private IDictionary<string, Family> TableOf(NameKind? kind) =>
        kind == NameKind.Transition ? layout.Transitions : layout.Families;

    private void Declare(Entry entry, NameKind kind)
    {
        ElementKey key = ElementKey.Parse(entry.Name);
        StratumIndex?[] indices = key.Indices(layout);
        if (TableOf(kind).TryGetValue(key.Name, out Family? earlier))
        {
            if (earlier.Kind != kind || key.Parts.Length == 0)
            {
                throw new FormatException(
                    $"'{key.Name}' is already defined on line {lines.GetValueOrDefault(key.Name)}: rename one of them."
                );
            }
            return;
        }
        string? fault =
            indices.Contains(null) ? $"Declare '{key.Name}' for a whole stratum first, and then give single elements."
            : kind == NameKind.Transition ? null
            : !ExpressionParser.IsName(key.Name)
                ? "That is not a name: use letters, digits and _, and start with a letter."
            : layout.Strata.ContainsKey(key.Name) || ExpressionParser.ReservedWords.Contains(key.Name)
                ? $"'{key.Name}' is a stratum, a group or a reserved word: choose another name."
            : null;
        TableOf(kind)[key.Name] = fault is null
            ? new Family(key.Name, kind, [.. indices.Select(index => index!.Stratum)])
            : throw new FormatException(fault);
        lines[key.Name] = entry.Line;
    }

    private void CheckGroups(IReadOnlyDictionary<string, int> groupLines)
    {
        string[] compartments =
        [
            .. layout
                .Families.Values.Where(family => family.Kind == NameKind.Compartment)
                .Select(family => family.Name),
        ];
        foreach (Stratum group in layout.Strata.Values.Where(stratum => stratum.IsGroup))
        {
            string? fault =
                group.Labels.Except(compartments).FirstOrDefault() is { } unknown
                    ? $"'{unknown}' is not a compartment.{Spelling.Hint(unknown, compartments)}"
                : group
                    .Labels.Select(member => layout.Families[member])
                    .FirstOrDefault(member => !member.Strata.SequenceEqual(layout.Families[group.Labels[0]].Strata))
                    is { } odd
                    ? $"{odd.Signature} does not have the strata of {layout.Families[group.Labels[0]].Signature}."
                : null;
            if (fault is not null)
            {
                problems.Add(groupLines[group.Name], $"In group '{group.Name}': {fault}");
            }
        }
    }

    /// <summary>Until the elements are known, it counts only the keys that have no condition.</summary>
    private void CheckSizes(IEnumerable<(Entry Entry, NameKind Kind)> keys, bool isExact)
    {
        Dictionary<string, double> counts = [];
        foreach ((Entry entry, NameKind kind) in keys)
        {
            (string what, int limit) = kind switch
            {
                NameKind.Compartment => ("compartments", Limits.Compartments),
                NameKind.Transition => ("transitions", Limits.Transitions),
                _ => ("parameters and other values", Limits.Elements),
            };
            Guard(entry, () =>
            {
                KeyDomain domain = DomainOf(entry, kind);
                double size =
                    domain.Pinned.Any(position => position is not null) ? 0
                    : isExact && domain.Condition is not null ? domain.Bindings().Take(limit + 1).Count()
                    : Family.SizeOf(domain.Strata);
                if ((counts[what] = counts.GetValueOrDefault(what) + size) > limit)
                {
                    throw new FormatException(
                        $"With this key the model has {counts[what].Brief(15)} {what} or more. "
                            + $"The limit is {limit.Grouped()}."
                    );
                }
            });
            problems.ThrowIfAny();
        }
    }

    private void ExpandParameter(string family)
    {
        if (pending.Remove(family, out Action? expand))
        {
            expand();
        }
    }

    private double ValueOf(string name)
    {
        if (constants.TryGetValue(name, out double known))
        {
            return double.IsNaN(known)
                ? throw new FormatException($"'{name}' is undefined, or depends on itself.")
                : known;
        }
        ExpandParameter(name.Family);
        if (!parameters.TryGetValue(name, out Entry? entry) || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
        {
            throw new FormatException(
                $"An index or a condition on elements reads only positions and parameters, and cannot read '{name}'."
            );
        }
        constants[name] = double.NaN;
        layout.Structural.Add(name);
        return constants[name] = layout.Constant(entry.Parsed!);
    }
}
