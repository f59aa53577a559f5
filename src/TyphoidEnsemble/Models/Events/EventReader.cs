using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models.Events;

/// <summary>Checks an event and resolves its names.</summary>
internal sealed class EventReader(ModelDraft model, Scope scope, Problems problems)
{
    public ModelEvent Read(EventDraft draft)
    {
        MoveDraft[] moves = InOrder(draft);
        var result = new ModelEvent(draft.Label, draft.Line, Describe(draft))
        {
            Timetable = ReadTimetable(draft),
            FiresInBurnIn = draft.InBurnIn == true,
            Trigger = (draft.When ?? draft.If) is not { } condition
                ? null
                : new Trigger(
                    Condition(condition, draft),
                    draft.Delay is null ? 0 : Value(draft.Delay, draft),
                    draft.Rules
                ),
            Moves =
            [
                .. moves.Select(move => new Move(
                    Compartment(move.From, draft),
                    Compartment(move.To, draft),
                    move.IsCount ? 0 : Value(move.Amount, draft)
                )
                {
                    Count = move.IsCount ? Value(move.Amount, draft) : null,
                }),
            ],
            Assignments =
            [
                .. draft.Set.Select(entry => new Assignment(Target(entry, draft), Value(entry, draft))),
                .. draft.Draws.Select(draw => Drawn(draw, draft)),
            ],
        };
        CheckKeys(draft);

        HashSet<string> set = [.. draft.Targets.Select(entry => entry.Name)];
        if (draft.Moves.FirstOrDefault(move => set.Contains(move.From.Text) || set.Contains(move.To.Text)) is { } clash)
        {
            problems.Add(
                clash.From.Line,
                $"In {draft.Label}, what is in 'set' or 'draw' must differ from 'from' and 'to'. "
                    + "Use a second event to change a compartment twice."
            );
        }

        (Expr? Value, Entry? Entry, Func<double, bool> Holds, string Rule)[] ranges =
        [
            .. result.Timetable.Times.Zip(draft.At, (time, entry) =>
                ((Expr?)time, (Entry?)entry, (Func<double, bool>)(value => value >= 0), "zero or more")
            ),
            (result.Timetable.Every, draft.Every, value => value > 0, "above zero"),
            .. result.Moves.Zip(moves, (move, written) =>
                (move.Count, (Entry?)written.Amount, (Func<double, bool>)(value => value >= 0), "zero or more")
            ),
            (result.Trigger?.Delay, draft.Delay, value => value >= 0, "zero or more"),
            .. result.Fractions.Select(
                (fraction, k) =>
                    (
                        (Expr?)fraction,
                        (Entry?)moves[k < moves.Length ? k : 0].Amount,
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

    /// <summary>Those from one source are side by side. Fractions are of the whole source, so they come before counts.</summary>
    public static MoveDraft[] InOrder(EventDraft draft) =>
        [.. draft.Moves.GroupBy(move => move.From.Text).SelectMany(source => source.OrderBy(move => move.IsCount))];

    /// <summary>The parts that say when it fires, each after its word.</summary>
    public static IEnumerable<(string Word, string Text)> TimingOf(EventDraft draft)
    {
        (string Word, string? Text)[] parts =
        [
            ("at", draft.At.Count > 0 ? string.Join(", ", draft.At.Select(time => time.Text)) : null),
            ("when", draft.When?.Text),
            ("every", draft.Every?.Text ?? draft.Period?.Word()),
            ("in", draft.InBurnIn == true ? "the burn-in too" : null),
            ("if", draft.If?.Text),
            ("after", draft.Delay?.Text),
            ("once", draft.Rules.Once ? "" : null),
        ];
        return from part in parts where part.Text is not null select (part.Word, part.Text);
    }

    public static string Describe(EventDraft draft)
    {
        string[] parts =
        [
            .. TimingOf(draft).Select(part => part.Text == "" ? part.Word : $"{part.Word} {part.Text}"),
            .. draft.Moves.Select(move =>
                $"move {move.Amount.Text} {(move.IsCount ? "from" : "of")} {move.From.Text} to {move.To.Text}{(move.For is null ? "" : $" for {move.For}")}"
            ),
            .. draft.Set.Select(entry => $"set {entry.Name} = {entry.Text}"),
            .. draft.Draws.Select(draw => $"draw {draw.Target.Name} from {draw.Target.Text}"),
        ];
        return string.Join("; ", parts).ReplaceLineEndings(" ");
    }

    private void CheckKeys(EventDraft draft)
    {
        if (
            draft.Targets.CountBy(entry => entry.Name).FirstOrDefault(pair => pair.Value > 1).Key is { } twice
            && !model.IsSbml
        )
        {
            problems.Add(draft.Line, $"In {draft.Label}, '{twice}' is both set and drawn. Keep one.");
        }

        if (draft.Moves.FirstOrDefault(move => move.For is not null) is { } move)
        {
            problems.Add(move.From.Line, $"In the move of {draft.Label}, 'for' needs a [strata] or a [groups] table.");
        }
    }

    private Timetable ReadTimetable(EventDraft draft)
    {
        var timetable = new Timetable([.. draft.At.Select(time => Fixed(time, draft))])
        {
            Every = draft.Every is null ? null : Fixed(draft.Every, draft),
            ContinuesBack = draft is { InBurnIn: true, Repeats: true } && model.BurnIn is not null,
        };
        if (draft.Period is not { } period)
        {
            return timetable;
        }

        if (model.Calendar is { } calendar)
        {
            bool isEven = period == CalendarPeriod.Week && calendar.MonthsPerUnit == 0;
            return timetable with
            {
                Every = Calendar.LengthOf(period, calendar.DaysPerUnit),
                OnCalendar = isEven ? null : new CalendarRepeat(calendar, period),
            };
        }

        double? length = Calendar.FixedLength(period, model.TimeUnit);
        if (length is null)
        {
            problems.Add(draft.Line, $"In {draft.Label}: {Calendar.NeedsStart(period)}");
        }

        return timetable with
        {
            Every = length ?? 1,
        };
    }

    private Assignment Drawn(DrawDraft draw, EventDraft draft)
    {
        string owner = $"'{draw.Target.Name}' of {draft.Label}";
        Expr[] arguments = Array.ConvertAll(
            draw.Family.Finite(Array.ConvertAll(draw.Arguments, argument => scope.Parse(argument, owner)), scope.Has),
            argument => scope.Resolve(argument, draw.Target.Line, owner).AsNumber()
        );
        if (draw.Family.AreValid(arguments).Is(0))
        {
            problems.Add(
                draw.Target.Line,
                $"'{draw.Target.Name}' in {draft.Label} must be {draw.Family.Form} with {draw.Family.Rule}."
            );
        }

        return new Assignment(Target(draw.Target, draft), draw.Family.Typical(arguments))
        {
            Draw = new Draw(draw.Family, arguments),
        };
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
        Expr condition = scope.ReadWatched(entry, $"the condition of {draft.Label}");
        if (!condition.IsTruth && condition.Op is not (Op.Number or Op.Select))
        {
            problems.Add(
                entry.Line,
                $"The condition of {draft.Label} is a number. Compare it with something, as in \"I > 500\"."
            );
        }

        if (entry == draft.When && TimeComparison.Fault(condition) is { } fault)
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
