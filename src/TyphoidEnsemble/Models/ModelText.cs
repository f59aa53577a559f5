namespace TyphoidEnsemble.Models;

/// <summary>A model's parts, written out for people.</summary>
internal static class ModelText
{
    public static string Reaction(ModelDefinition model, Transition transition)
    {
        string Side(Term[] terms) => string.Join(" + ", terms.Select(term => $"{(term.Count > 1 ? $"{term.Count} " : "")}{model.Compartments[term.Compartment].Name}"));
        return $"{Side(transition.Sources)} -> {Side(transition.Products)}".Trim();
    }

    /// <summary>The deterministic equation of each compartment.</summary>
    public static IEnumerable<(string Left, string Right)> Equations(ModelDefinition model)
    {
        ILookup<int, string> terms = model.Transitions
            .SelectMany(transition => transition.Changes.Select(change => (change.Compartment, Text: Signed(change.Count, transition.RateText))))
            .ToLookup(term => term.Compartment, term => term.Text);
        return model.Compartments.Select((compartment, i) => ($"d{compartment.Name}/dt", string.Join(' ', terms[i].DefaultIfEmpty("0")).TrimStart('+', ' ')));
    }

    private static string Signed(int count, string rate)
    {
        int depth = 0;
        bool isProduct = rate.All(c => (depth += c == '(' ? 1 : c == ')' ? -1 : 0) > 0 || !"+-<>=".Contains(c));
        rate = rate.ReplaceLineEndings(" ");
        return $"{(count < 0 ? '-' : '+')} {(Math.Abs(count) > 1 ? $"{Math.Abs(count)} * " : "")}{(isProduct ? rate : $"({rate})")}";
    }
}
