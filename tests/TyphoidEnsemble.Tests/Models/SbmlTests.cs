using CsCheck;

namespace TyphoidEnsemble.Tests.Models;

public class SbmlTests
{
    private const string Species = """
        <listOfCompartments><compartment id="town" size="2"/></listOfCompartments>
        <listOfSpecies>
          <species id="A" compartment="town" initialConcentration="50"/>
          <species id="B" compartment="town" initialAmount="0" hasOnlySubstanceUnits="true"/>
          <species id="Source" compartment="town" initialAmount="6" boundaryCondition="true"/>
        </listOfSpecies>
        <listOfParameters><parameter id="k" value="3"/><parameter id="t" value="4"/><parameter id="y"/></listOfParameters>
        """;

    private const string Time = """<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol>""";

    [Theory]
    [InlineData("(minus A (minus k 1))", 48)]
    [InlineData("(divide A (times k 2) )", 50.0 / 6)]
    [InlineData("(power (minus k) 2)", 9)]
    [InlineData("(minus (power k 2))", -9)]
    [InlineData("(power (power 2 k) 2)", 64)]
    [InlineData("(times t time Source (times) (plus k))", 72)]
    [InlineData(
        "(plus (root t) (root <degree>[3]</degree> 27) (log 100) (log <logbase>[2]</logbase> 8) (ln <exponentiale/>))",
        11
    )]
    [InlineData("(plus (rem -7 k) (quotient -7 k) (ceiling 0.2) (max 1 k 2))", 1)]
    [InlineData("(plus (tan 0.5) (sinh 1) (sech 1))", 2.3695579571514775)]
    [InlineData(
        "<piecewise><piece>[1](lt 1 t k)</piece><piece>[2](xor <true/> (gt "
            + "k 1) (geq time 2))</piece><otherwise>[3]</otherwise></piecewise>",
        2
    )]
    [InlineData("(plus <cn type='e-notation'>1.5<sep/>2</cn> <cn type='rational'>1<sep/>4</cn>)", 150.25)]
    [InlineData("(<ci>twice</ci> (<ci>twice</ci> (plus t 1)))", 20)]
    public void MathematicsKeepsItsMeaning(string formula, double value) =>
        Expect.Close(
            value,
            Values(
                "<listOfFunctionDefinitions><functionDefinition "
                    + $"id='twice'>{Math("<lambda><bvar><ci>k</ci></bvar>(times 2 k)</lambda>")}</functionDefinition></listOfFunctionDefinitions>{Rule(formula)}",
                "y"
            )[^1],
            1e-12
        );

    [Fact]
    public void ConcentrationsLocalParametersAndBoundariesGiveTheRightRate() =>
        Assert.Equal(
            [6, 6, 0, 2 * 2 * 2 * 7 * 3],
            Values(
                Reaction(
                        "Source",
                        "B",
                        "(times town k Source)",
                        "reversible='false'",
                        "<listOfParameters><parameter id='k' value='7'/></listOfParameters>"
                    )
                    .Replace("species='B'", "species='B' stoichiometry='2'"),
                "Source",
                "B"
            ),
            (a, b) => System.Math.Abs(a!.Value - b!.Value) < 1e-9
        );

    [Fact]
    public void ABoundarySpeciesNeedNotBeWhole() =>
        Expect.Poisson(
            500,
            Model
                .Parse(
                    Text(Reaction("Source", "B", "(times 200 Source)"))
                        .Replace("initialAmount=\"6\"", "initialAmount=\"2.5\"")
                )
                .Run(Toy.Options("ssa", 2000, 2))
                .Last("B")
        );

    [Fact]
    public void InitialAssignmentsSeeRulesAndSpeciesAtTimeZero() =>
        Assert.Equal(
            [2 * 55, 2 * 55, 55, 55],
            Values(
                    $"{Rule("(plus k time)")}<listOfInitialAssignments><initialAssignment "
                        + $"symbol='k'>{Math("(plus B 55)")}</initialAssignment><initialAssignment "
                        + $"symbol='A'>{Math("y")}</initialAssignment></listOfInitialAssignments>",
                    "A",
                    "y"
                )
                .Select((value, i) => i == 3 ? value - 2 : value)
        );

