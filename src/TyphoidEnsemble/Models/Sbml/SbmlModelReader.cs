using System.Xml.Linq;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models.Sbml;

/// <summary>
/// Reads SBML Levels 2 and 3 into a draft. Whatever cannot be simulated faithfully is refused by name.
/// </summary>
internal sealed class SbmlModelReader
{
    private readonly XElement model;
    private readonly Problems problems;
    private readonly SbmlSymbols symbols;
    private readonly ModelDraft draft;

    private SbmlModelReader(XElement model, Problems problems)
    {
        (this.model, this.problems, symbols) = (model, problems, new SbmlSymbols(model, problems));
        draft = new ModelDraft
        {
            Title = model.Text("name") ?? model.Text("id"),
            TimeUnit = TimeUnit(model),
            IsSbml = true,
        };
    }

    public static ModelDraft Read(string text, Problems problems)
    {
        XElement root = SbmlElements.Parse(text, problems);
        if (
            root.Name.LocalName != "sbml"
            || root.Text("level") is not ("2" or "3")
            || root.Child("model") is not { } model
        )
        {
            problems.Add(
                root.Line(),
                root.Name.LocalName == "COPASI"
                    ? "This is COPASI's own format. Export the model from COPASI as SBML."
                    : "This XML file is not a model in SBML Level 2 or 3."
            );
            throw problems.ToException();
        }

        foreach (
            XAttribute package in root.Attributes()
                .Where(attribute => attribute.Name.LocalName == "required" && attribute.Value.Trim() is "true" or "1")
        )
        {
            problems.Add(
                root.Line(),
                $"The model needs the SBML package '{root.GetPrefixOfNamespace(package.Name.Namespace)}', "
                    + "which is not supported. Flatten it to core SBML."
            );
        }

        return new SbmlModelReader(model, problems).Read();
    }

    private static string? TimeUnit(XElement model)
    {
        XElement? unit = model
            .Members("listOfUnitDefinitions")
            .FirstOrDefault(definition => definition.Text("id") == (model.Text("timeUnits") ?? "time"));
        return unit?.Members("listOfUnits").ToArray() is [var only]
            && only.Text("kind") == "second"
            && only.Text("scale") is null or "0"
            && Numbers.TryParse(only.Text("multiplier") ?? "1", out double seconds)
                ? seconds switch
                {
                    1 => "second",
                    60 => "minute",
                    3600 => "hour",
                    86_400 => "day",
                    604_800 => "week",
                    > 3.1e7 and < 3.2e7 => "year",
                    _ => null,
                }
            : unit is null ? model.Text("timeUnits")
            : null;
    }

    private static FormatException Unsupported(string what) =>
        new($"{what} cannot be simulated faithfully as jumps between whole counts, and is not supported");

    private ModelDraft Read()
    {
        Each([model], _ => RefuseConversion(model));
        Each(
            [
                .. model.Members("listOfRules").Where(rule => rule.Name.LocalName != "assignmentRule"),
                .. model.Members("listOfConstraints"),
            ],
            rule =>
                throw new FormatException(
                    rule.Name.LocalName switch
                    {
                        "rateRule" => "a rate rule does not say which jumps make up the change, and is not supported. "
                            + "Write it as reactions",
                        "algebraicRule" => "an algebraic rule is not supported. Solve it, and write an assignment rule",
                        _ => "constraints are not checked, so they are not supported. "
                            + "Remove it, and ask 'typhoid risk' how often it is broken",
                    }
                )
        );
        Each(
            [
                .. model.Members("listOfCompartments"),
                .. model.Members("listOfSpecies"),
                .. model.Members("listOfParameters"),
            ],
            ReadValue
        );
        Each(model.Members("listOfReactions"), ReadReaction);

        List<(double Priority, EventDraft Event)> events = [];
        Each(model.Members("listOfEvents").Where(source => source.Child("trigger").Mathematics() is not null), source =>
            events.Add((Priority(source, events), ReadEvent(source, events.Count + 1)))
        );
        draft.Events.AddRange(events.OrderByDescending(pair => pair.Priority).Select(pair => pair.Event));

        problems.ThrowIfAny();
        return draft;
    }

    private void Each(IEnumerable<XElement> elements, Action<XElement> read)
    {
        foreach (XElement element in elements)
        {
            try
            {
                read(element);
            }
            catch (FormatException error)
            {
                problems.Add(
                    element.Line(),
                    $"In {element.Label()}: {error.Message}{(error.Message[^1] is '.' or '?' ? "" : ".")}"
                );
            }
        }
    }

    private static void RefuseConversion(XElement element)
    {
        if (element.Text("conversionFactor") is not null)
        {
            throw Unsupported("a conversionFactor");
        }
    }

