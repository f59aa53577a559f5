using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Reporting;

/// <summary>The part of a report that shows the model. If this release cannot read a stored one, that is just its text.</summary>
internal sealed class ModelSheet
{
    private readonly ModelDefinition? model;

    public ModelSheet(RunState run)
    {
        try
        {
            model = run.ReadModel().AsWritten();
            ResultPoint first = run.Layout.Points[0];
            var point = new Point(
                Inputs.Of(model, run.Layout.Options, first.Scenario, run.Source.Value.AllDraws),
                first.Swept
            );
            HashSet<string> fitted = [.. run.Source.Value.Start?.Restore().States.NamesOf(StateKind.Fitted) ?? []];
            string[] values =
            [
                .. model
                    .Parameters.Concat(model.Compartments)
                    .Zip(point.DescribeValues(), (value, text) =>
                        fitted.Contains(value.Name) && text.StartsWith('~') ? "from the fit" : text
                    ),
            ];
            Tables = [.. ModelText.Tables(model, values)];
        }
        catch (InputException)
        {
            Tables =
            [
                ("The model's file", [.. run.Source.Value.Model.Text.Split('\n').Select(line => new[] { line })]),
            ];
        }
    }

    public string Source => model?.Source ?? "";

    public (string Heading, string[][] Rows)[] Tables { get; }

    public IEnumerable<Section> Flow()
    {
        if (model is null)
        {
            return [];
        }

        if (model.Compartments.Count > FlowChart.MostCompartments)
        {
            return
            [
                new Section(
                    "The model",
                    $"Its {model.Compartments.Count.Grouped()} compartments are too many to draw.",
                    []
                ),
            ];
        }

        string outlines = model.Infected.Count > 0 ? "Infected compartments have a heavy outline. " : "";
        string dashes = model.Events.Any(source => source.Moves.Count > 0) ? ", and dashed ones are events" : "";
        return
        [
            new Section(
                "The model",
                $"{outlines}Grey arrows enter or leave the population{dashes}.",
                [FlowChart.Draw(model)]
            ),
        ];
    }
}