    /// <summary>
    /// At equilibrium each of the 100 is in B with probability 3/4. The net rate alone would leave almost no spread.
    /// </summary>
    [Theory]
    [InlineData("(minus (times town k A) B)")]
    [InlineData("(times town (plus (times (minus t 1) A) (times -0.5 B)))")]
    public void AReversibleLawIsSplit(string law) =>
        Expect.Moments(75, 18.75, Sbml(Reaction("A", "B", law)).Run(Toy.Options("ssa", 20_000, 5)).Last("B"));

    /// <summary>The trigger holds from 0.5 to 1, and y is the time.</summary>
    [Theory]
    [InlineData("", "", 5)]
    [InlineData("useValuesFromTriggerTime='false'", "", 15)]
    [InlineData("", "persistent='false'", 0)]
    public void ADelayedEventFollowsItsAttributes(string onEvent, string onTrigger, double expected) =>
        Assert.Equal(
            [0, expected],
            Values(
                $"{Rule("time")}<listOfEvents>{Event("(lt 0.5 time 1)", "(times 10 y)", onEvent, onTrigger, $"<delay>{Math("1")}</delay>")}</listOfEvents>",
                "B"
            )
        );

    [Theory]
    [InlineData("(geq time 0)", "initialValue='false'", 1)]
    [InlineData("(geq time 0)", "initialValue='true'", 0)]
    [InlineData("(gt time 0)", "", 1)]
    public void AnEventAtTheStartFollowsItsInitialValue(string trigger, string attribute, double expected) =>
        Assert.Equal(
            [expected, expected],
            Values($"{Rule("0")}<listOfEvents>{Event(trigger, "1", onTrigger: attribute)}</listOfEvents>", "B")
        );

    [Fact]
    public void PrioritiesOrderEventsAtOneTime() =>
        Assert.Equal(
            [0, 1],
            Values(
                $"{Rule("0")}<listOfEvents>{Event("(gt time 1)", "1", more: $"<priority>{Math("1")}</priority>")}{Event("(gt time 1)", "2", more: $"<priority>{Math("5")}</priority>")}</listOfEvents>",
                "B"
            )
        );

    [Theory]
    [InlineData("<listOfRules><rateRule variable='y'/></listOfRules>", "rateRule 'y': a rate rule")]
    [InlineData("<listOfRules><algebraicRule/></listOfRules>", "algebraic rule")]
    [InlineData("<listOfConstraints><constraint/></listOfConstraints>", "constraint")]
    [InlineData("", "parameter 'y': it has no value")]
    [InlineData("law (times k (ln (divide A B)))", "reaction 'r': it is reversible")]
    [InlineData("law (times B (minus k B))", "cannot be split")]
    [InlineData("law (arcsin A)", "'arcsin'")]
    [InlineData("law (<csymbol~definitionURL='http://www.sbml.org/sbml/symbols/delay'/> A 1)", "'delay'")]
    [InlineData("law (times kk A)", "'kk' is not defined")]
    [InlineData("law r", "in terms of itself")]
    [InlineData("fast='true'", "fast reaction")]
    public void WhatCannotBeSimulatedIsRefusedByName(string part, string phrase) =>
        Assert.Contains(
            phrase,
            Assert
                .Throws<InputException>(() =>
                    Sbml(
                        part.StartsWith("law ", StringComparison.Ordinal) ? Reaction("A", "B", part[4..])
                        : part.StartsWith('f') ? Reaction("A", "B", "A", part)
                        : part
                    )
                )
                .Message
        );

    [Fact]
    public void AFractionalStoichiometryIsRefused() =>
        Assert.Contains(
            "not a fixed whole number",
            Assert
                .Throws<InputException>(() =>
                    Sbml(Reaction("A", "B", "A").Replace("species='B'", "species='B' stoichiometry='0.5'"))
                )
                .Message
        );

