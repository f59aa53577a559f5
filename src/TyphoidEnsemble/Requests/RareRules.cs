using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Requests;

/// <summary>What splitting asks of the options.</summary>
internal static class RareRules
{
    /// <summary>With fewer, stopping as soon as the interval is narrow would bias the estimate.</summary>
    public const int FewestReplicates = 20;

    private const long MostReplicates = 100_000;
    private const double DefaultMargin = 0.1;

    /// <exception cref="InputException">The options do not go together.</exception>
    public static RunOptions Resolve(ModelDefinition model, RunOptions options, Question question, Shard? shard)
    {
        (bool IsBroken, string Fault)[] rules = !options.Rare
            ?
            [
                (
                    options.RelativeMargin is not null || options.Level is not null,
                    "--relative-margin and --level go only with --rare."
                ),
            ]
            :
            [
                (!question.IsOfProbability, "--rare goes only with 'extinction' and 'risk'."),
                (
                    (options.Method ?? model.Defaults.Method) is Method.Sde or Method.Ode,
                    "--rare is for --method ssa and tau. The others say nothing of such tails."
                ),
                (
                    options.Versus is not null,
                    "--rare does not go with --versus, since the two sides of a pair would need different levels. "
                        + "Run both scenarios, and compare them."
                ),
                (options.Margin is not null, "--rare takes --relative-margin, and not --margin."),
                (
                    options.RelativeMargin is not (null or (>= 0 and < 1))
                        || options is { RelativeMargin: 0, Paths: null },
                    "--relative-margin must be above 0 and below 1, or 0 with --paths."
                ),
                (
                    options.Paths is < FewestReplicates or > MostReplicates,
                    "With --rare, --paths counts replicates, "
                        + $"and must be from {FewestReplicates} to {MostReplicates.Grouped()}."
                ),
                (
                    shard is not null && (options.Paths is null || options.RelativeMargin > 0),
                    "Shards of --rare need --paths, and run exactly that many replicates, with no --relative-margin."
                ),
            ];
        return rules.FirstOrDefault(rule => rule.IsBroken).Fault is { } fault ? throw new InputException(fault)
            : options.Rare
                ? options with
                {
                    Paths = options.Paths ?? MostReplicates,
                    RelativeMargin = shard is null ? options.RelativeMargin ?? DefaultMargin : 0,
                }
            : options;
    }

    /// <summary>The measure of closeness, over simulated counts.</summary>
    public static Expr Level(ModelDefinition model, RunOptions options, Question question, Variable[] variables)
    {
        var problems = new Problems("--level");
        Expr? level =
            options.Level is { } text
                ? Variable.ScopeOf(model, variables, problems).Read(new Entry("", text, 0), "the level").AsNumber()
            : question.Kind == QuestionKind.Extinction ? -Expr.Sum(model.Infected.Select(Expr.State))
            : Gap(question.Condition(model, variables)!);
        problems.ThrowIfAny();
        return level
            ?? throw new InputException(
                "The condition compares no counts, so --rare cannot tell what is closer to it. Give --level."
            );
    }

    private static Expr? Gap(Expr condition) =>
        !condition.UsesState
            ? null
            : condition.Op switch
            {
                Op.Less or Op.LessOrEqual => condition[1] - condition[0],
                Op.Equal => -Expr.Abs(condition[1] - condition[0]),
                Op.Not => Gap(condition[0]) is { } inner ? -inner : null,
                Op.And or Op.Or => condition.Operands.Select(Gap).OfType<Expr>().ToArray() is [_, ..] gaps
                    ? Expr.Combine(condition.Op == Op.And ? Op.Min : Op.Max, gaps, 0)
                    : null,
                _ => null,
            };
}
