using System.Xml.Linq;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models.Sbml;

/// <summary>
/// What each id of an SBML model means. A species is held as its amount, and may stand for its concentration in
/// formulas.
/// </summary>
internal sealed class SbmlSymbols
{
    private readonly Dictionary<string, XElement> elements = [],
        rules,
        initialAssignments;
    private readonly Dictionary<string, string> names = [];
    private readonly HashSet<string> taken,
        expanding = [];
    private readonly MathMl mathMl;

    public SbmlSymbols(XElement model, Problems problems)
    {
        IEnumerable<XElement> reactions = model.Members("listOfReactions");
        IEnumerable<XElement> references = reactions.SelectMany(reaction =>
            reaction.Members("listOfReactants").Concat(reaction.Members("listOfProducts"))
        );
        elements = ById(
            [
                .. model.Members("listOfCompartments"),
                .. model.Members("listOfSpecies"),
                .. model.Members("listOfParameters"),
                .. reactions,
                .. references,
            ],
            "id"
        );
        rules = ById(
            model
                .Members("listOfRules")
                .Where(rule => rule.Name.LocalName == "assignmentRule" && rule.Mathematics() is not null),
            "variable"
        );
        initialAssignments = ById(
            model.Members("listOfInitialAssignments").Where(assignment => assignment.Mathematics() is not null),
            "symbol"
        );
        var lambdas =
            from function in ById(model.Members("listOfFunctionDefinitions"), "id")
            from lambda in function
                .Value.Mathematics()
                ?.Descendants()
                .Where(node => node.Name.LocalName == "lambda")
                .Take(1)
                ?? []
            select (function.Key, lambda);
        mathMl = new MathMl(lambdas.ToDictionary());
        taken = [.. elements.Keys, .. ExpressionParser.ReservedWords];
        foreach (
            (string id, XElement definition) in rules
                .Concat(initialAssignments)
                .Where(pair => elements.GetValueOrDefault(pair.Key)?.Name.LocalName is null or "reaction")
        )
        {
            problems.Add(definition.Line(), $"The {definition.Label()} is for nothing that the model defines.");
        }

        Dictionary<string, XElement> ById(IEnumerable<XElement> members, string attribute)
        {
            Dictionary<string, XElement> found = [];
            foreach (
                XElement member in members.Where(member =>
                    member.Text(attribute) is { } id && !found.TryAdd(id, member)
                )
            )
            {
                problems.Add(
                    member.Line(),
                    $"The {member.Label()} is already defined on line {found[member.Text(attribute)!].Line()}."
                );
            }

            return found;
        }
    }

    public XElement this[string id] =>
        elements.GetValueOrDefault(id)
        ?? throw new FormatException(
            $"'{Spelling.Excerpt(id)}' is not defined{Spelling.Hint(id, elements.Keys).Insert(0, ".").TrimEnd('.')}"
        );

    /// <summary>The id itself, unless expressions reserve it.</summary>
    public string NameOf(string id) =>
        !ExpressionParser.IsName(id) ? throw new FormatException($"'{Spelling.Excerpt(id)}' is not a valid id")
        : !ExpressionParser.ReservedWords.Contains(id) ? id
        : names[id] = names.GetValueOrDefault(id) ?? NewName(id);

    public string NewName(string wish) => taken.Add(wish) ? wish : NewName($"{wish}_");

    public bool HasRule(string id) => rules.ContainsKey(id);

    /// <summary>The formula in an element, over the model's names and any local ones.</summary>
    public Formula Read(XElement? owner, IReadOnlyDictionary<string, string>? locals = null) =>
        mathMl.Read(owner.Mathematics() ?? throw new FormatException("its mathematics is missing"), id =>
            locals?.GetValueOrDefault(id) is { } local ? new Formula(local) : Meaning(id)
        );

    /// <summary>A formula in the units of a symbol, as the value that is held for it.</summary>
    public Formula AsHeld(string id, Formula value) => SizeOf(id) is { } size ? value * size : value;

    public Formula Rule(string id) => AsHeld(id, Expanding(id, () => Read(rules[id])));

