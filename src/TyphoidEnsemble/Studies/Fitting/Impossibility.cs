using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>Says why no particle could give the data.</summary>
internal static class Impossibility
{
    public static string Of(
        Collapse collapse,
        ChainLog log,
        long chain,
        FilterWorker worker,
        KernelVariant variant,
        CancellationToken cancellation
    )
    {
        BoundProgram bound = worker.Open(variant).Bound;
        (ModelDefinition model, FitPlan fit) = (bound.Plan.Model, bound.Plan.Fit!);
        List<double[]> arrivals = [];
        void Look(int stop, IParticles particles)
        {
            if (stop != collapse.Stop)
            {
                return;
            }

            ISnapshot snapshot = particles.Snapshot(..fit.Schedule.Weighing.Rows);
            for (int place = 0; place < collapse.Particles; place++)
            {
                arrivals.Add(new double[fit.Schedule.Weighing.Rows]);
                snapshot.CopyTo(place, arrivals[^1]);
            }
        }

        var trial = new Trial(FitRules.KeyOf(chain, collapse.Evaluation), collapse.Values, collapse.Particles);
        FilterOutcome outcome = worker.Run(
            variant,
            [trial],
            new OnArrival(..fit.Schedule.Weighing.Rows, Look),
            cancellation
        )[0];

        int Lost(int row) =>
            arrivals.Count(slots => !double.IsFinite(slots[Weighing.FirstDensityRow + fit.Schedule.ChannelOfRow[row]]));
        int[] rows = [.. fit.Schedule.RowsAt[collapse.Stop].OrderByDescending(Lost)];
        if (outcome.Failures >= collapse.Particles || rows is not [var worst, ..] || Lost(worst) == 0)
        {
            string cause = outcome.Cause?.Invoke()
                ?? log.FirstCause
                ?? "The infection died out in the burn-in on all of them.";
            return $"No path got as far as {Calendar.When(fit.Schedule.Stops.OutputTimes[collapse.Stop], model.Calendar)}. {cause}";
        }

        Observable observable = model.Observables[fit.Data.Rows[worst].Observable];
        int first =
            fit.Schedule.Weighing.FirstArgumentRow + (fit.Schedule.ChannelOfRow[worst] * Weighing.MostArguments);
        string RangeOf(string name, int k) =>
            (arrivals.Min(slots => slots[first + k]), arrivals.Max(slots => slots[first + k])) is var (low, high)
            && low.Equals(high)
                ? $"{name} = {low.Brief(4)}"
                : $"{name} from {low.Brief(4)} to {high.Brief(4)}";
        return $"No particle could give {DataSet.Describe(fit.Data.Rows[worst], model)}, so the likelihood is zero. "
            + $"There the model gave {observable.Family.Name} with {string.Join(", ", observable.Family.Arguments.Split(", ").Select(RangeOf))}. "
            + $"Check that row and the initial values. Or let the observation allow more, as negative_binomial(mean + 0.1, size) does{(FitPlan.IsExact(bound.Plan) ? "" : ", or raise --particles")}.";
    }
}
