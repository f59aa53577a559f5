using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Requests.Draws;

namespace TyphoidEnsemble.Planning.Checks;

/// <summary>What is needed to read a run's results rightly.</summary>
internal static class ReadingNotes
{
    public static IEnumerable<string> Of(Experiment experiment)
    {
        ModelDefinition model = experiment.Model;
        foreach (string note in model.Notes.Concat(experiment.RequestNotes))
        {
            yield return note;
        }

        if (experiment.Draws is { } draws)
        {
            string names =
                string.Join(", ", draws.Names.Take(30))
                + (draws.Names.Length > 30 ? $" and {draws.Names.Length - 30} more" : "");
            yield return $"The draws give {names}, in {draws.Rows.Grouped()} {(draws.Rows == 1 ? "row" : "rows")}.";
        }

        if (experiment.Draws is { Weights: { } weights } weighted)
        {
            yield return $"Paths take the draws by their weights. Their effective number is {DrawWeights.EffectiveNumber(weights).Brief(3)}, "
                + $"of {weighted.Rows.Grouped()}.";
        }

        if (experiment.Draws?.Repeated is { } repeated)
        {
            yield return $"The draws' values of {string.Join(", ", repeated.Select(name => name.Family).Distinct())} only repeat their "
                + "definitions in the model, so the definitions are used, and scenarios and sweeps act through them.";
        }

        if (model.BurnIn is { } burnIn)
        {
            yield return $"The run starts from a burn-in of {burnIn.Length.Brief()} under {(burnIn.Method ?? experiment.Options.Method!.Value).Word()}. "
                + (
                    burnIn.HasScenarios
                        ? "Scenarios apply throughout it."
                        : "Scenarios apply from time 0, and not to the burn-in."
                );
        }
        if (model.BurnIn is { GivenSurvival: true })
        {
            yield return "Paths start given that the infection has survived the burn-in.";
        }

        foreach (
            Observable left in experiment
                .SingleModel.Observables.Where(one => one.Columns.Count > 0)
                .DistinctBy(one => one.Name.Family)
        )
        {
            yield return $"The bands leave out '{left.Name.Family}'. It reads '{left.Columns[0].Name[1..]}', which the model does not define, "
                + $"and so takes from each row of the data.{left.Columns[0].Text}";
        }

        if (experiment.Options.Scale != 1 && experiment.Spec.Model.Observables.Count > 0)
        {
            yield return "Observations read the model in the file's units, whatever --scale is.";
        }

        HashSet<string> recorded = [.. experiment.Variables.Select(variable => variable.Name.Family)];
        bool IsRecorded(string name) => recorded.Contains(name.Family);
        if (
            experiment.EndsEarly
            && model.Incidence.FirstOrDefault(incidence => IsRecorded(incidence.Name)) is { } counted
        )
        {
            yield return $"The last output interval is only {experiment.Timeline.Stops[^1].Gap.Brief()} long, "
                + $"so '{counted.Name}' covers less time there.";
        }

        if (
            experiment.Options.Scale != 1
            && model.Derived.FirstOrDefault(derived => IsRecorded(derived.Name)) is { } unscaled
        )
        {
            yield return $"Derived values, such as '{unscaled.Name}', are in the file's units, "
                + "and not multiplied by --scale.";
        }

        if (experiment.Options.Scale != 1 && experiment.Outputs.Outcomes.Length > 0 && model.Draft.Outcomes.Count > 0)
        {
            yield return "The file's outcomes are in its own units. Those of --outcome read counts at this --scale.";
        }
    }
}
