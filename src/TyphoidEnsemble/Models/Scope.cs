using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models;

internal enum NameKind
{
    Parameter,
    Compartment,
    Derived,
    Incidence,
}

/// <summary>A model's names, and the reading of expressions that use them.</summary>
internal sealed class Scope(Problems problems)
{
    private readonly Dictionary<string, (NameKind Kind, Expr Value, int Line)> names = [];

    /// <summary>Adds a name, or reports why it cannot be one.</summary>
    public bool Declare(string name, NameKind kind, Expr value, int line)
    {
        string? fault =
            !ExpressionParser.IsName(name) ? "is not a name: use letters, digits and _, and start with a letter"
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

    public void Define(string name, Expr value) => names[name] = names[name] with { Value = value };

    public Expr? Find(string name, NameKind kind) =>
        names.TryGetValue(name, out var found) && found.Kind == kind ? found.Value : null;

    public IEnumerable<string> Names(params NameKind[] kinds) =>
        names.Where(pair => kinds.Contains(pair.Value.Kind)).Select(pair => pair.Key);

    /// <summary>
    /// Reads an expression, with its names unresolved. After an error it returns a stand-in, so checking goes on.
    /// </summary>
    public Expr Parse(string text, int line, string owner)
    {
        try
        {
            return ExpressionParser.Parse(text);
        }
        catch (FormatException error)
        {
            problems.Add(line, $"In {owner}: {error.Message}");
            return 1;
        }
    }

    /// <summary>Gives names their meaning. With kinds given, only those may appear, and t may not.</summary>
    public Expr Resolve(Expr parsed, int line, string owner, params NameKind[] only) =>
        Walk.Substitution(leaf =>
            {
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
                        $"Unknown name '{Spelling.Excerpt(leaf.Name)}' in "
                        + $"{owner}.{Spelling.Hint(leaf.Name, names.Keys)}";
                }
                else if (only.Length > 0 && !only.Contains(found.Kind))
                {
                    fault =
                        $"{owner} cannot use '{leaf.Name}': it may use {Allowed()}. What varies belongs in [derived].";
                }
                else
                {
                    return found.Value;
                }

                problems.Add(line, char.ToUpperInvariant(fault[0]) + fault[1..]);
                return 1;
            })
            .Of(parsed);

    public Expr Read(string text, int line, string owner, params NameKind[] only) =>
        Resolve(Parse(text, line, owner), line, owner, only);
}
