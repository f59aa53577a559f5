using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Studies.Fitting;
using TyphoidEnsemble.Studies.Splitting;

namespace TyphoidEnsemble.Studies;

/// <summary>
/// A way to answer a question: what it asks of planning, how it runs paths, and how it reads their totals.
/// </summary>
internal abstract class Study : StudyDesign, IEstimator
{
    public static Study OfIndependentPaths { get; } = new EnsembleStudy();

    private static Study BySplitting { get; } = new SplittingStudy();

    private static Study ByFitting { get; } = new FitStudy();

    /// <summary>The one place where the kind of study is chosen.</summary>
    public static Study For(RunOptions options) =>
        options.IsFit ? ByFitting
        : options.Rare ? BySplitting
        : OfIndependentPaths;

    /// <summary>A run of a plan that has no paths yet.</summary>
    public static RunState Begin(RunPlan plan, Execution execution) =>
        RunState.Empty(plan, execution, For(plan.Options));

    public abstract IEngine NewEngine(IProcessor processor, BoundProgram bound, IStarts starts);

    /// <summary>What to add to the engine's status while the run goes on.</summary>
    public virtual string ProgressNote(RunState run) => "";

    public abstract long FirstQuota(RunPlan plan);

    public abstract bool RaiseQuotas(RunState run);

    public abstract IEnumerable<Passage> Passages(RunState run, int point);

    public virtual double?[] MeanTimes(RunState run) => [];

    public abstract IEnumerable<string> Warnings(RunState run);

    public virtual IEnumerable<string> Notes(RunState run) => [];
}
