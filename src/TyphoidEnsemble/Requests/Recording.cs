using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Strata;

namespace TyphoidEnsemble.Requests;

/// <summary>
/// Turns what --record names into variables: I for the total, I[age] by age, or I[2] for one element.
/// </summary>
internal static class Recording
{
    public static Variable[] Of(ModelDefinition model, Variable[] all, IReadOnlyList<string> asked)
    {
        HashSet<string> needData =
        [
            .. model.Observables.Where(one => one.Columns.Count > 0).Select(one => one.Name.Family),
        ];
        Dictionary<string, Variable> elements = all.Concat(
                model
                    .ParameterValues.Where(parameter => asked.Any(text => text.Family == parameter.Name.Family))
                    .Select(parameter => new Variable(parameter.Name, parameter.Value, IsWhole: false))
            )
            .ToDictionary(variable => variable.Name);
        return
        [
            .. (asked.Count > 0 ? asked : Defaults(model))
                .Where(text => !needData.Contains(text.Family))
                .SelectMany(text => model.Layout is { } layout ? Totals(layout, text, elements) : [elements[text]]),
        ];
    }

    /// <summary>One element of an observation, as results name it.</summary>
    public static Variable ForObservable(ModelDefinition model, Observable observable)
    {
        Family? family = model.Layout?.Families[observable.Name.Family];
        int[] positions = family?.Elements.First(element => element.Name == observable.Name).Positions ?? [];
        return new Variable(family?.Signature ?? observable.Name, observable.Value, observable.Family.IsOfCounts)
        {
            IsObservable = true,
            Counting = observable.Counts(model) ? Counting.SinceLastOutput : Counting.None,
            Strata = (family?.Strata ?? [])
                .Zip(positions)
                .DistinctBy(pair => pair.First)
                .ToDictionary(pair => pair.First.Name, pair => pair.First.Labels[pair.Second]),
        };
    }

    /// <summary>The totals of compartments and incidence, and the derived values that have no strata.</summary>
    public static IEnumerable<string> Defaults(ModelDefinition model) =>
        model.Layout is not { } layout
            ? model
                .Variables.Select(variable => variable.Name)
                .Where(name => name[0] != Quantity.Hidden)
                .Concat(model.Observables.Select(observable => observable.Name))
            : layout
                .Families.Values.Where(family =>
                    family
                        is { Kind: NameKind.Compartment or NameKind.Incidence or NameKind.Observation }
                            or { Kind: NameKind.Derived, Strata: [] }
                )
                .Select(family => family.Name);

    public static string? Fault(ModelDefinition model, string text, string option)
    {
        IEnumerable<string> known = model
            .Variables.Select(variable => variable.Name)
            .Concat(model.Series.Select(series => series.Name))
            .Concat(model.Observables.Select(observable => observable.Name))
            .Concat(model.Adjustables.Select(i => model.Parameters[i].Name))
            .Where(name => name[0] != Quantity.Hidden)
            .Select(name => name.Family)
            .Distinct();
        try
        {
            return OptionRules.UnknownName(model.Layout is null ? text : text.Family, known, "variable", option)
                ?? (
                    model.Layout is null || Selection(model.Layout, text).Elements.Length > 0
                        ? null
                        : $"{option}: '{text}' has no elements."
                );
        }
        catch (FormatException error)
        {
            return $"{option}: {error.Message}";
        }
    }

    /// <summary>The family, the elements that count, and the strata by which they are kept apart.</summary>
    private static (Family Family, Element[] Elements, int[] Kept) Selection(Stratification layout, string text)
    {
        ElementKey key = ElementKey.Parse(text);
        Family family = layout.Families[key.Name];
        bool isAdditive = family.Kind is NameKind.Compartment or NameKind.Incidence;
        int[] all = [.. Enumerable.Range(0, family.Strata.Length)];
        int[] kept = [.. key.Parts.Select(part => Array.FindIndex(family.Strata, stratum => stratum.Name == part))];
        bool repeatsStratum = family.Strata.Distinct().Count() < family.Strata.Length;
        if (
            key.Condition is not null
            || (kept.Contains(-1) && kept.Length != all.Length)
            || (!repeatsStratum && kept.Where(k => k >= 0).CountBy(k => k).Any(pair => pair.Value > 1))
        )
        {
            throw new FormatException(
                $"'{Spelling.Excerpt(text)}' must name some of the strata of {family.Signature}, each once."
            );
        }
        Element[] elements = kept.Contains(-1) ? layout.ElementsOf(text) : [.. family.Elements];
        kept = kept.Contains(-1) || (kept.Length == 0 && !isAdditive) ? all : kept;
        return kept.Length < all.Length && !isAdditive
                ? throw new FormatException(
                    $"'{text}' would sum a derived value. Record {family.Signature}, or name the sum in [derived]."
                )
            : kept.Select(k => family.Strata[k])
                .Any(stratum => stratum.IsGroup || family.Strata.Count(other => other == stratum) > 1)
                ? throw new FormatException(
                    $"{family.Signature} cannot be recorded by element, "
                        + "since results have one column for each stratum. Name what you want of it in [derived]."
                )
            : (family, elements, kept);
    }

    private static IEnumerable<Variable> Totals(
        Stratification layout,
        string text,
        Dictionary<string, Variable> variables
    )
    {
        (Family family, Element[] elements, int[] kept) = Selection(layout, text);
        Stratum[] strata = [.. kept.Select(k => family.Strata[k])];
        return from element in elements
            group element by Family.Rank(strata, [.. kept.Select(k => element.Positions[k])]) into part
            orderby part.Key
            let terms = part.Select(element => variables[element.Name]).ToArray()
            select new Variable(
                text.HasIndices || kept.Length == 0 ? text : family.Signature,
                Expr.Sum(terms.Select(term => term.Value)),
                terms.All(term => term.IsWhole)
            )
            {
                Counting = terms[0].Counting,
                IsObservable = terms[0].IsObservable,
                Strata = kept.ToDictionary(
                    k => family.Strata[k].Name,
                    k => family.Strata[k].Labels[part.First().Positions[k]]
                ),
            };
    }
}
