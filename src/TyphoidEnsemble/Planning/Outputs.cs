using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning;

/// <summary>
/// All that a path puts out at each time: the recorded variables, the outcomes, and in a pair four more for each
/// contrast.
/// </summary>
/// <param name="Recorded">The variables of the bands.</param>
/// <param name="Outcomes">The outcomes, which count only at the horizon.</param>
/// <param name="Contrasted">In a pair, what is compared.</param>
/// <param name="All">Every output.</param>
internal sealed record Outputs(Variable[] Recorded, Variable[] Outcomes, Variable[] Contrasted, Variable[] All)
{
    /// <summary>
    /// A contrast's outputs: the difference, whether it is negative, the other side where both are defined, and the
    /// other side.
    /// </summary>
    public const int Difference = 0,
        Below = 1,
        Reference = 2,
        OtherSide = 3;

    /// <summary>The outputs that --per-path keeps, with their columns.</summary>
    public (string Name, int Output)[] Finals =>
        [
            .. Outcomes.Select((outcome, k) => (outcome.Name, Recorded.Length + k)),
            .. Contrasted.Length == 0
                ? []
                : Outcomes.Select((outcome, k) => ($"{outcome.Name}_versus", Of(Recorded.Length + k, OtherSide))),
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
            return all.Take(k < recorded.Length ? OtherSide : all.Length);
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
    public int Of(int contrast, int part) =>
        Recorded.Length + Outcomes.Length + (3 * contrast) + Math.Max(contrast - Recorded.Length, 0) + part;
}
