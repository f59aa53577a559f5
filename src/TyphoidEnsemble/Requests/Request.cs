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

        options = OptionRules.Resolve(model, options);
        draws ??= options.Draws is { } file ? DrawTable.Read(file, model.SettableNames.ToHashSet()) : null;
        return new Request(OptionRules.WithInfected(model, options), options, question, draws, shard);
    }
}
