using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests.Draws;

namespace TyphoidEnsemble.Requests;

/// <summary>
/// What was asked, checked against the model, with the options' defaults filled in and the draws read.
/// </summary>
internal sealed record Request(
    ModelDefinition Model,
    RunOptions Options,
    Question Question,
    DrawTable? Draws,
    Shard? Shard
)
{
    /// <summary>Warnings about the input as it was given, which the resolved options no longer show.</summary>
    public IReadOnlyList<Warning> Warnings { get; init; } = [];

    /// <summary>What was added to the options, and why.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>Whether the number of paths was chosen for this run, and is not a default.</summary>
    public bool GivesPaths { get; init; }

    /// <exception cref="InputException">The options do not suit the model.</exception>
    public static Request Resolve(
        ModelDefinition model,
        RunOptions options,
        Question question,
        DrawTable? draws,
        Shard? shard
    )
    {
        if (shard is not null && options.Seed is null)
        {
            throw new InputException(
                "--shard needs --seed, the same for every shard, or they would not be parts of one ensemble."
            );
        }

        if (shard is not null && options.Margin is not null)
        {
            throw new InputException("--margin needs all paths in one place. Give shards --paths.");
        }

        if (question.IsOfProbability && (options.Outcomes.Count > 0 || options.PerPath))
        {
            throw new InputException(
                "--outcome and --per-path go only with 'run', since the other commands stop their paths early."
            );
        }
        RunOptions resolved = OptionRules.Resolve(model, RareRules.Resolve(model, options, question, shard));
        if (resolved.Scenarios is [var only] && only == resolved.Versus)
        {
            throw new InputException(
                $"--versus {only} needs another scenario to compare it with. Give --scenario NAME, or --scenario all."
            );
        }
        List<Warning> warnings = [.. model.Warnings];
        if (draws is null && resolved.Draws is { } file)
        {
            draws = RepeatedColumns.Without(
                DrawReader.Read(file, model.SettableNames.ToHashSet(), warnings, model, resolved.Weights),
                model
            );
            if (draws.Weights is null && !resolved.Rare)
            {
                bool isFree =
                    options.Paths is null
                    && resolved.Margin is null
                    && (model.Defaults.Paths is null || resolved.Method == Method.Ode);
                long passes = (resolved.Paths!.Value + (isFree ? draws.Rows - 1 : 0)) / draws.Rows;
                resolved = isFree ? resolved with { Paths = passes * draws.Rows } : resolved;
                draws = draws with { InOrder = resolved.Margin is null ? passes * draws.Rows : 0 };
            }
        }

        if (OutputInterval.Of(model, options).Every is null && IntervalCountIn(question, model) is { } counted)
        {
            warnings.Add(
                new Warning(
                    WarningCodes.DefaultInterval,
                    $"'{counted}' in --when counts over each output interval, and no --every was given. "
                        + $"The period is {resolved.Every!.Value.Brief()}, a hundredth of the horizon. "
                        + $"Give --every for the period that you mean, or use '{counted}_total'."
                )
            );
        }

        return new Request(model, resolved, question, draws, shard)
        {
            Warnings = Warning.Distinct(warnings),
            GivesPaths = options.Paths is not null,
        };
    }

    /// <summary>
    /// The incidence whose count since the last output a risk reads, directly or through a derived value.
    /// </summary>
    private static string? IntervalCountIn(Question question, ModelDefinition model)
    {
        Expr condition =
            question.Kind == QuestionKind.Risk
                ? question.Condition(model, Variable.AllOf(model, 1, wholeCounts: true))!
                : 0;
        HashSet<int> read = Walk.Indices(Op.State, condition);
        return model.Incidence.Where((_, k) => read.Contains(model.RecentState(k))).FirstOrDefault()?.Name;
    }
}
