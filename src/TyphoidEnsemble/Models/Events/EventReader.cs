using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models.Events;

/// <summary>Checks an event and resolves its names.</summary>
internal sealed class EventReader(Scope scope, Problems problems)
{
    public ModelEvent Read(EventDraft draft)
    {
        MoveDraft[] moves = InOrder(draft);
        var result = new ModelEvent(draft.Label, draft.Line, Describe(draft))
        {
            Times = [.. draft.At.Select(time => Fixed(time, draft))],
            Every = draft.Every is null ? null : Fixed(draft.Every, draft),
            Trigger = draft.When is null
                ? null
                : new Trigger(
                    Condition(draft.When, draft),
                    draft.Delay is null ? 0 : Value(draft.Delay, draft),
                    draft.Rules
                ),
            Moves =
            [
                .. moves.Select(move => new Move(
                    Compartment(move.From, draft),
                    Compartment(move.To, draft),
                    Value(move.Fraction, draft)
                )),
            ],
            Assignments = [.. draft.Set.Select(entry => new Assignment(Target(entry, draft), Value(entry, draft)))],
        };

        HashSet<string> set = [.. draft.Set.Select(entry => entry.Name)];
        if (
            draft.Moves.FirstOrDefault(move =>
                move.From.Text == move.To.Text || set.Contains(move.From.Text) || set.Contains(move.To.Text)
            ) is
            { } clash
        )
        {
            problems.Add(
                clash.From.Line,
                $"In {draft.Label}, 'from', 'to' and what is in 'set' must all differ. "
                    + "Use a second event to change a compartment twice."
            );
        }

        (Expr? Value, Entry? Entry, Func<double, bool> Holds, string Rule)[] ranges =
        [
            .. result.Times.Zip(draft.At, (time, entry) =>
                ((Expr?)time, (Entry?)entry, (Func<double, bool>)(value => value >= 0), "zero or more")
            ),
            (result.Every, draft.Every, value => value > 0, "above zero"),
            (result.Trigger?.Delay, draft.Delay, value => value >= 0, "zero or more"),
            .. result.Fractions.Select(
                (fraction, k) =>
                    (
                        (Expr?)fraction,
                        (Entry?)moves[k < moves.Length ? k : 0].Fraction,
                        (Func<double, bool>)(value => value is >= 0 and <= 1),
                        k < draft.Moves.Count ? "from 0 to 1" : "at most 1 in sum over the moves from one compartment"
                    )
            ),
        ];
        foreach (
            var range in ranges.Where(range =>
                range is { Value.Op: Op.Number, Entry: not null } && !range.Holds(range.Value.Value)
            )
        )
        {
            problems.Add(range.Entry!.Line, $"'{range.Entry.Name}' in {draft.Label} must be {range.Rule}.");
        }

        return result;
    }

    public static MoveDraft[] InOrder(EventDraft draft) =>
        [.. draft.Moves.GroupBy(move => move.From.Text).SelectMany(source => source)];

    public static string Describe(EventDraft draft)
    {
        string?[] parts =
        [
            draft.At.Count > 0
                ? $"at {string.Join(", ", draft.At.Select(time => time.Text))}"
                : $"when {draft.When?.Text}",
            draft.Every is null ? null : $"every {draft.Every.Text}",
            draft.Delay is null ? null : $"after {draft.Delay.Text}",
            draft.Rules.Once ? "once" : null,
            .. draft.Moves.Select(move => $"move {move.Fraction.Text} of {move.From.Text} to {move.To.Text}"),
            .. draft.Set.Select(entry => $"set {entry.Name} = {entry.Text}"),
        ];
        return string.Join("; ", parts.OfType<string>()).ReplaceLineEndings(" ");
    }

    private Expr Value(Entry entry, EventDraft draft) =>
        scope.Read(entry, $"'{entry.Name}' of {draft.Label}").AsNumber();

    /// <summary>A schedule is fixed by the parameters' first values, whatever events do to them later.</summary>
    private Expr Fixed(Entry entry, EventDraft draft) =>
        Walk.Substitution(leaf => leaf.Op == Op.Adjustable ? Expr.Parameter(leaf.Index) : null)
            .Of(scope.Read(entry, $"'{entry.Name}' of {draft.Label}", NameKind.Parameter))
            .AsNumber();

    private Expr Condition(Entry entry, EventDraft draft)
    {
        Expr condition = scope.Read(entry, $"the condition of {draft.Label}");
        if (!condition.IsTruth && condition.Op is not (Op.Number or Op.Select))
        {
            problems.Add(
                entry.Line,
                $"The condition of {draft.Label} is a number. Compare it with something, as in \"I > 500\"."
            );
        }

        if (TimeComparison.Fault(condition) is { } fault)
        {
            problems.Add(entry.Line, $"The condition of {draft.Label} {fault}");
        }

        return condition.AsTruth();
    }

    private int Compartment(Located name, EventDraft draft) =>
        Find(name, draft, "compartment", NameKind.Compartment).Index;

    private Expr Target(Entry entry, EventDraft draft) =>
        Find(
            new Located(entry.Name, entry.Line),
            draft,
            "parameter or compartment",
            NameKind.Parameter,
            NameKind.Compartment
        );

    private Expr Find(Located name, EventDraft draft, string what, params NameKind[] kinds)
    {
        Expr? found = kinds.Select(kind => scope.Find(name.Text, kind)).OfType<Expr>().FirstOrDefault();
        if (found is null)
        {
            problems.Add(
                name.Line,
                $"'{Spelling.Excerpt(name.Text)}' in {draft.Label} is not "
                    + $"a {what}.{Spelling.Hint(name.Text, scope.Names(kinds))}"
            );
        }

        return found ?? Expr.State(0);
    }
}
