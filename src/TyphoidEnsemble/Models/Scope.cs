using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Strata;

namespace TyphoidEnsemble.Models;

internal enum NameKind
{
    Parameter,
    Compartment,
    Derived,
    Incidence,
    Series,
    Transition,
    Outcome,
    Observation,
}

/// <summary>A model's names, and the reading of expressions that use them.</summary>
internal sealed class Scope(Problems problems, Stratification? layout, Dates dates)
{
    /// <summary>
    /// By the number of kinds allowed, the resolver that elements share, so that a sum is gone through once.
    /// </summary>
    private readonly Dictionary<int, Fold<Expr>> resolvers = [];
    private (int Line, string Owner) reading;
    private readonly Dictionary<string, (NameKind Kind, Expr Value, int Line)> names = [];

    public bool ReadsOutcomes { get; set; }

    private bool ReadsClocks { get; set; }

    /// <summary>Adds a name, or reports why it cannot be one.</summary>
    public bool Declare(string name, NameKind kind, Expr value, int line)
    {
        string? fault =
            layout is null && !ExpressionParser.IsName(name)
                ? "is not a name: use letters, digits and _, and start with a letter"
            : ExpressionParser.ReservedWords.Contains(name) ? "is reserved: choose another name"
            : names.TryGetValue(name, out var first) ? $"is already defined on line {first.Line}: rename one of them"
            : null;
        if (fault is not null)
        {
            problems.Add(line, $"'{Spelling.Excerpt(name)}' {fault}.");
            return false;
        }

        names[name] = (kind, value, line);
        return true;
    }

    public bool Has(string name) => names.ContainsKey(name);

    public void Define(string name, Expr value) => names[name] = names[name] with { Value = value };

    public Expr? Find(string name, NameKind kind) =>
        names.TryGetValue(name, out var found) && found.Kind == kind ? found.Value : null;

    public IEnumerable<string> Names(params NameKind[] kinds) =>
        names.Where(pair => kinds.Contains(pair.Value.Kind)).Select(pair => pair.Key);

    /// <summary>
    /// Reads an expression, with its names unresolved. After an error it returns a stand-in, so checking goes on.
    /// </summary>
    public Expr Parse(Entry entry, string owner)
    {
        try
        {
            return entry.Parsed
                ?? layout?.Parse(entry.Text, Names(ReadsOutcomes ? [NameKind.Outcome] : []))
                ?? ExpressionParser.Parse(entry.Text, dates);
        }
        catch (FormatException error)
        {
            problems.Add(entry.Line, $"In {owner}: {error.Message}");
            return 1;
        }
    }

    /// <summary>Gives names their meaning. With kinds given, only those may appear, and t may not.</summary>
    public Expr Resolve(Expr parsed, int line, string owner, params NameKind[] only)
    {
        reading = (line, owner);
        if (layout is null || !resolvers.TryGetValue(only.Length, out var resolver))
        {
            resolvers[only.Length] = resolver = Resolver(only);
        }
        return resolver.Of(parsed);
    }

    /// <summary>Makes what was read before count for nothing, since a name has changed its meaning.</summary>
    public void Forget() => resolvers.Clear();

    public Expr Read(Entry entry, string owner, params NameKind[] only) =>
        Resolve(Parse(entry, owner), entry.Line, owner, only);

    /// <summary>Reads a condition that is watched along a path.</summary>
    public Expr ReadWatched(Entry entry, string owner)
    {
        ReadsClocks = true;
        Expr condition = Read(entry, owner);
        ReadsClocks = false;
        return condition;
    }

    /// <summary>The sum of the totals of the incidences that a clock names.</summary>
    private Expr TotalsIn(Expr named)
    {
        Expr TotalOf(string name)
        {
            Expr? total = Find(Incidence.TotalOf(name), NameKind.Incidence) ?? Find(name, NameKind.Incidence);
            if (total is null)
            {
                problems.Add(
                    reading.Line,
                    $"In {reading.Owner}: time_since() takes the name of an incidence, and '{Spelling.Excerpt(name)}' is not one."
                );
            }

            return total ?? 0;
        }

        return Expr.Sum(Walk.Nodes(named).Where(node => node.Op == Op.Name).Select(node => TotalOf(node.Name)));
    }

    private Fold<Expr> Resolver(NameKind[] only) =>
        new(
            (node, operands) =>
            {
                if (node.IsOfPath && !ReadsOutcomes)
                {
                    problems.Add(
                        reading.Line,
                        $"In {reading.Owner}: {node.Op.Word().Replace('-', '_')}() is of a whole path, "
                            + "and belongs in [outcomes]."
                    );
                    return 1;
                }

                if (node.IsClock && !ReadsOutcomes && !ReadsClocks)
                {
                    problems.Add(
                        reading.Line,
                        $"In {reading.Owner}: {node.Op.Word().Replace('-', '_')}() can stand only in an outcome, in --when, and in an event's 'when' or 'if'."
                    );
                    return 1;
                }

                return node.Op == Op.TimeSince ? node.With([TotalsIn(node[0])])
                    : operands.Length > 0 ? node.With(operands)
                    : Meaning(node, only) ?? node;
            }
        );

    private Expr? Meaning(Expr leaf, NameKind[] only)
    {
        (int line, string owner) = reading;
        string Allowed() => only.Length == 1 ? "only parameters" : "only parameters and initial values";
        string? fault = null;
        if (leaf.Op == Op.Time && only.Length > 0)
        {
            fault = $"{owner} cannot depend on t: it may use {Allowed()}. What varies belongs in [derived].";
        }
        else if (leaf.Op != Op.Name)
        {
            return null;
        }
        else if (!names.TryGetValue(leaf.Name, out var found))
        {
            fault =
                $"Unknown name '{Spelling.Excerpt(leaf.Name)}' in " + $"{owner}.{Spelling.Hint(leaf.Name, names.Keys)}";
        }
        else if (only.Length > 0 && !only.Contains(found.Kind))
        {
            fault = $"{owner} cannot use '{leaf.Name}': it may use {Allowed()}. What varies belongs in [derived].";
        }
        else
        {
            return found.Value;
        }

        problems.Add(line, char.ToUpperInvariant(fault[0]) + fault[1..]);
        return 1;
    }
}
