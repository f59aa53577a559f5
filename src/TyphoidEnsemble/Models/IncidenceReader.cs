using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models;

/// <summary>Resolves what each incidence counts, and with what weights.</summary>
internal sealed class IncidenceReader(
    ModelDraft draft,
    Scope scope,
    Problems problems,
    Dictionary<string, int> transitionIndex
)
{
    private readonly Dictionary<string, NameList> weighted = [];

    /// <summary>The moves of events, by the names that an incidence may list.</summary>
    private readonly ILookup<string?, (int, int)> moves = (
        from source in draft.Events.Index()
        from move in EventReader.InOrder(source.Item).Index()
        from name in new[] { source.Item.Name, move.Item.Name }
        where name is not null && !transitionIndex.ContainsKey(name)
        select (name, source.Index, move.Index)
    ).ToLookup(found => (string?)found.name, found => (found.Item2, found.Item3));

    public List<Incidence> Declare(int compartments)
    {
        List<Incidence> declared = [];
        foreach (NameList list in draft.Incidence)
        {
            weighted[list.Name] = list with { Members = [.. list.Members.Where(member => member.Weight is not null)] };
            Member[] transitions = [.. list.Members.Where(member => !moves.Contains(member.Text))];
            var incidence = new Incidence(
                list.Name,
                Member.Indices(transitions, transitionIndex, "transition", $"incidence '{list.Name}'", problems)
            )
            {
                Moves = [.. list.Members.SelectMany(member => moves[member.Text]).Distinct()],
            };
            int state = compartments + (2 * declared.Count);
            if (scope.Declare(incidence.Name, NameKind.Incidence, Expr.State(state), list.Line))
            {
                scope.Declare(incidence.TotalName, NameKind.Incidence, Expr.State(state + 1), list.Line);
                declared.Add(incidence);
            }
        }

        return declared;
    }

    public Incidence Weighted(Incidence counted)
    {
        (string Name, Expr Value)[] weights =
        [
            .. weighted[counted.Name]
                .Members.Select(member =>
                    (
                        member.Text,
                        scope.Read(member.Weight!, $"the weight of '{member.Text}' in '{counted.Name}'").AsNumber()
                    )
                ),
        ];
        return weights.Length == 0
            ? counted
            : counted with
            {
                Weights = weights
                    .Where(weight => transitionIndex.ContainsKey(weight.Name))
                    .DistinctBy(weight => weight.Name)
                    .ToDictionary(weight => transitionIndex[weight.Name], weight => Walk.AsRate().Of(weight.Value)),
                MoveWeights = weights
                    .SelectMany(weight => moves[weight.Name].Select(move => (move, weight.Value)))
                    .DistinctBy(pair => pair.move)
                    .ToDictionary(),
            };
    }

    public void CheckUse(ModelDefinition model)
    {
        int compartments = model.Compartments.Count;
        var intervalCount = new Fold<Incidence?>(
            (node, operands) =>
                node.Op == Op.State && node.Index >= compartments && (node.Index - compartments) % 2 == 0
                    ? model.Incidence[(node.Index - compartments) / 2]
                    : operands.FirstOrDefault(found => found is not null)
        );
        IEnumerable<(Expr Value, string Owner, int Line)> uses = model
            .Transitions.Select(transition => (transition.Rate, $"The rate of '{transition.Name}'", transition.Line))
            .Concat(
                model.Events.SelectMany(source => source.Reads.Select(value => (value, source.Subject, source.Line)))
            )
            .Concat(
                model
                    .Incidence.Where(counted => weighted.ContainsKey(counted.Name))
                    .SelectMany(counted =>
                        counted.AllWeights.Select(value =>
                            (value, $"A weight of '{counted.Name}'", weighted[counted.Name].Line)
                        )
                    )
            );
        foreach ((Expr value, string owner, int line) in uses)
        {
            if (intervalCount.Of(value) is { } incidence)
            {
                problems.Add(
                    line,
                    $"{owner} uses '{incidence.Name}', which would make it depend on the output times. "
                        + $"Use '{incidence.TotalName}'."
                );
            }
        }
    }
}
