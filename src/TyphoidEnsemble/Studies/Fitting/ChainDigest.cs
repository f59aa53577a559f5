using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>
/// Collects what a chain's draws give: bands, predictions, each row's diagnostics and the states at the end. Lock it to
/// add to it.
/// </summary>
internal sealed class ChainDigest
{
    private readonly int draws,
        keptInAll;
    private readonly Dictionary<string, double[]> ends = [];
    private readonly double[] rowLikelihoods,
        rowParticles;
    private readonly int[] adjustables;
    private int added;

    public ChainDigest(RunPlan plan, PathKey chain, int draws)
    {
        (Chain, this.draws, Totals, Outputs) = (chain, draws, plan.NewTotals(), new Evaluator(plan.Spec.Outputs));
        (rowLikelihoods, rowParticles) = (
            new double[plan.Fit!.Data.Rows.Length],
            new double[plan.Fit.Data.Rows.Length]
        );
        Samplers =
        [
            .. plan.Fit.Schedule.Weighing.Channels.Select(channel => HostSampler.Of(channel.Observable.Family)),
        ];
        adjustables = [.. plan.Model.Adjustables.Where(i => !plan.Model.Parameters[i].IsHidden)];
        Reports = new ReportsInOutputs(plan);
        HashSet<int> read = Walk.Indices(Op.Adjustable, plan.Spec.Outputs);
        Recorded =
        [
            .. from place in plan.Model.Observables.Index()
            let observable = place.Item
            where read.Contains(observable.Value.Index)
            let arguments = observable.InRange(plan.Method.WholeCounts).Select(plan.Spec.OverCounts).ToArray()
            select (
                place.Index,
                observable.Value.Index,
                new Evaluator([.. arguments, observable.Family.AreValid(arguments).AsNumber()]),
                HostSampler.Of(observable.Family)
            ),
        ];
        keptInAll = (int)Math.Min(plan.Options.KeepPaths, int.MaxValue);
        for (int k = 0, count = Math.Min(keptInAll, draws); k < count; k++)
        {
            // Each chain keeps them all, since it may turn out to hold all the weight.
            Kept[(int)((long)k * draws / count)] = Totals.Kept[k] = new double[Totals.Cells.Length];
        }
    }

    public PathKey Chain { get; }

    public Totals Totals { get; }

    public Evaluator Outputs { get; }

    public ReportsInOutputs Reports { get; }

    /// <summary>By channel, what draws its predictions.</summary>
    public Func<Random, double[], double>[] Samplers { get; }

    /// <summary>
    /// The observations that are among the outputs. Their arguments are followed by whether they are valid.
    /// </summary>
    public (
        int Observable,
        int Parameter,
        Evaluator Arguments,
        Func<Random, double[], double> Sample
    )[] Recorded { get; }

    /// <summary>By draw, the paths that are kept whole.</summary>
    public Dictionary<int, double[]> Kept { get; } = [];

    /// <summary>The draws whose filters did not give the same estimate again.</summary>
    public int Unrepeated { get; set; }

    /// <summary>Of a chain that is one filter, how many independent draws its last states are worth.</summary>
    public double DistinctEnds { get; set; }

    public void AddRows(int count, Func<int, (double Gain, double Effective)> ofRow)
    {
        added += count;
        for (int row = 0; row < rowLikelihoods.Length; row++)
        {
            (double gain, double effective) = ofRow(row);
            rowLikelihoods[row] += count * (double.IsNaN(gain) ? double.NegativeInfinity : gain);
            rowParticles[row] += count * effective;
        }
    }

    public void AddEnd(SmoothedPath path, double[] slots, BoundProgram bound)
    {
        Dictionary<string, double> changed = adjustables
            .Zip(bound.Changed(adjustables, path.Parameters, slots))
            .ToDictionary(pair => bound.Plan.Model.Parameters[pair.First].Name, pair => pair.Second);
        lock (this)
        {
            for (int position = 0; position < slots.Length; position++)
            {
                if (
                    bound.Program.LastingSlots[position].Name is { } name
                    && (name.Kind != StateKind.Parameter || changed.ContainsKey(name.Name))
                )
                {
                    string key = name.ToString();
                    double[] column = ends.GetValueOrDefault(key)
                        ?? (ends[key] = [.. Enumerable.Repeat(double.NaN, draws)]);
                    column[path.Draw] = name.Kind == StateKind.Parameter ? changed[name.Name] : slots[position];
                }
            }
        }
    }

    public ChainSummary AddedTo(ChainSummary summary, double logWeight) =>
        summary with
        {
            RowLikelihoods = added == 0 ? [] : Array.ConvertAll(rowLikelihoods, sum => sum / added),
            RowParticles = added == 0 ? [] : Array.ConvertAll(rowParticles, sum => sum / added),
            Ends = ends,
            Paths = ChainPaths.Of(Totals.Cells, logWeight, ends.Count == 0 ? [] : [.. Totals.Kept.Values], keptInAll),
        };
}
