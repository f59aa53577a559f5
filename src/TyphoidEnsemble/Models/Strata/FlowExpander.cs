using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models.Strata;

/// <summary>Expands what moves people, and what counts them: transitions, events and incidence.</summary>
internal sealed partial class FlowExpander(
    Stratification layout,
    Declarations declarations,
    ValueReader values,
    Problems problems
)
{
    private readonly Dictionary<string, Family> compartments = layout
        .Families.Where(pair => pair.Value.Kind == NameKind.Compartment)
        .ToDictionary();

    /// <summary>
    /// By event, each move's name and its position in each stratum: its source's, then any that its target adds.
    /// </summary>
    private readonly Dictionary<string, List<(string Name, ILookup<Stratum, int> Positions)>> moves = [];

    public List<Entry> Transitions(IEnumerable<Entry> entries) =>
        declarations.Expand(
            entries,
            (entry, domain) =>
            {
                if (TransitionParts().Match(entry.Text) is not { Success: true } parts)
                {
                    throw new FormatException(
                        "A transition needs one '->', and a ':' before its rate, "
                            + "as in \"S[age] -> I[age] : force[age] * S[age]\"."
                    );
                }
                (string Count, ElementReference Reference)[][] sides =
                [
                    Side(parts.Groups["from"].Value, domain),
                    Side(parts.Groups["to"].Value, domain),
                ];
                Func<int[], Entry> rate = values.Read(
                    entry with
                    {
                        Text = parts.Groups["rate"].Value.Trim(),
                    },
                    "",
                    domain.Indices
                );
                return at =>
                {
                    (string Count, string? Name)[][] terms = Array.ConvertAll(sides, side =>
                        Array.ConvertAll(side, term => (term.Count, term.Reference.Find(at)))
                    );
                    return terms.Any(side => side.Any(term => term.Name is null))
                        ? null
                        : rate(at) with
                        {
                            Sides = terms!,
                        };
                };
            },
            NameKind.Transition
        );

    public EventDraft Event(EventDraft draft)
    {
        Entry? Plain(Entry? entry)
        {
            Entry? read = entry;
            problems.Guard(entry?.Line ?? 0, $"In '{entry?.Name}' of {draft.Label}", () =>
                read = entry is null ? null : values.Read(entry, "", [])([])
            );
            return read;
        }
        List<MoveDraft> all = [];
        foreach (MoveDraft move in draft.Moves)
        {
            problems.Guard(move.From.Line, $"In the move of {draft.Label}", () => AddMoves(draft, move, all));
        }
        return draft with
        {
            At = [.. draft.At.Select(time => Plain(time)!)],
            Every = Plain(draft.Every),
            When = Plain(draft.When),
            If = Plain(draft.If),
            Draws = Draws(draft.Draws),
            Delay = Plain(draft.Delay),
            Moves = all,
            Set = declarations.Expand(draft.Set, (entry, domain) =>
                values.Read(entry, $"events.{draft.Line}.{entry.Name}", domain.Indices)
            ),
        };
    }

    public List<NameList> Incidence(IEnumerable<NameList> lists)
    {
        List<NameList> flat = [];
        foreach (NameList list in lists)
        {
            var key = new Entry(list.Name, "", list.Line);
            declarations.Guard(key, () =>
            {
                KeyDomain domain = declarations.DomainOf(key);
                Func<int[], IEnumerable<Member>>[] members =
                [
                    .. list.Members.Select(member => Counted(member, domain.Indices)),
                ];
                flat.AddRange(
                    domain
                        .Bindings()
                        .Select(at => new NameList(
                            domain.Family.NameAt(domain.PositionsAt(at)),
                            [.. members.SelectMany(member => member(at))],
                            list.Line
                        ))
                );
            });
        }
        return flat;
    }

    public List<Member> Members(IEnumerable<Member> members, IReadOnlyDictionary<string, Family> families, string kind)
    {
        List<Member> flat = [];
        foreach (Member member in members)
        {
            string[] names = layout.Strata.GetValueOrDefault(member.Text) is { IsGroup: true } group
                ? group.Labels
                : [member.Text];
            problems.Guard(member.Line, "In [epidemic]", () =>
                flat.AddRange(names.SelectMany(name => Elements(member with { Text = name }, [], families, kind)([])))
            );
        }
        return flat;
    }

    [GeneratedRegex(
        """^(?<from>(?>"[^"]*"|(?!->)[^→:])*)(?:->|→)(?<to>(?>"[^"]*"|(?!->)[^→:])*):(?<rate>.*)$""",
        RegexOptions.Singleline
    )]
    private static partial Regex TransitionParts();

    [GeneratedRegex("""(?:^|\+)\s*(?<count>[0-9]*)\s*\*?(?<name>(?>\[(?>"[^"]*"|[^\]])*\]|[^+])*)""")]
    private static partial Regex Term();

    private (string, ElementReference)[] Side(string text, KeyDomain domain) =>
        string.IsNullOrWhiteSpace(text)
            ? []
            :
            [
                .. Term()
                    .Matches(text)
                    .Select(term =>
                        (
                            term.Groups["count"].Value,
                            new TemplateReader(term.Groups["name"].Value, layout, domain.Indices).ReadReference(
                                compartments,
                                "compartment",
                                orAll: false
                            )
                        )
                    ),
            ];

    /// <summary>Each argument is expanded as the value of a key would be.</summary>
    public DrawDraft[] Draws(IReadOnlyList<DrawDraft> draws)
    {
        Dictionary<Entry, DrawDraft> byKey = draws.ToDictionary(draw => draw.Target);
        Dictionary<Expr, DrawDraft> byElement = [];
        List<Entry> targets = declarations.Expand(byKey.Keys, (entry, domain) =>
        {
            Func<int[], Entry>[] arguments = Array.ConvertAll(byKey[entry].Arguments, argument =>
                values.Read(argument, "", domain.Indices, allowsAnyName: true)
            );
            return at =>
            {
                // A key that gives positions may replace this element, so a node of its own finds the draw again.
                Expr mark = Expr.Named(entry.Name);
                byElement[mark] = byKey[entry] with
                {
                    Arguments = Array.ConvertAll(arguments, argument => argument(at)),
                };
                return entry with { Parsed = mark };
            };
        });
        return [.. targets.Select(target => byElement[target.Parsed!] with { Target = target })];
    }

    private void AddMoves(EventDraft draft, MoveDraft move, List<MoveDraft> all)
    {
        if (move.For is null)
        {
            AddMoves(draft, move, [], [], all);
            return;
        }

        ElementKey key = ElementKey.Parse($"for[{move.For}]");
        Stratum[] strata =
        [
            .. key.Indices(layout)
                .Select(index =>
                    index?.Stratum ?? throw new FormatException("'for' names indices, as in \"X in people\".")
                ),
        ];
        KeyDomain outer = key.Over(new Family("for", NameKind.Compartment, strata), layout);
        foreach (int[] at in outer.Bindings())
        {
            // A group's index stands for one of its members.
            Located Named(Located side) =>
                Array.FindIndex(outer.Indices, index => index.Stratum.IsGroup && index.Name == side.Text.Family)
                    is >= 0
                        and var depth
                    ? side with
                    {
                        Text = strata[depth].Labels[at[depth]] + side.Text.TrimStart()[side.Text.Family.Length..],
                    }
                    : side;
            AddMoves(draft, move with { From = Named(move.From), To = Named(move.To) }, outer.Indices, at, all);
        }
    }

    /// <param name="draft">The event.</param>
    /// <param name="move">One of its moves.</param>
    /// <param name="outer">The indices of its 'for'.</param>
    /// <param name="outerAt">Their positions.</param>
    /// <param name="all">The flat moves so far.</param>
    private void AddMoves(EventDraft draft, MoveDraft move, StratumIndex[] outer, int[] outerAt, List<MoveDraft> all)
    {
        KeyDomain from = declarations.DomainOf(new Entry(move.From.Text, "", move.From.Line));
        bool isSameElement =
            compartments.GetValueOrDefault(move.To.Text.Trim()) is { } target
            && target.Strata.SequenceEqual(from.Strata)
            && !move.From.Text.HasIndices;
        var reader = new TemplateReader(
            isSameElement ? compartments[move.To.Text.Trim()].Signature : move.To.Text,
            layout,
            [.. outer, .. from.Indices]
        );
        ElementReference to = reader.ReadReference(compartments, "compartment", orAll: move.To.Text.HasIndices);
        Func<int[], Entry> amount = values.Read(move.Amount, "", reader.Scope);
        foreach (int[] at in from.Bindings().SelectMany(own => Further([.. outerAt, .. own], reader)))
        {
            if ((at.Length == 0 ? to.Require(at) : to.Find(at)) is not { } destination)
            {
                continue;
            }

            int[] source = from.PositionsAt(at[outer.Length..]);
            all.Add(
                new MoveDraft(
                    move.From with
                    {
                        Text = from.Family.NameAt(source),
                    },
                    move.To with
                    {
                        Text = destination,
                    },
                    amount(at)
                )
                {
                    Name = draft.Name is null ? move.Name : $"{draft.Name}_move_{all.Count + 1}",
                    IsCount = move.IsCount,
                }
            );
            IEnumerable<(Stratum Stratum, int Position)> positions = from
                .Family.Strata.Zip(source)
                .Concat(
                    reader
                        .Scope.Select(index => index.Stratum)
                        .Zip(at)
                        .Where((_, depth) => depth < outer.Length || depth >= outer.Length + from.Indices.Length)
                );
            foreach (string owner in new[] { draft.Name, move.Name }.OfType<string>())
            {
                moves.TryAdd(owner, []);
                moves[owner].Add((all[^1].Name!, positions.ToLookup(pair => pair.Stratum, pair => pair.Position)));
            }
        }
    }

    /// <summary>The given positions, followed by every combination of the indices that a reference has added.</summary>
    private IEnumerable<int[]> Further(int[] outer, TemplateReader reader)
    {
        Stratum[] added = [.. reader.Scope.Skip(outer.Length).Select(index => index.Stratum)];
        layout.Spend(Family.SizeOf(added));
        return Family.Combinations(added).Select(inner => (int[])[.. outer, .. inner]);
    }

    private Func<int[], IEnumerable<Member>> Counted(Member member, StratumIndex[] indices)
    {
        string name = member.Text.Family;
        if (layout.Transitions.ContainsKey(name) || !moves.TryGetValue(name, out var own))
        {
            return Elements(member, indices, layout.Transitions, "transition");
        }
        int[] depths =
        [
            .. ElementKey
                .Parse(member.Text)
                .Parts.Select(part => Array.FindIndex(indices, index => index.Name == part)),
        ];
        // The second index of a stratum stands for a move's second position in it.
        int Rank(int part) => depths.Take(part).Count(depth => indices[depth].Stratum == indices[depths[part]].Stratum);
        int? PositionOf(ILookup<Stratum, int> positions, int part) =>
            positions[indices[depths[part]].Stratum].Cast<int?>().ElementAtOrDefault(Rank(part));
        IEnumerable<int> parts = Enumerable.Range(0, depths.Length);
        if (depths.Contains(-1) || own.Any(move => parts.Any(part => PositionOf(move.Positions, part) is null)))
        {
            throw new FormatException(
                $"In '{member.Text}', each index must be one of the key, and of a stratum that the event's moves have."
            );
        }
        Func<int[], Entry>? weight = member.Weight is null ? null : values.Read(member.Weight, "", indices);
        return at =>
            own.Where(move => parts.All(part => PositionOf(move.Positions, part) == at[depths[part]]))
                .Select(move => new Member(move.Name, member.Line, weight?.Invoke(at)));
    }

    private Func<int[], IEnumerable<Member>> Elements(
        Member member,
        StratumIndex[] indices,
        IReadOnlyDictionary<string, Family> families,
        string kind
    )
    {
        if (families.GetValueOrDefault(member.Text) is { } whole && member.Weight is null)
        {
            return _ => whole.Elements.Select(element => member with { Text = element.Name });
        }
        var reader = new TemplateReader(member.Text, layout, indices);
        ElementReference reference = reader.ReadReference(families, kind, orAll: true);
        Func<int[], Entry>? weight = member.Weight is null ? null : values.Read(member.Weight, "", reader.Scope);
        return outer =>
            from at in Further(outer, reader)
            let name = at.Length == 0 ? reference.Require(at) : reference.Find(at)
            where name is not null
            select new Member(name, member.Line, weight?.Invoke(at));
    }
}