    private void ReadValue(XElement element)
    {
        RefuseConversion(element);
        string id = element.Text("id") ?? "";
        List<Entry> table =
            symbols.HasRule(id) ? draft.Derived
            : element.Name.LocalName == "species" ? draft.Compartments
            : draft.Parameters;
        table.Add(
            new Entry(
                symbols.NameOf(id),
                (symbols.HasRule(id) ? symbols.Rule(id) : symbols.Start(id)).ToString(),
                element.Line()
            )
        );
    }

    private void ReadReaction(XElement reaction)
    {
        string id = reaction.Text("id") ?? "";
        Dictionary<string, string> locals = symbols.LocalNames(reaction);
        Each(SbmlSymbols.LocalParameters(reaction), local =>
            draft.Parameters.Add(
                new Entry(
                    locals[local.Text("id") ?? ""],
                    (local.Number("value") ?? throw new FormatException("it has no value")).Exact(),
                    local.Line()
                )
            )
        );

        Formula law = reaction.Flag("fast")
            ? throw Unsupported("a fast reaction")
            : symbols.Read(reaction.Child("kineticLaw") ?? throw new FormatException("it has no kinetic law"), locals);
        (string Text, string[] Species) reactants = Side(reaction, "listOfReactants"),
            products = Side(reaction, "listOfProducts");
        (Formula forward, Formula? backward) = !reaction.Flag("reversible", ifAbsent: true)
            ? (law, null)
            : new ReversibleLaw(
                formula => symbols.WithoutRules(formula).Leaves.Where(symbols.IsSpecies),
                symbols.WithoutRules
            ).Split(law, reactants.Species, products.Species);

        draft.Transitions.Add(new Entry(id, $"{reactants.Text} -> {products.Text} : {forward}", reaction.Line()));
        if (backward is not null)
        {
            draft.Transitions.Add(
                new Entry(
                    symbols.NewName($"{id}_reverse"),
                    $"{products.Text} -> {reactants.Text} : {backward}",
                    reaction.Line()
                )
            );
        }
    }

    /// <summary>Boundary and constant species are left out, since no reaction changes them.</summary>
    private (string Text, string[] Species) Side(XElement reaction, string list)
    {
        (string Name, double Count)[] terms =
        [
            .. from reference in reaction.Members(list)
            let id = reference.Text("species") ?? ""
            let count = symbols.Stoichiometry(reference)
            where count > 0 && !symbols[id].Flag("boundaryCondition") && !symbols[id].Flag("constant")
            select symbols.HasRule(id)
                ? throw new FormatException($"it changes '{id}', which a rule sets")
                : (symbols.NameOf(id), count),
        ];
        return (
            string.Join(" + ", terms.Select(term => $"{term.Count.Exact()} {term.Name}")),
            [.. terms.Select(term => term.Name)]
        );
    }

    private double Priority(XElement source, List<(double Priority, EventDraft Event)> earlier) =>
        source.Child("priority").Mathematics() is null ? double.NegativeInfinity
        : ExpressionParser.Parse(
            symbols.Read(source.Child("priority")).ToString(),
            new Dates(null, areSubtractions: true)
        )
            is { Op: Op.Number } priority
        && earlier.All(other => other.Priority != priority.Value)
            ? priority.Value
        : throw new FormatException("a priority is supported only as a plain number that no other event has");

    private EventDraft ReadEvent(XElement source, int number)
    {
        XElement trigger = source.Child("trigger")!;
        XElement[] assignments =
        [
            .. source.Members("listOfEventAssignments").Where(assignment => assignment.Mathematics() is not null),
        ];
        Entry Formula(XElement owner, string name) => new(name, symbols.Read(owner).ToString(), owner.Line());
        Entry Assignment(XElement assignment)
        {
            string id = assignment.Text("variable") ?? "";
            Formula held = symbols.AsHeld(id, symbols.Read(assignment));
            bool resizes =
                symbols.AsHeld(id, 1).Operands is [_, var size]
                && (
                    symbols.HasRule(size.Head)
                    || model
                        .Descendants()
                        .Any(other => other.Name == assignment.Name && other.Text("variable") == size.Head)
                );
            return resizes
                    ? throw Unsupported($"setting the concentration of '{id}' in a compartment whose size changes")
                : assignments.Count(other => other.Text("variable") == id) > 1
                    ? throw new FormatException($"it sets '{id}' twice")
                : new Entry(symbols.NameOf(id), held.ToString(), assignment.Line());
        }

        return new EventDraft(source.Text("id") is { } id ? $"event '{id}'" : $"event {number}", source.Line())
        {
            When = Formula(trigger, "trigger"),
            Delay =
                source.Child("delay") is { } delay && delay.Mathematics() is not null ? Formula(delay, "delay") : null,
            Rules = new TriggerRules(
                ArmedAtStart: !trigger.Flag("initialValue", ifAbsent: true),
                Persistent: trigger.Flag("persistent", ifAbsent: true),
                ReadsWhenTriggered: source.Flag("useValuesFromTriggerTime", ifAbsent: true)
            ),
            Set = [.. assignments.Select(Assignment)],
        };
    }
}
