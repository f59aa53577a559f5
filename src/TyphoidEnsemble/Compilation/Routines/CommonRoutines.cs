using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The members that every compiled model has.</summary>
internal static class CommonRoutines
{
    public static void AddTo(Dictionary<string, Routine> routines, PathVariables path, ConditionClock clock)
    {
        routines["Setting"] = Routine.Returning(path.Setting);
        routines["SetTime"] = new Routine(path.Time is { } time ? [(time, Expr.Argument(0))] : []);
        routines["ConditionHolds"] = Routine.Returning(
            clock.Holds(path.Spec.Condition ?? 0, clock.Now, Expr.Argument(0)).AsTruth()
        );
        routines["Observe"] = Observe(path);
        routines["LargestCount"] = Routine.Returning(
            Expr.Combine(
                Op.Max,
                path.Compartments.Select(compartment => compartment.Slot)
                    .Concat(path.Tallies.Select(tally => tally.Earlier + tally.Recent.Slot)),
                0
            )
        );
    }

    private static Routine Observe(PathVariables path)
    {
        List<(Expr, Expr)> stores = [];
        var reported = new HashSet<int>();
        foreach ((int output, Expr value) in path.Spec.Outputs.Index())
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
        foreach (Tally tally in path.Tallies)
        {
            stores.Add((tally.Earlier, Expr.Select(lanes, tally.Earlier + tally.Recent.Slot, tally.Earlier)));
            stores.Add((tally.Recent.Slot, Expr.Select(lanes, 0, tally.Recent.Slot)));
        }

        return new Routine(stores);
    }
}
