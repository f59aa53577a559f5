using System.Numerics;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Reporting;

/// <summary>The compartments on a circle, with an arrow wherever a transition moves someone.</summary>
internal static class FlowChart
{
    public const int MostCompartments = 16;
    private const double NodeRadius = 0.17,
        Extent = 1.55;

    public static Chart Draw(ModelDefinition model)
    {
        var chart = new Chart("Flow", 480) { FixedWidth = 460 };
        chart.Plot.PlotAreaBorderThickness = new OxyThickness(0);
        chart.Plot.PlotType = PlotType.Cartesian;
        Array.ForEach([AxisPosition.Bottom, AxisPosition.Left], side => chart.Plot.Axes.Add(
                new LinearAxis
                {
                    Position = side,
                    Minimum = -Extent,
                    Maximum = Extent,
                    IsAxisVisible = false,
                }
            ));

        Complex[] places =
        [
            .. model.Compartments.Select(
                (_, i) => Complex.FromPolarCoordinates(1, Math.PI - (2 * Math.PI * i / model.Compartments.Count))
            ),
        ];
        (int From, int To)[] arrows =
        [
            .. (
                from transition in model.Transitions
                from source in transition
                    .Changes.Where(term => term.Count < 0)
                    .Select(term => term.Compartment)
                    .DefaultIfEmpty(-1)
                from target in transition
                    .Changes.Where(term => term.Count > 0)
                    .Select(term => term.Compartment)
                    .DefaultIfEmpty(-1)
                where source != target
                select (source, target)
            ).Distinct(),
        ];
        (int From, int To)[] moves =
        [
            .. model.Events.SelectMany(source => source.Moves).Select(move => (move.From, move.To)).Except(arrows),
        ];
        arrows = [.. arrows, .. moves];
        foreach ((int source, int target) in arrows)
        {
            // Arrivals and departures point to the outside, and two arrows between one pair run side by side.
            Complex start = source < 0 ? places[target] * (Extent + 0.1) : places[source],
                end = target < 0 ? places[source] * (Extent + 0.1) : places[target];
            Complex along = (end - start) / (end - start).Magnitude,
                aside = arrows.Contains((target, source)) ? along * Complex.ImaginaryOne * 0.05 : 0;
            chart.Plot.Annotations.Add(
                new ArrowAnnotation
                {
                    StartPoint = At(start + (along * NodeRadius) + aside),
                    EndPoint = At(end - (along * NodeRadius) + aside),
                    Color = source < 0 || target < 0 ? OxyColors.DarkGray : OxyColors.Black,
                    StrokeThickness = 1.3,
                    LineStyle = moves.Contains((source, target)) ? LineStyle.Dash : LineStyle.Solid,
                    HeadLength = 7,
                    HeadWidth = 2.6,
                }
            );
        }

        foreach ((int i, Complex place) in places.Index())
        {
            OxyColor colour = Chart.Colours[model.Infected.Contains(i) ? 4 : 5];
            chart.Plot.Annotations.Add(
                new EllipseAnnotation
                {
                    X = place.Real,
                    Y = place.Imaginary,
                    Width = 2 * NodeRadius,
                    Height = 2 * NodeRadius,
                    Fill = OxyColor.Interpolate(colour, OxyColors.White, 0.5),
                    Stroke = OxyColors.Black,
                    StrokeThickness = model.Infected.Contains(i) ? 2 : 0.5,
                    Text = Chart.Label(model.Compartments[i].Name, 14),
                    FontSize = model.Compartments[i].Name.Length > 4 ? 10 : 14,
                }
            );
        }

        return chart;
    }

    private static DataPoint At(Complex place) => new(place.Real, place.Imaginary);
}
