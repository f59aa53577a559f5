using TyphoidEnsemble.Common;
using TyphoidEnsemble.Methods;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Storage.Migrations;

namespace TyphoidEnsemble.Storage;

/// <summary>From a stored run back to its model and a plan. Only going on with a run needs those.</summary>
internal static class Replanning
{
    private static readonly Warning Mended = new(
        WarningCodes.EarlierMeaning,
        "The stored paths are from a release whose answers for such a model could be wrong, as the changelog says, and whose random sequences differ. "
            + "These results mix them with right ones. Run it again from the start."
    );

    /// <exception cref="InputException">This release does not accept the model.</exception>
    public static ModelDefinition ReadModel(this RunSource source) =>
        ModelFile.Read(
            source.Model.Text,
            source.Model.Name,
            source.Tables?.Restore() ?? new ModelData(""),
            OldClock.DatesOf(source)
        );

    public static RunPlan Plan(this RunSource source, RunOptions options, Shard? shard) =>
        RunSetup.Plan(
            source.ReadModel(),
            options with
            {
                Start = source.Start?.Restore(),
                AreStored = true,
            },
            source.Question,
            source.AllDraws,
            source.Data?.Restore(),
            shard
        );

    /// <summary>A runner that goes on with a stored run. The stored steps hold even if this release would choose others.</summary>
    /// <param name="run">The run.</param>
    /// <param name="options">Its options, with whatever may change, such as the threads or the paths.</param>
    /// <param name="warn">Is told if the paths so far came from kernels that draw differently.</param>
    /// <exception cref="InputException">The run cannot go on with those options.</exception>
    public static Runner Resume(RunState run, RunOptions options, Action<Warning> warn)
    {
        RunPlan plan = run.Source.Value.Plan(options, run.Shard) with { Settings = run.Settings };
        Layout layout = RunDescription.LayoutOf(plan);
        if ((layout.CellCount, layout.Finals?.Width) != (run.Layout.CellCount, run.Layout.Finals?.Width))
        {
            throw new InputException(
                "This release would record other values than the stored run has, so it cannot go on with it."
            );
        }

        Execution execution = run.Execution;
        if (execution.RandomSequence < MethodDescription.MendedSequence && plan.HasMendedAnswer)
        {
            execution = execution.WarnedOf(Mended) with { RandomSequence = plan.RandomSequence };
        }
        else if (execution.RandomSequence != plan.RandomSequence)
        {
            warn(RunRecord.MixedSequences);
            execution = execution.WithNote(RunRecord.MixedSequences.Text) with { RandomSequence = plan.RandomSequence };
        }

        return new Runner(plan, run with { Layout = layout, Execution = execution });
    }
}
