using TyphoidEnsemble.Expressions;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>The members that a Runge–Kutta method needs: slopes at trial states, and combinations of them.</summary>
internal sealed class OdeRoutines
{
    private const int Stages = 7;

    /// <summary>The tolerance is relative down to counts this small.</summary>
    private const double SmallestCount = 1e-9;

    private readonly PathVariables path;
    private readonly Counter[] counters;

    /// <summary>For each counter, its slopes from the latest back.</summary>
    private readonly Expr[][] slopes;

    public OdeRoutines(PathVariables path)
    {
        this.path = path;
        counters = [.. path.Counters];
        slopes = [.. counters.Select(_ => path.Layout.Scratch(Stages))];
        Trial = path.Layout.Scratch(counters.Length);
    }

    /// <summary>The state at which the latest slope was taken.</summary>
    private Expr[] Trial { get; }

    public void AddTo(Dictionary<string, Routine> routines, EventRoutines events)
    {
        routines["TrialTriggers"] = Routine.Returning(events.ChangesAt(Trial));
        routines["CheckRates"] = Routine.Returning(Sum(path.RatesAllowingDips(count => (count * (1 - 1e-6), (count * (1 + 1e-6)) + SmallestCount))));
        routines["PushSlope"] = PushSlope();

        // The sum brings out a NaN, which Max would pass over.
        Expr[] errors = [.. counters.Select((counter, i) => Abs(Combination(i, Stages)) / (path.Setting * (Max(Abs(counter.Slot), Abs(Trial[i])) + SmallestCount)))];
        routines["Error"] = Routine.Returning(errors.Aggregate(Max) + (0 * errors.Aggregate((sum, error) => sum + error)));
        routines["Accept"] = new Routine([.. counters.Select((counter, i) => (counter.Slot, Select(MaskArgument(0), Trial[i], counter.Slot)))]);
    }

    private Routine PushSlope()
    {
        Expr[] trial = [.. counters.Select((counter, i) => Max(0, counter.Slot + Combination(i, Stages - 1)))];
        Fold<Expr> atTrial = path.At(trial);
        Expr[] rates = [.. path.Rates.Select(rate => rate.Coefficient * Select(atTrial.Of(rate.Supplied), Max(0, atTrial.Of(rate.Varying)), 0))];
        return new Routine(
        [
            .. Trial.Zip(trial),
            .. counters.SelectMany((counter, i) => slopes[i].Select((slot, age) => (slot, age == 0 ? counter.NetChange(rates) : slopes[i][age - 1])).Reverse()),
        ]);
    }

    /// <summary>The slopes weighted by the arguments. A weight of zero also hides whatever an earlier step left there.</summary>
    private Expr Combination(int counter, int terms) =>
        Sum(Enumerable.Range(0, terms).Select(age => Select(Equal(Argument(age), 0), 0, Argument(age) * slopes[counter][age])));
}
