using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// The members that shorten steps as a path nears a surface, until they are shorter than a jump. So it crosses where an
/// exact path would, and hardly ever there and back within a step.
/// </summary>
/// <param name="path">The model's slots.</param>
/// <param name="motion">The motion under the rates in the flows.</param>
/// <param name="followsJumps">
/// Whether the method is to be right at small counts. It then follows a compartment that a fixed flow keeps nearly
/// empty, and single jumps across a threshold.
/// </param>
internal sealed class ThresholdRoutines(PathVariables path, Motion motion, bool followsJumps)
{
    /// <summary>A step keeps this many standard deviations away.</summary>
    private const double Clearance = 3;

    /// <summary>The share of a threshold to which a path that slides along it is resolved.</summary>
    private const double SlidingResolution = 1e-3;

    /// <summary>
    /// How much shorter steps are one jump from a crossing. Rates may be far higher on its other side, and the usual
    /// step would then hide a tenth of the visits there.
    /// </summary>
    private const double NearRefinement = 8;

    /// <summary>Near extinction, a step may expect this many imports. Half that share of the extinctions go unseen.</summary>
    private const double ImportsPerStep = 0.01;

    /// <summary>
    /// Longer leaps make low counts a little too likely, which adds up where imports keep a path near extinction. The limit above
    /// prevents that, unless events bring the imports. A step may then expect only this many jumps for each infected person.
    /// </summary>
    private const double JumpsPerPerson = 0.08;

    /// <summary>In <c>CrossingPace</c>, the pace that the rates alone ask for.</summary>
    public static Expr UsualPace => Argument(0);

    /// <param name="members">The members so far.</param>
    /// <param name="conditions">What is watched, each with whether it still matters.</param>
    /// <param name="ofPeaks">The pace that peaks and clocks ask for.</param>
    public void AddTo(ModelMembers members, IEnumerable<(Expr Condition, Expr IsLive)> conditions, Expr ofPeaks)
    {
        Expr crossing = Largest(
            conditions
                .Select(watched =>
                    Select(watched.IsLive, Largest(Surface.OfAllKinds([watched.Condition]).Select(Crossing)), 0)
                )
                .Concat([ofPeaks, OfExtinction()])
        );
        Surface[] switches = Surface.OfAllKinds(path.Rates.Select(rate => rate.Value).Concat(path.Accumulated));
        IEnumerable<Surface> supplies =
            from transition in followsJumps ? path.Spec.Model.Transitions : []
            from source in transition.UnheededSources
            select new Surface(State(source.Compartment), source.Count - 1);
        Expr switching = Largest(switches.Concat(supplies).Select(Approach));

        members.AddFlag(nameof(Kernel<,,>.IStepModel.HasCrossings), !crossing.Is(0));
        members.AddFlag(nameof(Kernel<,,>.IStepModel.HasSwitches), !switching.Is(0));
        members.AddFlag(nameof(Kernel<,,>.IStepModel.MaySlide), path.Spec.Features.HasFlag(KernelFeatures.Sliding));
        members.Add(nameof(Kernel<,,>.IStepModel.CrossingPace), Routine.Returning(Abs(path.Now(crossing))));
        members.Add(nameof(Kernel<,,>.IStepModel.SwitchPace), Routine.Returning(Abs(path.Now(switching))));
        members.Add(
            nameof(Kernel<,,>.IStepModel.SlidingPace),
            Routine.Returning(Abs(path.Now(Largest(switches.Select(Slide)))))
        );

        Expr held = switching.Is(0) ? 0 : path.Layout.Add(SlotKind.State);
        Expr counted = Min(Max(held + Argument(0), 0), 2 * KernelLimits.StepsBeforeSliding);
        members.Add(
            nameof(Kernel<,,>.IStepModel.CountHeldSteps),
            new Routine(switching.Is(0) ? [] : [(held, counted)], counted)
        );
    }

    /// <summary>An extinction is still there at the end of a step, unless an import has undone it within that step.</summary>
    private Expr OfExtinction()
    {
        if (
            path.Spec is not { WatchesExtinction: true, WholeCounts: true, Condition: { } extinct }
            || !path.Spec.Model.MayReinfect()
        )
        {
            return 0;
        }

        int[] infected = [.. Walk.Indices(Op.State, extinct).Where(i => i < path.Compartments.Length).Order()];
        Expr total = Sum(infected.Select(State));
        Fold<Expr> whenFree = Walk.Substitution(leaf =>
            leaf.Op == Op.State && infected.Contains(leaf.Index) ? 0 : null
        );
        Expr ofImports =
                Sum(
                    path.EffectsOn(total)
                        .Select(effect => Select(effect.Value > 0, whenFree.Of(path.Rates[effect.Key].Value), 0))
                ) / ImportsPerStep,
            enough = path.Spec.Model.EventsMayReinfect()
                ? Max(ofImports, motion.Variance(total) / Max(total, 1) / JumpsPerPerson)
                : ofImports,
            near = Crossing(new Surface(0.5, total));
        return Select(enough < near, enough, near);
    }

    private Expr Crossing(Surface surface)
    {
        Expr jump = motion.Jump(surface.Gap);
        Expr isOneJumpAway = (Abs(surface.Gap) <= 1.01 * jump) & (motion.Variance(surface.Gap) > 0);
        return followsJumps && !jump.Is(0)
            ? Max(Approach(surface), Select(isOneJumpAway, NearRefinement * UsualPace, 0))
            : Approach(surface);
    }

    private Expr Approach(Surface surface)
    {
        Expr jump = motion.Jump(surface.Gap);
        // A diffusion takes no exact steps, so its own must resolve the smallest jump, however large another is.
        double[] sizes = path.Spec.WholeCounts
            ? []
            :
            [
                .. path.EffectsOn(surface.Gap)
                    .Values.Where(effect => !effect.Is(0))
                    .Select(effect => effect.Op == Op.Number ? Math.Abs(effect.Value) : double.NaN)
                    .Distinct(),
            ];
        Expr finest = sizes.Length > 1 && sizes.All(double.IsFinite) && sizes.Max() > 2 * sizes.Min()
                ? sizes.Min()
                : jump,
            distance = Max(Abs(surface.Gap) - jump, finest * (1.0 / 3));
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
        // A step that may cross meets the other side's rates in its second stage, and they may be far faster.
        Expr drift = Max(
            Abs(motion.DriftWithTime(surface.Gap)),
            Select(Abs(surface.Gap) <= 4 * resolution, Max(DriftIf(surface, -1), DriftIf(surface, 1)), 0)
        );
        return jump.Is(0) ? 0 : Max(drift, motion.Variance(surface.Gap) / distance) / distance;
    }

    /// <summary>The speed across a surface, on the side where its gap has a given sign.</summary>
    private Expr DriftIf(Surface surface, double side)
    {
        var tape = new Tape();
        var onSide = new Fold<Expr>(
            (node, x) =>
                Surface.IsComparison(node) && new Surface(node[0], node[1]).Key(tape) == surface.Key(tape)
                    ? surface.OnSide(node, side, tape)
                    : node.With(x)
        );
        return Abs(
            Sum(path.EffectsOn(surface.Gap).Select(effect => onSide.Of(effect.Value * path.Rates[effect.Key].Value)))
        );
    }
}