    [Fact]
    public void NoEntityIsResolved()
    {
        using var sandbox = new Sandbox();
        string secret = new Uri(sandbox.Write("number.txt", "12345")).AbsoluteUri;
        string message = Assert
            .Throws<InputException>(() =>
                Model.Parse($"<!DOCTYPE sbml [<!ENTITY x SYSTEM '{secret}'>]>{Text(Rule("<cn>&x;</cn>"))}")
            )
            .Message;
        Assert.Contains("undeclared entity", message);
    }

    [Fact]
    public void DeepNestingIsRefusedAndOverflowsNoStack() =>
        Assert.All(new[] { 400, 900, 100_000 }, depth =>
            Assert.Throws<InputException>(() =>
                Sbml(
                    Rule(
                        $"{string.Concat(Enumerable.Repeat("<apply><minus/>", depth))}<ci>k</ci>{string.Concat(Enumerable.Repeat("</apply>", depth))}"
                    )
                )
            )
        );

    [Fact]
    public void AnyDamageIsReadOrIsAnInputError()
    {
        string[] parts = System.Text.RegularExpressions.Regex.Split(
            Text(
                Reaction("A", "B", "(minus (times k A) B)")
                    + $"<listOfEvents>{Event("(gt time 1)", "A")}</listOfEvents>"
            ),
            @"(\w+=['""][^'""]*['""]|<ci>\w+</ci>|<\w+/>)"
        );
        Gen.Int[0, parts.Length - 1]
            .Array[2]
            .ForAll(
                cuts =>
                    Assert.True(
                        Record.Exception(() => Model.Parse(string.Concat(parts.Where((_, i) => !cuts.Contains(i)))))
                            is null
                                or InputException,
                        string.Join(' ', cuts.Select(i => parts[i]))
                    ),
                1000
            );
    }

    private static string Text(string more) =>
        "<sbml xmlns='http://www.sbml.org/sbml/level3/version1/core' "
        + $"level='3' version='1'><model>{Species}{more}</model></sbml>";

    private static Model Sbml(string more) => Model.Parse(Text(more));

    private static double?[] Values(string more, params string[] variables) =>
        Sbml(more).Run(Toy.Options("ode", 1, 2) with { Record = variables }).Values();

    private static string Rule(string formula) =>
        $"<listOfRules><assignmentRule variable='y'>{Math(formula)}</assignmentRule></listOfRules>";

    private static string Reaction(string from, string to, string law, string attributes = "", string locals = "") =>
        $"{Rule("0")}<listOfReactions><reaction id='r' "
        + $"{attributes}><listOfReactants><speciesReference species='{from}'/></listOfReactants>"
        + "<listOfProducts><speciesReference "
        + $"species='{to}'/></listOfProducts><kineticLaw>{Math(law)}{locals}</kineticLaw></reaction></listOfReactions>";

    private static string Event(
        string trigger,
        string value,
        string onEvent = "",
        string onTrigger = "",
        string more = ""
    ) =>
        $"<event {onEvent}><trigger "
        + $"{onTrigger}>{Math(trigger)}</trigger>{more}<listOfEventAssignments><eventAssignment "
        + $"variable='B'>{Math(value)}</eventAssignment></listOfEventAssignments></event>";

    /// <summary>
    /// MathML from a short form: (operator operands…), with markup left as it is and [ ] around a word inside markup.
    /// </summary>
    private static string Math(string formula) =>
        "<math xmlns='http://www.w3.org/1998/Math/MathML'>"
        + System.Text.RegularExpressions.Regex.Replace(
            formula,
            @"<(ci|cn)\b.*?</\1>|<[^>]*>|\((\w*)|\)|\[?(-?[\w.]+)\]?",
            token =>
                token.Value[0] switch
                {
                    '<' => token.Value.Replace('~', ' '),
                    '(' => token.Length > 1 ? $"<apply><{token.Groups[2]}/>" : "<apply>",
                    ')' => "</apply>",
                    _ => token.Groups[3].Value is var word && word == "time" ? Time
                    : char.IsLetter(word[0]) ? $"<ci>{word}</ci>"
                    : $"<cn>{word}</cn>",
                }
        )
        + "</math>";
}
