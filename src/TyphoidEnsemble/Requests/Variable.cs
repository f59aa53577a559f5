using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Models.Transforms;

namespace TyphoidEnsemble.Requests;

internal enum Counting
{
    None,
    SinceLastOutput,
    SinceStart,
}

/// <summary>A reported variable: its name, its value over simulated counts, and whether that is always whole.</summary>
internal sealed record Variable(string Name, Expr Value, bool IsWhole)
{
    /// <summary>By stratum, the label that it is of. It is summed over the others.</summary>
    public IReadOnlyDictionary<string, string> Strata { get; init; } =
        System.Collections.ObjectModel.ReadOnlyDictionary<string, string>.Empty;

    /// <summary>Whether it is an observation, with its noise.</summary>
    public bool IsObservable { get; init; }

    /// <summary>Over what time it counts, if it is an incidence.</summary>
    public Counting Counting { get; init; }

    /// <summary>For an element of a stratified outcome, its name in the flat model.</summary>
    public string? Element { get; init; }

    /// <summary>The name with its labels, for people.</summary>
    public string Label => Strata.Count == 0 ? Name : $"{Name.Family}[{string.Join(", ", Strata.Values)}]";

    /// <summary>Compartments and incidence are in simulated counts; derived values stay in the file's units.</summary>
    public static Variable[] AllOf(ModelDefinition model, double scale, bool wholeCounts)
    {
        Fold<Expr> overCounts = Scaling.OverCounts(scale);
        HashSet<string> derived = [.. model.Derived.Select(quantity => quantity.Name)];
        Fold<bool> isWhole = Wholeness.Of(model, wholeCounts);
        return
        [
            .. from variable in model.Variables
            let value = derived.Contains(variable.Name) ? overCounts.Of(variable.Value) : variable.Value
            let incidenceState = variable.Value.Op == Op.State && !derived.Contains(variable.Name)
                ? variable.Value.Index - model.Compartments.Count
                : -1
            select new Variable(variable.Name, value, isWhole.Of(value))
            {
                Counting =
                    incidenceState < 0 ? Counting.None
                    : incidenceState % 2 == 0 ? Counting.SinceLastOutput
                    : Counting.SinceStart,
            },
            .. model.Series.Select(series => new Variable(series.Name, series.Value, IsWhole: false)),
            .. model.Observables.Select(observable => new Variable(
                observable.Name,
                observable.Shown ?? observable.Value,
                observable.Family.IsOfCounts
            )
            {
                IsObservable = true,
                Counting = observable.Counts(model) ? Counting.SinceLastOutput : Counting.None,
            }),
        ];
    }

    /// <summary>The names that an option's expression may use, which mean what the results do.</summary>
    public static Scope ScopeOf(ModelDefinition model, IEnumerable<Variable> variables, Problems problems)
    {
        var scope = new Scope(problems, model.Layout, model.Draft.Dates);
        HashSet<string> counted = [.. model.Incidence.Select(incidence => incidence.TotalName)];
        foreach (
            (string name, Expr value) in variables
                .Where(variable => !variable.IsObservable)
                .Select(variable => (variable.Name, variable.Value))
                .Concat(model.ParameterValues)
                .Where(pair => pair.Name[0] != Quantity.Hidden)
        )
        {
            scope.Declare(name, counted.Contains(name) ? NameKind.Incidence : NameKind.Derived, value, 0);
        }
        return scope;
    }

    /// <summary>The model's outcomes, which are in the file's units, and those of the options, which win.</summary>
    public static Variable[] OutcomesOf(ModelDefinition model, RunOptions options, Variable[] all, bool wholeCounts)
    {
        var problems = new Problems("--outcome");
        Entry[] given = [.. options.Outcomes.Select(pair => new Entry(pair.Key, pair.Value, 0))];
        List<Entry> entries =
        [
            .. model.Draft.Outcomes.Where(entry => given.All(other => other.Name.Family != entry.Name.Family)),
        ];
        foreach (Entry entry in given)
        {
            problems.Guard(0, $"In outcome '{entry.Name}'", () =>
                entries.AddRange(
                    model.Layout is { } layout
                        ? StratifiedOutcomes.ElementsOf(entry, layout, [.. entries, .. given])
                        : [entry]
                )
            );
        }

        HashSet<string> counts =
        [
            .. model.Variables.Select(variable => variable.Name).Except(model.Derived.Select(derived => derived.Name)),
        ];
        Quantity[] outcomes =
            entries.Count == 0
                ? []
                : OutcomeReader.Read(
                    entries,
                    ScopeOf(model, all, problems),
                    model.Compartments.Count,
                    problems,
                    Scaling.OverCounts(options.Scale, counts)
                );
        problems.ThrowIfAny();
        return
        [
            .. outcomes.Zip(entries, (outcome, entry) =>
                new Variable(outcome.Name, outcome.Value, Wholeness.Of(model, wholeCounts).Of(outcome.Value))
                    is var plain
                && entry.Labels is { } labels
                    ? plain with
                    {
                        Name = $"{outcome.Name.Family}[{string.Join(",", labels.Keys)}]",
                        Strata = labels,
                        Element = outcome.Name,
                    }
                    : plain
            ),
        ];
    }
}
