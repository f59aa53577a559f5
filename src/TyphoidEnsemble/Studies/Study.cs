using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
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
    public static Study For(Question question, RunOptions options) =>
        question.Kind == QuestionKind.Fit ? ByFitting
        : options.Rare ? BySplitting
        : OfIndependentPaths;

    public abstract IEngine NewEngine(IProcessor processor, BoundProgram bound, IStarts starts);

    /// <summary>What to add to the engine's status while the run goes on.</summary>
    public virtual string ProgressNote(RunState run) => "";

    /// <summary>The units that each point is to have at first.</summary>
    public abstract long FirstQuota(RunPlan plan);

    /// <summary>About how many whole paths a plan simulates at each point, and how many one shard runs side by side.</summary>
    public virtual (double AtPoint, double AtOnce) PathsOf(RunPlan plan) =>
        (PathsToCost(plan.Options), PathsToCost(plan.Options) * plan.Points.Length / (plan.Shard?.Count ?? 1));

    /// <summary>Readies a stored run for the options that it is resumed with.</summary>
    /// <exception cref="InputException">They ask for less than it has.</exception>
    public virtual void Reopen(RunState run, RunOptions stored) { }

    /// <summary>Tells a user who has interrupted it how much is safe.</summary>
    public virtual string Saved(long units) => $"{units.Grouped()} {Unit}s are saved.";

    public abstract bool RaiseQuotas(RunState run);

    public abstract IEnumerable<Passage> Passages(RunState run, int point);

    public virtual IEnumerable<Table> Tables(RunState run, Column[] key, Column[] last) => [];

    public virtual double?[] MeanTimes(RunState run) => [];

    public abstract IEnumerable<Warning> Warnings(RunState run);

    public virtual IEnumerable<string> Notes(RunState run) => [];
}
