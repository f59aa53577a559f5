using TyphoidEnsemble.Common;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning;

/// <summary>
/// The part of a request that shapes its kernels and outputs. A <see cref="Structure"/> sees nothing else of the
/// request, so it cannot depend on anything that is not in its key.
/// </summary>
internal sealed record StructureKey
{
    private readonly Method? method;
    private readonly int? order;
    private readonly bool givesStep,
        countsFree,
        treatsModelAsLarge;
    private readonly double scale;
    private readonly string? versus,
        level;
    private readonly ValueList<string> record,
        infected;
    private readonly ValueList<KeyValuePair<string, string>> outcomes;

    /// <param name="options">The options, with their defaults filled in.</param>
    /// <param name="question">What is asked.</param>
    /// <param name="study">How it is answered.</param>
    public StructureKey(RunOptions options, Question question, StudyDesign study)
    {
        (Question, Study) = (question, study);
        (method, order, givesStep) = (options.Method, options.Order, options.Dt is not null);
        (scale, versus, level) = (options.Scale, options.Versus, options.Level);
        (record, infected, outcomes) = (new(options.Record), new(options.Infected), new(options.Outcomes));
        (treatsModelAsLarge, countsFree) = (options.TreatsModelAsLarge, options.CountsFree);
    }

    public Question Question { get; }

    public StudyDesign Study { get; }

    /// <summary>The key as options. Of a step, they tell only whether there is one.</summary>
    public RunOptions AsOptions() =>
        new()
        {
            Method = method,
            Order = order,
            Dt = givesStep ? double.NaN : null,
            Scale = scale,
            Versus = versus,
            Level = level,
            Record = record.Items,
            Infected = infected.Items,
            Outcomes = outcomes.Items.ToDictionary(),
            TreatsModelAsLarge = treatsModelAsLarge,
            CountsFree = countsFree,
        };
}
