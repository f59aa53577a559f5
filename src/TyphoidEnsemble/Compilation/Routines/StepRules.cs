using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The members that shorten the steps in which transitions fire all at once.</summary>
internal static class StepRules
{
    /// <summary>Adds those for thresholds, and returns the rules of the rates if there are any.</summary>
    /// <param name="members">The members so far.</param>
    /// <param name="path">The model's slots.</param>
    /// <param name="events">What is watched.</param>
    /// <param name="peaks">The peaks.</param>
    /// <param name="sets">The sets that the transitions are in.</param>
    /// <param name="tolerances">What a step may do. Without them, only thresholds shorten it.</param>
    public static PaceRoutines? AddTo(
        ModelMembers members,
        PathVariables path,
        EventRoutines events,
        PeakRoutines peaks,
        FlowRoutines[] sets,
        StepTolerances? tolerances
    )
    {
        Expr[] flows = [.. path.Rates.Select((_, j) => Expr.Sum(sets.Select(set => set.Flows[j])))];
        var motion = new Motion(path, flows, sets[0].Rationed);
        Expr ofPeaks = tolerances is null ? 0 : peaks.Pace(motion, flows, ThresholdRoutines.UsualPace);
        bool followsJumps = tolerances is not null && path.Spec.WholeCounts;
        new ThresholdRoutines(path, motion, followsJumps).AddTo(
            members,
            events.Watched,
            Expr.Largest([ofPeaks, path.Outcomes.Clocks.Pace(motion)])
        );

        PaceRoutines? rules = tolerances is null
            ? null
            : new PaceRoutines(path, motion, tolerances, events.Watched.Select(watched => watched.Condition));

        members.AddFlag(nameof(Kernel<,,>.IStepModel.AdaptsStep), rules is not null);
        return rules;
    }

    /// <summary>Adds the members of a method that fires all transitions in each step, and returns their set.</summary>
    public static FlowRoutines AddWithFlows(
        ModelMembers members,
        PathVariables path,
        EventRoutines events,
        StepTolerances? tolerances
    )
    {
        var peaks = new PeakRoutines(path, events.Clock);
        var flows = new FlowRoutines(path, peaks);
        flows.AddTo(members);
        PaceRoutines? rules = AddTo(members, path, events, peaks, [flows], tolerances);
        members.Add(nameof(Kernel<,,>.IStepModel.Pace), Routine.Returning(Expr.Abs(path.Now(rules?.Pace ?? 0))));
        return flows;
    }
}
