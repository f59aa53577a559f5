using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Piloting;
using TyphoidEnsemble.Planning.Checks;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning.Passes;

/// <summary>The reasons for double precision, where there are any.</summary>
/// <param name="Required">Why single precision is known not to be enough.</param>
/// <param name="Advised">Why it may not be.</param>
internal sealed record PrecisionNeed(string? Required, string? Advised);

/// <summary>Works out whether single precision will do.</summary>
internal static class PrecisionPass
{
    private const string Sums = "an integral or a weighted count needs all its digits",
        ManyKnots = "the series have over a million knots",
        LargeSum = "a sum of counts passes 2^23",
        SmoothPeak = "the time of a smooth peak has only half the digits of its height";

    public static PrecisionNeed Run(
        Experiment experiment,
        PilotPaths pilotPaths,
        IReadOnlyList<double> settings,
        bool isScalar
    )
    {
        IEnumerable<string?> required =
            from point in pilotPaths.ByPoint.Index()
            from pilotPath in point.Item
            select NeedOfDouble(experiment, pilotPath, settings[point.Index]);
        IEnumerable<string?> advised = experiment.Points.Select(point =>
            TimePrecision.WhyDouble(experiment, point.StartOf(0))
        );
        PrecisionNeed? earlier = experiment.BurnIn?.Paths?.PrecisionNeed;
        return new PrecisionNeed(
            required.OfType<string>().FirstOrDefault()
                ?? earlier?.Required
                ?? (HasManyKnots(experiment) ? ManyKnots : null),
            advised.OfType<string>().FirstOrDefault()
                ?? earlier?.Advised
                ?? (
                    pilotPaths
                        .ByPoint.SelectMany(paths => paths)
                        .Any(path => path.LargestSum > KernelLimits.LargestSingleCount)
                        ? LargeSum
                        : null
                )
                ?? (ExposesFractions(experiment, isScalar) ? Sums : null)
                ?? (TimesASmoothPeak(experiment) ? SmoothPeak : null)
        );
    }

    /// <summary>A path holds its place in the table of knots as one of its numbers, which must be exact.</summary>
    private static bool HasManyKnots(Experiment experiment) =>
        SeriesRange.KnotsOf(experiment.Model, experiment.Until) * SeriesTable.RowLength
        > KernelLimits.LargestSingleCount;

    private static bool TimesASmoothPeak(Experiment experiment) =>
        Walk.Nodes(experiment.Spec.Outputs).Any(node => node.Op == Op.TimeOfPeak && node[0].UsesTime);

    /// <summary>
    /// Seven digits of a sum of fractions will do for a report, but not where it is compared, subtracted from or fed back
    /// into the model. A method that runs one path at a time gains nothing from single precision, and carries no rounding.
    /// </summary>
    private static bool ExposesFractions(Experiment experiment, bool isScalar)
    {
        var readsSum = new Fold<bool>(
            (node, operands) =>
                node.Op == Op.Integral
                || (
                    node.Op == Op.State
                    && node.Index >= experiment.Model.Compartments.Count
                    && !experiment.Model.IsCounted(node.Index)
                )
                || operands.Contains(true)
        );
        IEnumerable<Expr> exposed =
        [
            .. Walk.Nodes(experiment.Spec.Outputs)
                .Where(node => isScalar || node.IsTruth || node.Op is Op.Subtract or Op.Floor or Op.TimeOfPeak),
            .. experiment.Spec.Conditions,
            .. experiment.Model.Transitions.Select(transition => transition.Rate),
            .. experiment.Model.Events.SelectMany(source => source.Reads),
            experiment.Spec.Level ?? 0,
        ];
        return exposed.Any(readsSum.Of);
    }

    private static string? NeedOfDouble(Experiment experiment, PilotPath pilotPath, double setting) =>
        experiment.Method.NeedOfDouble is { } reason ? reason
        : pilotPath.Imprecise is { } name ? $"it would distort {name}"
        : LargestCount(experiment, pilotPath, setting) > KernelLimits.LargestSingleCount ? "counts pass 2^23"
        : experiment.Until is < 1e-15 or > 1e15 ? "the times are beyond its range"
        : null;

    /// <summary>The most that a compartment will hold, or that a step or a few jumps will move.</summary>
    private static double LargestCount(Experiment experiment, PilotPath pilotPath, double setting)
    {
        IEnumerable<Term> changes = experiment.Model.Transitions.SelectMany(transition => transition.Changes);
        double largestJump = changes.Select(term => Math.Abs(term.Count)).DefaultIfEmpty().Max();
        double firings = experiment.Method.HasStep ? pilotPath.LargestRate * Math.Min(setting, experiment.Every) : 0;

        // A path that ends at its condition may never get as far as the pilot did.
        double expected =
            experiment.Question.Kind == QuestionKind.Risk ? 0 : Math.Max(pilotPath.LargestCount, firings * largestJump);
        return Math.Max(expected, 256 * largestJump);
    }
}
