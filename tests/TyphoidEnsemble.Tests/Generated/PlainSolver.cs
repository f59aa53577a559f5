namespace TyphoidEnsemble.Tests.Generated;

/// <summary>
/// The classical Runge–Kutta method with a small fixed step, which keeps relative accuracy however deep a trough is.
/// </summary>
internal static class PlainSolver
{
    public const int Outputs = 5;

    /// <summary>The step. Across a threshold the error is in proportion to it.</summary>
    public static double Step(PlausibleModel model) =>
        Math.Min((model.IsSmooth ? 0.02 : 0.001) / model.EpidemicRate, 0.1 / model.FastRate);

    /// <summary>At each output, the compartments and then the expected number of jumps.</summary>
    public static double[][] Means(PlausibleModel model, double until) =>
        Solve([.. model.Start, 0], until, Step(model), (x, t) => Slope(model, x, t));

    /// <summary>
    /// At each output, the standard deviations of the linear noise approximation: dC/dt = J C + C Jᵀ + Σ ν νᵀ a.
    /// </summary>
    public static double[][] Deviations(PlausibleModel model)
    {
        int size = model.Names.Count;
        double[] Change(double[] y, double t)
        {
            double[] change = [.. Slope(model, y, t)[..size], .. new double[size * size]];
            ref double Covariance(double[] values, int i, int k) => ref values[size + (i * size) + k];
            for (int m = 0; m < size; m++)
            {
                double[] moved = y[..size];
                double nudge = 1e-6 * Math.Max(y[m], 1);
                moved[m] += nudge;
                double[] there = Slope(model, moved, t);
                foreach (
                    (int i, int k) in from i in Enumerable.Range(0, size)
                    from k in Enumerable.Range(0, size)
                    select (i, k)
                )
                {
                    double term = (there[i] - change[i]) / nudge * Covariance(y, m, k);
                    Covariance(change, i, k) += term;
                    Covariance(change, k, i) += term;
                }
            }

            foreach (Flow flow in model.Flows)
            {
                (int? Index, int Sign)[] ends = [(flow.From, -1), (flow.To, 1)];
                foreach (
                    var (a, b) in from a in ends
                    from b in ends
                    where a.Index is not null && b.Index is not null
                    select (a, b)
                )
                {
                    Covariance(change, a.Index!.Value, b.Index!.Value) += a.Sign * b.Sign * flow.Rate.At(y, t);
                }
            }

            return change;
        }

        double[][] states = Solve([.. model.Start, .. new double[size * size]], model.Until, 5 * Step(model), Change);
        return
        [
            .. states.Select(y => Enumerable.Range(0, size).Select(i => Math.Sqrt(y[size + (i * size) + i])).ToArray()),
        ];
    }

    private static double[] Slope(PlausibleModel model, double[] x, double t)
    {
        var slope = new double[model.Names.Count + 1];
        foreach ((int? source, int? target, Rate rate) in model.Flows)
        {
            double flow = source is null || x[source.Value] > 0 ? rate.At(x, t) : 0;
            slope[^1] += flow;
            slope[source ?? 0] -= source is null ? 0 : flow;
            slope[target ?? 0] += target is null ? 0 : flow;
        }

        return slope;
    }

    /// <summary>The states at the outputs, from any equations.</summary>
    public static double[][] Solve(double[] x, double until, double longestStep, Func<double[], double, double[]> slope)
    {
        int steps = (int)Math.Ceiling(until / Outputs / longestStep);
        double h = until / Outputs / steps;
        static double[] Moved(double[] state, double[] change, double length)
        {
            var moved = new double[state.Length];
            for (int i = 0; i < moved.Length; i++)
            {
                moved[i] = state[i] + (length * change[i]);
            }

            return moved;
        }

        List<double[]> outputs = [];
        for (int step = 0; step < Outputs * steps; step++)
        {
            double t = step * h;
            double[] a = slope(x, t),
                b = slope(Moved(x, a, h / 2), t + (h / 2));
            double[] c = slope(Moved(x, b, h / 2), t + (h / 2)),
                d = slope(Moved(x, c, h), t + h);
            x = Moved(Moved(Moved(Moved(x, a, h / 6), b, h / 3), c, h / 3), d, h / 6);
            outputs.AddRange((step + 1) % steps == 0 ? [x] : []);
        }

        return [.. outputs];
    }
}
