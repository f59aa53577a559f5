using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning;

/// <summary>The outputs that make up one contrast in a pair, in their order.</summary>
internal enum ContrastPart
{
    /// <summary>The own side minus the other.</summary>
    Difference,

    /// <summary>1 where the difference is negative, and otherwise 0.</summary>
    Below,

    /// <summary>The other side, where both sides are defined.</summary>
    Reference,

    /// <summary>The other side, whatever the own side is. Only outcomes have this part.</summary>
    OtherSide,
}

/// <summary>
/// All that a path puts out at each time: the recorded variables, the outcomes, and in a pair the parts of each
/// contrast.
/// </summary>
/// <param name="Recorded">The variables of the bands.</param>
/// <param name="Outcomes">The outcomes, which count only at the horizon.</param>
/// <param name="Contrasted">In a pair, what is compared.</param>
/// <param name="All">Every output.</param>
internal sealed record Outputs(Variable[] Recorded, Variable[] Outcomes, Variable[] Contrasted, Variable[] All)
{
    private const int PartsOfVariable = (int)ContrastPart.OtherSide,
        PartsOfOutcome = PartsOfVariable + 1;

    /// <summary>The outputs that --per-path keeps, with their columns.</summary>
    public (string Name, int Output)[] Finals =>
        [
            .. Outcomes.Select((outcome, k) => (outcome.Element ?? outcome.Name, Recorded.Length + k)),
            .. Contrasted.Length == 0
                ? []
                : Outcomes.Select(
                    (outcome, k) =>
                        (
                            (outcome.Element ?? outcome.Name).Insert(outcome.Name.Family.Length, "_versus"),
                            Of(Recorded.Length + k, ContrastPart.OtherSide)
                        )
                ),
        ];

    public static Outputs Single(Variable[] recorded, Variable[] outcomes) =>
        new(recorded, outcomes, [], [.. recorded, .. outcomes]);

    /// <param name="pair">The pair.</param>
    /// <param name="recorded">The single model's recorded variables.</param>
    /// <param name="outcomes">Its outcomes.</param>
    /// <param name="passage">In their place, whether the watched condition has held.</param>
    public static Outputs Paired(Pair pair, Variable[] recorded, Variable[] outcomes, Variable? passage)
    {
        Variable[] Own(Variable[] variables) =>
            [.. variables.Select(variable => variable with { Value = pair.Own.Of(variable.Value) })];
        IEnumerable<Variable> Contrast(Variable variable, int k)
        {
            Expr other = pair.Other.Of(variable.Value),
                difference = pair.Own.Of(variable.Value) - other,
                nothing = 0 * difference;
            Variable[] all =
            [
                variable with
                {
                    Value = difference,
                },
                variable with
                {
                    Value = (difference < 0) + nothing,
                    IsWhole = true,
                },
                variable with
                {
                    Value = other + nothing,
                },
                variable with
                {
                    Value = other,
                },
            ];
            return all.Take(k < recorded.Length ? PartsOfVariable : PartsOfOutcome);
        }
        Variable[] contrasted = passage is null ? [.. recorded, .. outcomes] : [passage];
        return new Outputs(
            Own(recorded),
            Own(outcomes),
            contrasted,
            [.. Own(recorded), .. Own(outcomes), .. contrasted.SelectMany(Contrast)]
        );
    }

    /// <summary>The place among all outputs of one part of a contrast. Only outcomes have the last part.</summary>
    public int Of(int contrast, ContrastPart part) => PlaceOf(contrast, part, Recorded.Length, Outcomes.Length);

    /// <inheritdoc cref="Of"/>
    public static int PlaceOf(int contrast, ContrastPart part, int recorded, int outcomes)
    {
        int outcomesBefore = Math.Max(contrast - recorded, 0),
            variablesBefore = contrast - outcomesBefore;
        return recorded
            + outcomes
            + (PartsOfVariable * variablesBefore)
            + (PartsOfOutcome * outcomesBefore)
            + (int)part;
    }
}
