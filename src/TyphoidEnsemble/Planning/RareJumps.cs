using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning;

/// <summary>Finds the transitions that splitting must force, since its paths would seldom or never take them.</summary>
internal static class RareJumps
{
    /// <summary>Boosted, a route is to fire on about this share of paths. The estimate is too low by half as much.</summary>
    public const double BoostedFirings = 0.01;

    /// <summary>Transitions that are expected to fire less often than this, at any likely counts, are forced.</summary>
    private const double RareFirings = 1e-3;

    private const int Draws = 1024,
        Moments = 16;

    /// <summary>A prime, so that its multiples go evenly through the rows of any draws.</summary>
    private const long Stride = 1_000_003;

    /// <summary>The model that forces them, or null if there are none.</summary>
    public static ModelDefinition? Forcing(Experiment experiment, ModelDefinition model)
    {
        double[][] most =
        [
            .. Enumerable.Range(0, experiment.Points.Length).Select(point => MostFirings(experiment, point)),
        ];

        // A key's elements are one route, which is rare only if they all are together.
        int[][] routes =
        [
            .. Enumerable
                .Range(0, model.Transitions.Count)
                .GroupBy(j => model.Transitions[j].Name.Family)
                .Where(family => most.Any(at => family.Sum(j => at[j]) is > 0 and < RareFirings))
                .Index()
                .GroupBy(family => family.Index % ForcedJumps.MostRoutes, family => family.Item)
                .Select(families => families.SelectMany(family => family).ToArray()),
        ];
        (int, int)[] DoublingsAt(double[] firings, int point) =>
            routes.All(route => route.Sum(j => firings[j]) < 2 * RareFirings)
                ? Array.ConvertAll(routes, route =>
                    (
                        Doublings(BoostedFirings / route.Sum(j => firings[j])),
                        Doublings(MostBoost(experiment, point, route))
                    )
                )
                : [];
        return routes.Length == 0 ? null : ForcedJumps.In(model, routes, [.. most.Select(DoublingsAt)]);
    }

    private static int Doublings(double boost) =>
        boost < double.PositiveInfinity
            ? Math.Clamp(Math.ILogB(boost), 2, ForcedJumps.MostDoublings)
            : ForcedJumps.MostDoublings;

    private static IEnumerable<double[]> ParametersOf(Point point, int draws) =>
        Enumerable.Range(0, point.VariesByPath ? draws : 1).Select(k => point.ValuesOf(k * Stride).ToArray());

    /// <summary>The draws with the highest rates must not all fire, or their share of the estimate would be too low.</summary>
    private static double MostBoost(Experiment experiment, int point, int[] route)
    {
        var rate = new Evaluator([
            Expr.Sum(route.Select(j => experiment.Spec.InCounts(experiment.Model.Transitions[j].Rate))),
        ]);
        double[] state = Array.ConvertAll(experiment.ExpectedStart(point, 0).State, count => count + 1),
            firings =

            [
                .. ParametersOf(experiment.Points[point], Draws)
                    .Select(values => rate.Evaluate(values, state)[0] * (experiment.Until - experiment.Timeline.Start)),
            ];
        return firings.Distinct().Count() > 1
            ? 5 * BoostedFirings * firings.Sum() / firings.Sum(one => one * one)
            : double.PositiveInfinity;
    }

    /// <summary>By transition, its mean firings if the counts were as at the start, or as large as they are likely to get.</summary>
    private static double[] MostFirings(Experiment experiment, int point)
    {
        (KernelSpec spec, (double[] first, double[] start)) = (experiment.Spec, experiment.ExpectedStart(point, 0));
        ModelDefinition model = spec.Model;
        double threshold = new Evaluator(
            Surface
                .OfComparisons([spec.Condition!])
                .SelectMany(surface => new[] { surface.Left, surface.Right })
                .Append(1)
        )
            .Evaluate(first, start)
            .Max(Math.Abs);

        // A compartment may get all the people of those that it is linked with.
        ILookup<int, int> linked = model
            .Transitions.SelectMany(one => one.Changes.SelectMany(from => one.Changes, (from, to) => (from, to)))
            .ToLookup(pair => pair.from.Compartment, pair => pair.to.Compartment);
        var large = new double[start.Length];
        for (int i = 0; i < large.Length; i++)
        {
            HashSet<int> population = large[i] > 0 ? [] : [i, .. Graph.Reach([i], from => linked[from])];
            double size = 2 * Math.Max(population.Sum(other => start[other]), threshold);
            population.ToList().ForEach(other => large[other] = size);
        }

        var rates = new Evaluator(model.Transitions.Select(one => Expr.Abs(spec.InCounts(one.Rate))));
        double span = experiment.Until - experiment.Timeline.Start;
        double[][] draws = [.. ParametersOf(experiment.Points[point], Draws / Moments)];
        double[] MeanAt(double[] state) =>
            (
                from values in draws
                from k in Enumerable.Range(0, Moments)
                select (values, Time: experiment.Until - (span * (k + 0.5) / Moments))
            ).Aggregate(new double[model.Transitions.Count], (sums, at) =>
                [
                    .. sums.Zip(rates.Evaluate(at.values, state, at.Time), (sum, rate) =>
                        sum + (rate * span / Moments / draws.Length)
                    ),
                ]
            );
        return new[] { Array.ConvertAll(start, count => count + 1), Array.ConvertAll(start, _ => 1.0), large }
            .Select(MeanAt)
            .Aggregate((a, b) => [.. a.Zip(b, Math.Max)]);
    }
}