    /// <summary>A symbol's first value as it is held, over the first values of those that have no rule.</summary>
    public Formula Start(string id)
    {
        XElement element = this[id];
        Formula start = initialAssignments.TryGetValue(id, out XElement? assignment)
            ? AsHeld(id, Read(assignment))
            : element.Name.LocalName switch
            {
                "compartment" => element.Number("size") ?? 1,
                "species" when element.Number("initialAmount") is { } amount => amount,
                "species" when element.Number("initialConcentration") is { } concentration => concentration
                    * Meaning(element.Text("compartment") ?? ""),
                _ => element.Number("value") ?? throw new FormatException("it has no value"),
            };
        return WithoutRules(start).Replace(name => name == "t" ? (Formula)0 : null);
    }

    /// <summary>The formula with every rule written out.</summary>
    public Formula WithoutRules(Formula formula) =>
        formula.Replace(name =>
            IdOf(name) is { } id && HasRule(id) ? Expanding($"{id} ", () => WithoutRules(Rule(id))) : null
        );

    public bool IsSpecies(string name) =>
        IdOf(name) is { } id && elements.GetValueOrDefault(id)?.Name.LocalName == "species";

    /// <summary>The whole number of a species that a reaction takes or gives.</summary>
    public double Stoichiometry(XElement reference)
    {
        string id = reference.Text("id") ?? "";
        XElement? formula = reference.Child("stoichiometryMath")
            ?? rules.GetValueOrDefault(id)
            ?? initialAssignments.GetValueOrDefault(id);
        Expr count = formula is null
            ? reference.Number("stoichiometry") ?? 1
            : ExpressionParser.Parse(
                Expanding(id, () => Read(formula)).ToString(),
                new Dates(null, areSubtractions: true)
            );
        return count is { Op: Op.Number, Value: >= 0 } && double.IsInteger(count.Value)
            ? count.Value
            : throw new FormatException(
                $"the stoichiometry of '{reference.Text("species")}' is not a fixed whole number, which a jump needs"
            );
    }

    private string? IdOf(string name) =>
        ExpressionParser.ReservedWords.Contains(name)
            ? null
            : names.FirstOrDefault(pair => pair.Value == name).Key ?? name;

    private Formula Meaning(string id) =>
        this[id].Name.LocalName switch
        {
            "reaction" => Expanding(id, () => Read(this[id].Child("kineticLaw"), LocalNames(this[id]))),
            "speciesReference" => Stoichiometry(this[id]),
            _ => SizeOf(id) is { } size ? new Formula(NameOf(id)) / size : new Formula(NameOf(id)),
        };

    /// <summary>The size that a species' symbol is divided by, if it stands for a concentration.</summary>
    private Formula? SizeOf(string id) =>
        this[id] is { Name.LocalName: "species" } species
        && !species.Flag("hasOnlySubstanceUnits")
        && species.Text("compartment") is var place
        && this[place ?? ""].Number("spatialDimensions") != 0
            ? new Formula(NameOf(place!))
            : null;

    /// <summary>The global name of each local parameter of a reaction: the two ids joined.</summary>
    public Dictionary<string, string> LocalNames(XElement reaction)
    {
        string? owner = reaction.Text("id");
        string GlobalName(string id) =>
            names[$"{owner} {id}"] = names.GetValueOrDefault($"{owner} {id}") ?? NewName($"{owner}_{id}");
        return LocalParameters(reaction)
            .Select(local => local.Text("id") ?? "")
            .Distinct()
            .ToDictionary(id => id, GlobalName);
    }

    public static IEnumerable<XElement> LocalParameters(XElement reaction) =>
        reaction.Child("kineticLaw") is { } law
            ? law.Members("listOfLocalParameters").Concat(law.Members("listOfParameters"))
            : [];

    private Formula Expanding(string id, Func<Formula> read)
    {
        if (!expanding.Add(id))
        {
            throw new FormatException($"'{id.Trim()}' is defined in terms of itself");
        }

        try
        {
            RuntimeHelpers.EnsureSufficientExecutionStack();
            return read();
        }
        catch (InsufficientExecutionStackException)
        {
            throw new FormatException("its definitions are nested too deeply");
        }
        finally
        {
            expanding.Remove(id);
        }
    }
}
