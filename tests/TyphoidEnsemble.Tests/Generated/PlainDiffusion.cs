using MathNet.Numerics.Distributions;

namespace TyphoidEnsemble.Tests.Generated;

/// <summary>
/// The diffusion of a model, with one Wiener process for each flow, by the Euler–Maruyama method with a small fixed step.
/// It shares no code with the engine.
/// </summary>
/// <param name="Values">By compartment and output time, the values of some paths.</param>
/// <param name="Step">The step.</param>
/// <param name="Reflected">The people by whom a path's backward flows were cut short at zero, on average.</param>
internal sealed record PlainDiffusion(Dictionary<(string, double), double[]> Values, double Step, double Reflected)
{
    /// <summary>In flows times steps, for all paths together.</summary>
    private const double MostWork = 4e7;

    private const int FewestPaths = 100,
        MostPaths = 2000;

    /// <summary>It is null if too few paths can be afforded.</summary>
    public static PlainDiffusion? Of(PlausibleModel model)
    {
        double longest = Math.Min(0.02 / model.EpidemicRate, 0.03 / model.FastRate);
        int steps = (int)Math.Ceiling(model.Until / PlainSolver.Outputs / longest),
            paths = (int)Math.Min(MostWork / PlainSolver.Outputs / steps / model.Flows.Count, MostPaths);
        if (paths < FewestPaths)
        {
            return null;
        }

        (var random, double step) = (new Random(1), model.Until / PlainSolver.Outputs / steps);
        Dictionary<(string, double), double[]> values = [];
        double reflected = 0;
        var moved = new double[model.Flows.Count];
        for (int path = 0; path < paths; path++)
        {
            double[] counts = model.Start;
            for (int k = 0; k < PlainSolver.Outputs * steps; k++)
            {
                reflected += Advance(model, counts, k * step, step, moved, random);
                for (int i = 0; (k + 1) % steps == 0 && i < counts.Length; i++)
                {
                    (string, double) cell = (model.Names[i], model.Until * ((k + 1) / steps) / PlainSolver.Outputs);
                    values.TryAdd(cell, new double[paths]);
                    values[cell][path] = counts[i];
                }
            }
        }

        return new PlainDiffusion(values, step, reflected / paths);
    }

    /// <summary>
    /// A flow can run backwards. Those that would overdraw a compartment are cut back in proportion, as the manual says. A fixed
    /// flow then takes what the others leave in its source, and gives back what they overdrew. Returns what backward flows lacked.
    /// </summary>
    private static double Advance(
        PlausibleModel model,
        double[] counts,
        double time,
        double step,
        double[] moved,
        Random random
    )
    {
        List<Flow> flows = model.Flows;
        for (int j = 0; j < moved.Length; j++)
        {
            double mean = step * Math.Max(flows[j].Rate.At(counts, time), 0);
            moved[j] = mean + (Math.Sqrt(mean) * Normal.Sample(random, 0, 1));
        }

        Flow? last = model.FixedFlow is { } index ? flows[index] : null;
        double asked = moved.Sum(amount => Math.Min(amount, 0)),
            wanted = last is null ? 0 : moved[model.FixedFlow!.Value];
        Span<double> next = stackalloc double[counts.Length],
            drained = stackalloc double[counts.Length];
        moved[model.FixedFlow ?? 0] -= wanted;
        for (int cuts = 0; ; cuts++)
        {
            counts.CopyTo(next);
            drained.Clear();
            for (int j = 0; j < moved.Length; j++)
            {
                (int? source, int? target, _) = flows[j];
                next[source ?? 0] -= source is null ? 0 : moved[j];
                next[target ?? 0] += target is null ? 0 : moved[j];
                drained[(moved[j] > 0 ? source : target) ?? 0] += (moved[j] > 0 ? source : target) is null
                    ? 0
                    : Math.Abs(moved[j]);
            }

            bool isOverdrawn = false;
            for (int j = 0; j < moved.Length; j++)
            {
                if (
                    (moved[j] > 0 ? flows[j].From : flows[j].To) is { } i
                    && moved[j] != 0
                    && next[i] + (i == last?.From ? next[last.To!.Value] : 0) is < -1e-9 and var lack
                )
                {
                    (moved[j], isOverdrawn) = (cuts < 12 ? moved[j] * Math.Max(1 + (lack / drained[i]), 0) : 0, true);
                }
            }

            if (!isOverdrawn)
            {
                break;
            }
        }

        if (last is not null)
        {
            double amount = moved[model.FixedFlow!.Value] = Math.Min(
                Math.Max(wanted, -next[last.To!.Value]),
                next[last.From!.Value]
            );
            (next[last.From.Value], next[last.To.Value]) = (
                next[last.From.Value] - amount,
                next[last.To.Value] + amount
            );
        }

        next.CopyTo(counts);
        return Math.Max(moved.Sum(amount => Math.Min(amount, 0)) - asked, 0);
    }
}
