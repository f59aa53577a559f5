using MathNet.Numerics.Statistics;
using OxyPlot;
using OxyPlot.Axes;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Fitting;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Reporting.Fitting;

/// <summary>The charts of a fit.</summary>
internal static class FitCharts
{
    private const int MostParameters = 48,
        MostPairs = 15,
        MostDots = 400,
        Bins = 30;

    public static IEnumerable<Section> Of(RunState run)
    {
        Posterior[] all = Posterior.AllOf(run);

        if (all.MaxBy(posterior => posterior.Support.Value) is not { } best)
        {
            yield break;
        }

        if (all.Length > 1)
        {
            Estimate[] curve =
            [
                .. from posterior in all
                let row = posterior.Support
                let value = double.IsFinite(row.Value ?? double.NaN) ? row.Value : null
                select new Estimate(
                    posterior.Point,
                    value - (Wilson.Z * (row.Error ?? 0)),
                    value,
                    value + (Wilson.Z * (row.Error ?? 0))
                ),
            ];
            string name = best.SupportName;
            yield return Comparison.Together(
                "Along the sweep",
                $"The other charts are at the best point, {Captions.Of(best.Point, run.Layout)}.",
                [new Comparison(run.Layout, name, name, curve)]
            );
        }

        yield return DataCharts.OfFit(run, [.. best.Values.Select(FitEnd.Past)]);
        ParameterSummary[] parameters = best.Parameters;
        yield return new Section(
            best.SeeksBest ? "Priors and approximate posteriors" : "Priors and posteriors",
            parameters.Length > MostParameters ? $"These are the first {MostParameters} parameters." : "",
            [
                .. parameters
                    .Take(MostParameters)
                    .Select(parameter =>
                        Density(
                            run.Layout.Model,
                            parameter,
                            Array.Find(best.Fit.Priors, prior => prior.Name == parameter.Parameter)!
                        )
                    ),
            ]
        );
        (ParameterSummary X, ParameterSummary Y)[] pairs =
        [
            .. parameters.SelectMany((first, k) => parameters.Skip(k + 1).Select(second => (first, second))),
        ];
        yield return new Section(
            "Pairs of parameters",
            $"Each dot is a draw.{(pairs.Length > MostPairs ? $" These are the {MostPairs} most correlated pairs." : "")}",
            [
                .. pairs
                    .OrderByDescending(pair => Math.Abs(Correlation.Pearson(pair.X.Draws, pair.Y.Draws)))
                    .Take(MostPairs)
                    .Select(pair => Scatter(run.Layout.Model, pair.X, pair.Y)),
            ]
        );
    }

    private static Chart Density(ModelFacts model, ParameterSummary parameter, FittedPrior prior)
    {
        (double first, double last) = (parameter.Quantile(0.002), parameter.Quantile(0.998));
        (double low, double width) = (
            first - ((last - first) / 4),
            Math.Max(1.5 * (last - first), double.Epsilon) / Bins
        );
        Dictionary<int, int> counts = parameter
            .Draws.CountBy(value => (int)Math.Floor((value - low) / width))
            .ToDictionary();
        (double X, double? Y)[] steps =
        [
            .. from bin in Enumerable.Range(0, Bins)
            from edge in new[] { bin, bin + 1 }
            select (low + (edge * width), (double?)(counts.GetValueOrDefault(bin) / width / parameter.Draws.Length)),
        ];
        double top = steps.Max(step => step.Y!.Value);
        double? PriorAt(double value) => prior.DensityAt(value) is var density && density <= 1.3 * top ? density : null;
        Chart chart = new Chart(model.Labelled(parameter.Parameter))
            .With(AxisPosition.Bottom, model.WithUnit(parameter.Parameter), [low, low + (Bins * width)])
            .With(AxisPosition.Left, "density", [0, 1.3 * top], padding: 0.01)
            .WithLegend();
        chart.Band(steps.Select(step => (step.X, (double?)0, step.Y)), Chart.Colours[0], 150, "posterior");
        chart.Line(
            Enumerable
                .Range(0, 121)
                .Select(k => low + (k * width * Bins / 120))
                .Select(value => (value, PriorAt(value))),
            OxyColors.Black,
            1.5,
            "prior",
            LineStyle.Dash
        );
        return chart;
    }

    private static Chart Scatter(ModelFacts model, ParameterSummary x, ParameterSummary y)
    {
        (double First, double Second)[] dots = x.Draws.Zip(y.Draws).Thinned(MostDots);
        Chart chart = new Chart($"{model.Labelled(y.Parameter)} against {model.Labelled(x.Parameter)}")
            .With(AxisPosition.Bottom, model.WithUnit(x.Parameter), dots.Select(dot => dot.First))
            .With(AxisPosition.Left, model.WithUnit(y.Parameter), dots.Select(dot => dot.Second));
        chart.Dots(dots, null, Chart.Colours[0]);
        return chart;
    }
}
