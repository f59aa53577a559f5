using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>
/// What a fit's bands show of an observation that reads an incidence. Its noise belongs to its data's interval, so
/// over any other it is the sum of the rows that fill that interval, or null.
/// </summary>
internal sealed class ReportsInOutputs
{
    /// <summary>Months differ by this share.</summary>
    private const double SameLength = 0.11;

    private readonly HashSet<int> summedRows = [];

    /// <summary>Where the one draw at an output time will not do, whether the sum of the rows will.</summary>
    private readonly Dictionary<(int Observable, int Output), bool> isSummed = [];

    public ReportsInOutputs(RunPlan plan)
    {
        (DataRow[] rows, double[] outputs, ModelDefinition model) = (
            plan.Fit!.Data.Rows,
            plan.Timeline.OutputTimes,
            plan.Model
        );

        // Only a row's own prediction sees events and series as they were before its end.
        bool needsRows = model.Events.Count + model.Series.Count > 0;
        foreach (
            IGrouping<int, int> own in Enumerable
                .Range(0, rows.Length)
                .GroupBy(k => rows[k].Observable)
                .Where(own => model.Observables[own.Key].Counts(model))
        )
        {
            double usual = own.Select(k => rows[k].Time - rows[k].Start).Order().ElementAt((own.Count() - 1) / 2);
            ILookup<int, int> byOutput = own.ToLookup(k => outputs.FirstFrom(rows[k].Time));
            for (int output = 1; output < outputs.Length; output++)
            {
                (List<int> chain, double reached) = ([], outputs[output - 1]);
                foreach (int k in byOutput[output].Where(k => Numbers.NearlyEqual(rows[k].Start, reached)))
                {
                    chain.Add(k);
                    reached = rows[k].Time;
                }

                bool isFilled = Numbers.NearlyEqual(reached, outputs[output]);
                if (
                    isFilled
                        ? needsRows || chain.Count > 1
                        : Math.Abs(outputs[output] - outputs[output - 1] - usual) > SameLength * usual
                )
                {
                    isSummed[(own.Key, output)] = isFilled;
                    summedRows.UnionWith(isFilled ? chain : []);
                }
            }
        }
    }

    public bool Sums(int row) => summedRows.Contains(row);

    public double Shown(int observable, int output, double drawn, double sum) =>
        !isSummed.TryGetValue((observable, output), out bool usesSum) ? drawn
        : usesSum ? sum
        : double.NaN;
}
