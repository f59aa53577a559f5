using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// The members that shorten steps as a path nears a surface, until they are shorter than a jump. So it crosses where an
/// exact path would, and hardly ever there and back within a step.
/// </summary>
internal sealed class ThresholdRoutines(PathVariables path, Motion motion)
{
    /// <summary>A step keeps this many standard deviations away.</summary>
    private const double Clearance = 3;

    /// <summary>The share of a threshold to which a path that slides along it is resolved.</summary>
    private const double SlidingResolution = 1e-3;

    /// <param name="members">The members so far.</param>
    /// <param name="conditions">What is watched, each with whether it still matters.</param>
    /// <param name="followsQueues">
    /// Whether to follow a compartment that a fixed flow keeps nearly empty, or just to cut that flow back.
    /// </param>
    public void AddTo(ModelMembers members, IEnumerable<(Expr Condition, Expr IsLive)> conditions, bool followsQueues)
    {
        Expr crossing = Largest(
            conditions.Select(watched =>
                Select(watched.IsLive, Largest(Surface.OfAllKinds([watched.Condition]).Select(Approach)), 0)
            )
        );
        Surface[] switches = Surface.OfAllKinds(path.Rates.Select(rate => rate.Value));
        IEnumerable<Surface> supplies =
            from transition in followsQueues ? path.Spec.Model.Transitions : []
            from source in transition.UnheededSources
            select new Surface(State(source.Compartment), source.Count - 1);
        Expr switching = Largest(switches.Concat(supplies).Select(Approach));

        members.AddFlag(nameof(Kernel<,,>.IStepModel.HasCrossings), !crossing.Is(0));
        members.AddFlag(nameof(Kernel<,,>.IStepModel.HasSwitches), !switching.Is(0));
        members.AddFlag(nameof(Kernel<,,>.IStepModel.MaySlide), path.Spec.Features.HasFlag(KernelFeatures.Sliding));
        members[nameof(Kernel<,,>.IStepModel.CrossingPace)] = Routine.Returning(Abs(path.Now(crossing)));
        members[nameof(Kernel<,,>.IStepModel.SwitchPace)] = Routine.Returning(Abs(path.Now(switching)));
        members[nameof(Kernel<,,>.IStepModel.SlidingPace)] = Routine.Returning(
            Abs(path.Now(Largest(switches.Select(Slide))))
        );

        Expr held = switching.Is(0) ? 0 : path.Layout.Add(SlotKind.State);
        Expr counted = Min(Max(held + Argument(0), 0), 2 * KernelLimits.StepsBeforeSliding);
        members[nameof(Kernel<,,>.IStepModel.CountHeldSteps)] = new Routine(
            switching.Is(0) ? [] : [(held, counted)],
            counted
        );
    }

    private Expr Approach(Surface surface)
    {
        Expr jump = motion.Jump(surface.Gap);
        Expr distance = Max(Abs(surface.Gap) - jump, jump * (1.0 / 3));
        Expr drift = motion.DriftWithTime(surface.Gap);
        Expr closing = Select(Abs(surface.Gap) <= jump, Abs(drift), Select(surface.Gap > 0, -drift, drift));
        Expr spread = motion.Variance(surface.Gap) / distance * (Clearance * Clearance);
        return jump.Is(0) ? 0 : Select(jump > 0, Max(2 * closing, spread) / distance, 0);
    }

    private Expr Slide(Surface surface)
    {
        Expr jump = motion.Jump(surface.Gap);
        Expr resolution = Max(Algebra.Magnitude().Of(surface.Gap) * (SlidingResolution / 4), jump);
        Expr distance = Max(Abs(surface.Gap) * 0.25, resolution);
        return jump.Is(0)
            ? 0
            : Max(Abs(motion.DriftWithTime(surface.Gap)), motion.Variance(surface.Gap) / distance) / distance;
    }
}
