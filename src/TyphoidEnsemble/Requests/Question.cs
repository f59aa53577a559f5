using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Requests;

/// <summary>The commands that simulate.</summary>
internal enum QuestionKind
{
    Run,
    Extinction,
    Risk,

    Fit,
}

/// <summary>What a run asks: bands, or the first time that something happens.</summary>
internal sealed record Question(QuestionKind Kind = QuestionKind.Run, string? When = null)
{
    /// <summary>Whether it asks only when something first happens, and so has no bands.</summary>
    public bool IsOfProbability => Kind is QuestionKind.Extinction or QuestionKind.Risk;

    public string Subject => Kind == QuestionKind.Risk ? $"Risk of {When}" : "Extinction";

    /// <summary>What to watch for, over simulated counts.</summary>
    public Expr? Condition(ModelDefinition model, IReadOnlyList<Variable> variables, bool wholeCounts = true) =>
        Kind == QuestionKind.Risk ? ReadWhen(model, variables)
        : model.Infected.Count > 0 ? Infected(model, wholeCounts) < 0.5
        : Kind == QuestionKind.Run ? null
        : throw new InputException(
            $"{model.Origin} does not say which compartments are infected. "
                + $"Give --infected{(model.IsSbml ? "" : ", or 'infected' in its [epidemic] table")}."
        );

    /// <summary>1 while nobody is infected, and otherwise 0. It makes no threshold that steps would have to heed.</summary>
    public static Expr NobodyInfected(ModelDefinition model, bool wholeCounts) =>
        1 - Expr.Min(wholeCounts ? Infected(model, wholeCounts) : Expr.Floor(Infected(model, wholeCounts) + 0.5), 1);

    /// <summary>It is below a half only if the number infected is. No large counts are added, which would need more precision.</summary>
    private static Expr Infected(ModelDefinition model, bool wholeCounts) =>
        wholeCounts || model.Infected.Count == 1
            ? Expr.Combine(Op.Max, model.Infected.Select(Expr.State), 0)
            : Expr.Sum(model.Infected.Select(i => Expr.Min(Expr.State(i), 1)));

    private Expr ReadWhen(ModelDefinition model, IReadOnlyList<Variable> variables)
    {
        var problems = new Problems("--when");
        Scope scope = Variable.ScopeOf(model, variables, problems);

        Expr condition = scope.ReadWatched(new Entry("", When ?? "", 0), "the condition");
        if (problems.Count == 0 && !condition.IsTruth && condition.Op != Op.Number)
        {
            problems.Add(
                0,
                $"\"{Spelling.Excerpt(When!)}\" is a number, not a condition. "
                    + "Compare it with something, as in \"I > 500\"."
            );
        }

        if (TimeComparison.Fault(condition) is { } fault)
        {
            problems.Add(0, $"The condition {fault}");
        }

        problems.ThrowIfAny();
        return condition;
    }
}
