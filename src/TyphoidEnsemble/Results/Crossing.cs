using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble;

/// <summary>
/// Where the probability at the horizon crosses a target along one swept parameter. The curve between the swept values
/// is not known, so the bounds cover several ways to interpolate it.
/// </summary>
public sealed class Crossing : ResultRow
{
    private Crossing(Passage near, double target, double? value, double? lower, double? upper)
        : base(near.Point, near.Time) => (Target, Value, Lower, Upper) = (target, value, lower, upper);

    /// <summary>The probability.</summary>
    public double Target { get; }

    /// <summary>The parameter's value there, or null if the sweep holds no crossing.</summary>
    public double? Value { get; }

    /// <summary>
    /// Where the probability's 95% interval first holds the target, or null if that is beyond the sweep.
    /// </summary>
    public double? Lower { get; }

    /// <summary>Where it last does.</summary>
    public double? Upper { get; }

    /// <summary>A row for each scenario and each value of the other sweeps, or several if it clearly crosses more than once.</summary>
    /// <exception cref="InputException">The run has no such sweep, or no probability.</exception>
    internal static IEnumerable<Crossing> AllOf(RunState run, double target, string along)
    {
        int axis = AxisOf(run.Layout, target, along);
        return run
            .Points.Select(point => run.PassagesOf(point).Last())
            .GroupBy(row =>
                $"{row.Scenario} {string.Join(' ', row.Point.Swept.Where((_, k) => k != axis).Select(Numbers.Exact))}"
            )
            .SelectMany(line => Along([.. line.OrderBy(row => row.Point.Swept[axis])], axis, target));
    }

    internal static int AxisOf(Layout layout, double target, string along) =>
        target is not (> 0 and < 1) || !layout.HasCondition
            ? throw new InputException("--along needs a --target between 0 and 1, and a run that has a probability.")
        : layout.Options.Sweep.Keys.ToList().IndexOf(along) is >= 0 and var axis ? axis
        : throw new InputException(
            $"--along: '{Spelling.Excerpt(along)}' is not swept.{Spelling.Hint(along, layout.Options.Sweep.Keys)}"
        );

    private static double LogOdds(double chance) => Math.Log(Math.Max(chance, 1e-15) / Math.Max(1 - chance, 1e-6));

    /// <summary>Crossings that no clear point lies between are chance, and count as one.</summary>
    private static IEnumerable<Crossing> Along(Passage[] rows, int axis, double target)
    {
        double[] values = Array.ConvertAll(rows, row => row.Point.Swept[axis]);
        // The probability may be linear or logistic, in the parameter or in its logarithm.
        IEnumerable<double> Between(int k, Func<Passage, double> curve) =>
            from scale in new Func<double, double>[] { chance => chance, LogOdds }
            let first = scale(curve(rows[k]))
            let share = Math.Clamp((scale(target) - first) / (scale(curve(rows[k + 1])) - first), 0, 1)
            let linear = double.Lerp(values[k], values[k + 1], share)
            from value in new[]
            {
                linear,
                values[k] > 0 ? values[k] * Math.Pow(values[k + 1] / values[k], share) : linear,
            }
            select value;

        Func<Passage, double> NearEdge(int k) => rows[k].Probability < target ? row => row.Upper : row => row.Lower;
        int[] clear =
        [
            -1,
            .. Enumerable.Range(0, rows.Length).Where(k => rows[k].Lower > target || rows[k].Upper < target),
            rows.Length,
        ];
        Crossing[] found =
        [
            .. from span in clear.Zip(clear.Skip(1))
            let steps = Enumerable
                .Range(0, rows.Length - 1)
                .Where(k =>
                    k >= span.First
                    && k < span.Second
                    && rows[k].Probability >= target != rows[k + 1].Probability >= target
                )
                .ToArray()
            where steps.Length > 0
            select new Crossing(
                rows[steps[0]],
                target,
                steps.Average(k => Between(k, row => row.Probability).Average()),
                span.First < 0 ? null : Between(span.First, NearEdge(span.First)).Min(),
                span.Second == rows.Length ? null : Between(span.Second - 1, NearEdge(span.Second)).Max()
            ),
        ];
        return found.DefaultIfEmpty(new Crossing(rows[0], target, null, null, null));
    }
}
