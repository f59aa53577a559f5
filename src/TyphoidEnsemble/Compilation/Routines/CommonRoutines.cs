using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The members that every compiled model has.</summary>
internal static class CommonRoutines
{
    public static void AddTo(ModelMembers members, PathVariables path, ConditionClock clock)
    {
        members.Add(nameof(Kernel<,,>.IModel.Setting), Routine.Returning(path.Setting));
        members.Add(
            nameof(Kernel<,,>.IModel.SetTime),
            new Routine(path.Time is { } time ? [(time, Expr.Argument(0))] : [])
        );
        members.Add(
            nameof(Kernel<,,>.IWatchedModel.ConditionHolds),
            Routine.Returning(clock.Holds(path.Spec.Condition ?? 0, clock.Now, Expr.Argument(0)).AsTruth())
        );
        Expr? level = path.Spec.Level is { } measure ? path.Now(measure) : null;
        members.AddFlag(nameof(Kernel<,,>.IWatchedModel.HasLevel), level is not null);
        members.Add(
            nameof(Kernel<,,>.IWatchedModel.ReachesLevel),
            level is null
                ? Routine.Returning(0)
                : new Routine([(path.Closest, Expr.Max(level, path.Closest))], level >= path.Goal)
        );
        Routine computeOutputs = ComputeOutputs(path, clock);
        members.Add(nameof(Kernel<,,>.IModel.ComputeOutputs), computeOutputs);
        members.AddFlag(nameof(Kernel<,,>.IModel.HasComputedOutputs), computeOutputs.Stores.Count > 0);
        members.AddFlag(nameof(Kernel<,,>.IWatchedModel.Watches), path.Spec.Condition is not null);
        members.Add(
            nameof(Kernel<,,>.IModel.LargestCount),
            Routine.Returning(
                Expr.Combine(
                    Op.Max,
                    path.Compartments.Select(compartment => compartment.Slot)
                        .Concat(
                            path.Incidences.Where(incidence => !path.Single || incidence.Recent.Weights is null)
                                .Select(incidence => incidence.Earlier + incidence.Recent.Slot)
                        )
                        .Concat(path.Single ? SumsToHoldExactly(path) : []),
                    0
                )
            )
        );
    }

    /// <summary>A sum that jumps keep up to date would lose them, once it is too large for single precision.</summary>
    private static IEnumerable<Expr> SumsToHoldExactly(PathVariables path) =>
        path
            .Sums.All.Select(sum => sum.Slot)
            .Concat(ExposedSums.Deciding(path.Spec).Select(sum => Expr.Abs(path.Now(sum))));

    private static Routine ComputeOutputs(PathVariables path, ConditionClock clock)
    {
        List<(Expr, Expr)> stores = path.Spec.Weighing is { } weighing
            ? new WeighingRoutines(path, clock, weighing).Stores()
            : [];
        var reported = new HashSet<int>();
        foreach ((int output, Expr value) in path.Spec.Outputs.Index().Where(_ => path.Spec.Weighing is null))
        {
            bool isCompartment =
                value.Op == Op.State && value.Index < path.Compartments.Length && reported.Add(value.Index);
            Expr slot = isCompartment ? path.Now(value) : path.Layout.Add(SlotKind.Output);
            path.Layout.Report(slot, output);
            if (!isCompartment)
            {
                stores.Add((slot, path.Now(value)));
            }
        }

        Expr lanes = Expr.MaskArgument(0);
        foreach (IncidenceCounter incidence in path.Incidences)
        {
            stores.Add(
                (incidence.Earlier, Expr.Select(lanes, incidence.Earlier + incidence.Recent.Slot, incidence.Earlier))
            );
            stores.AddRange(
                new[] { incidence.Recent.Slot, incidence.Recent.Carry }
                    .OfType<Expr>()
                    .Select(slot => (slot, Expr.Select(lanes, 0, slot)))
            );
        }

        bool ratesReadIncidence =
            path.Disturbed is not null
            && path.Incidences.Length > 0
            && path.Spec.Model.ReadsIncidence(path.Rates.Select(rate => rate.Value));
        return new Routine(ratesReadIncidence ? [.. stores, (path.Disturbed!, 1)] : stores);
    }
}
