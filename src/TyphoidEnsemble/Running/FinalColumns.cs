using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Starts;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Running;

/// <summary>Adds to the outcomes of single paths the uncertain values that they had, so that stored rows stand alone.</summary>
internal sealed class FinalColumns
{
    /// <summary>A double holds this much of a path's index exactly, which is enough to tell starts apart.</summary>
    private const long IndexBits = (1L << 53) - 1;

    private readonly RunPlan plan;
    private readonly int[] drawn,
        drawnByOtherSide;
    private readonly SurvivingStarts? survivors;

    public FinalColumns(RunPlan plan)
    {
        this.plan = plan;
        survivors = plan.Model.BurnIn is { GivenSurvival: true } ? new SurvivingStarts(plan) : null;
        string[] names = [.. plan.Model.Parameters.Concat(plan.Model.Compartments).Select(value => value.Name)];
        Inputs[] inputs = [.. plan.Points.Select(point => point.Inputs).Distinct()];
        HashSet<string> own = [.. plan.SingleModel.SettableNames],
            repeated = [.. (plan.Draws?.Repeated ?? []).SelectMany(plan.SingleModel.ElementsOf)];
        bool IsDrawn(string name) => inputs.Any(source => source.PriorOf(name) is not null || source.IsInDraws(name));
        int[] Where(Func<string, bool> holds) => [.. Enumerable.Range(0, names.Length).Where(i => holds(names[i]))];
        drawn = Where(name => own.Contains(name) && (IsDrawn(name) || repeated.Contains(name)));
        drawnByOtherSide = Where(name => name != Pair.OwnName(name) && IsDrawn(name));
        Layout = new FinalsLayout(
            plan.PathsWithFinals,
            [.. drawn.Select(i => names[i]), .. plan.Outputs.Finals.Select(final => final.Name)],
            drawn.Length,
            Array.ConvertAll(drawnByOtherSide, i => names[i]),
            [.. names.Where(inputs[0].IsInDraws)],
            [.. repeated],
            plan.HasDrivers
        );
    }

    public FinalsLayout Layout { get; }

    /// <param name="point">The paths' point.</param>
    /// <param name="outcomes">What an engine gave of them.</param>
    public FinalBlock Completed(int point, FinalBlock outcomes)
    {
        (var sampler, int width) = (new StartSampler(plan.Points[point], 0), Layout.Names.Length - drawn.Length);
        var rows = new double[outcomes.Paths.Count * Layout.Width];
        for (int k = 0, next = 0; k < outcomes.Paths.Count; k++)
        {
            long path = outcomes.Paths.Start + k,
                source = survivors?.SourceOf(new PathKey(point, path)) ?? path;
            double[] values = drawn.Length + drawnByOtherSide.Length > 0 ? sampler.Draw(source) : [];
            foreach (int i in drawn)
            {
                rows[next++] = values[i];
            }

            Array.Copy(outcomes.Values, k * width, rows, next, width);
            next += width;
            foreach (int i in drawnByOtherSide)
            {
                rows[next++] = values[i];
            }

            rows[next++] = source & IndexBits;
        }

        return outcomes with
        {
            Values = rows,
        };
    }
}
