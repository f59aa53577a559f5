using MathNet.Numerics.Statistics;
using OxyPlot;
using OxyPlot.Axes;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Fitting;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Reporting.Fitting;

/// <summary>The charts of a fit, and of the data that a forecast follows.</summary>
internal static class FitCharts
{
    private const int MostObservations = 24,
        MostParameters = 48,
        MostPairs = 15,
        MostDots = 400,
        Bins = 30;

    public static IEnumerable<Section> Of(RunState run)
    {
        Posterior[] all = Posterior.AllOf(run);
        if (run.Layout.Options.Start is { } start)
        {
            yield return Data(
                run,
                start.Past,
                "The data, the fit and the forecast",
                "The line marks where the data ends. "
            );
        }

        if (all.MaxBy(posterior => posterior.Evidence.LogEvidence) is not { } best)
        {
            yield break;
        }

        if (all.Length > 1)
        {
            Estimate[] curve =
            [
                .. from posterior in all
                let row = posterior.Evidence
                let value = double.IsFinite(row.LogEvidence ?? double.NaN) ? row.LogEvidence : null
                select new Estimate(
                    posterior.Point,
                    value - (Wilson.Z * (row.Error ?? 0)),
                    value,
                    value + (Wilson.Z * (row.Error ?? 0))
                ),
            ];
            string name = best.Fit.IsFilter ? "log-likelihood" : "log evidence";
            yield return Comparison.Together(
                "Along the sweep",
                $"The other charts are at the best point, {Captions.Of(best.Point, run.Layout)}.",
                [new Comparison(run.Layout, name, name, curve)]
            );
        }

        yield return Data(run, [.. best.Values.Select(FitEnd.Past)], "The data and the fit", "");
        ParameterSummary[] parameters = best.Parameters;
        yield return new Section(
            "Priors and posteriors",
            parameters.Length > MostParameters ? $"These are the first {MostParameters} parameters." : "",
            [
                .. parameters
                    .Take(MostParameters)
                    .Select(parameter =>
                        Density(
                            run.Layout.Model,
                            parameter,
                            Array.Find(best.Fit.Space.Priors, prior => prior.Name == parameter.Parameter)!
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

    private static Section Data(RunState run, PastValue[] rows, string heading, string note)
    {
        IGrouping<string, PastValue>[] all = [.. rows.GroupBy(row => row.Observable)];
        return new Section(
            heading,
            $"{note}Shading holds 95% of the values that the fitted model predicts, with their observation noise."
                + (
                    all.Length > MostObservations
                        ? $" These are the first {MostObservations} of {all.Length} observations."
                        : ""
                ),
            [
                .. all.Take(MostObservations)
                    .Select(series =>
                        Series(run, series.Key, series.Thinned(24_000 / (3 * Math.Min(all.Length, MostObservations))))
                    ),
            ]
        )
        {
            IsMain = true,
        };
    }

    private static Chart Series(RunState run, string label, PastValue[] past)
    {
        (Layout layout, var palette) = (run.Layout, new Palette(run));
        int variable = Array.FindIndex(layout.Variables, recorded => recorded.Label == label);

        // A count goes on only if the forecast's intervals are as long as the data's.
        bool goesOn =
            layout.Options.Start is not null
            && variable >= 0
            && (
                !layout.CountsByInterval(variable)
                || Math.Abs(past[^1].Time - past[^1].Start - layout.Every) <= 0.1 * layout.Every
            );
        Band[][] ahead = goesOn
            ? [.. palette.Points.Select(point => run.BandsOf(point, variable).Skip(1).Thinned(200))]
            : [];
        static double? Defined(double value) => double.IsNaN(value) ? null : value;
        double[] range =
        [
            .. past.SelectMany(row => new[] { row.Low, row.High, row.Value }),
            .. ahead.SelectMany(line => line).Select(band => band.Quantile(0.975) ?? 0),
        ];
        Chart chart = new Chart(layout.Model.Labelled(label))
            .WithTime(layout, from: 0)
            .With(
                AxisPosition.Left,
                layout.Model.UnitOf(label) ?? layout.Model.Labelled(label.Family),
                range,
                padding: 0.04
            )
            .WithLegend();
        OxyColor colour = layout.Options.Start is null ? Chart.Colours[0] : OxyColors.DimGray;
        chart.Band(past.Select(row => (row.Time, Defined(row.Low), Defined(row.High))), colour, 60);
        chart.Dots(past.Select(row => (row.Time, row.Value)), "data");
        chart.Line(past.Select(row => (row.Time, Defined(row.Median))), colour, 2, "fit");
        foreach ((int point, Band[] line) in palette.Points.Zip(ahead))
        {
            chart.Band(
                line.Select(band => (band.Time, band.Quantile(0.025), band.Quantile(0.975))),
                palette.Of(point),
                45
            );
            chart.Line(
                line.Select(band => (band.Time, band.Quantile(0.5))),
                palette.Of(point),
                2,
                palette.LabelOf(point),
                palette.StyleOf(point)
            );
        }

        chart.Line(
            layout.Options.Start is null
                ? []
                :
                [
                    (layout.Times[0], range.Where(double.IsFinite).Min()),
                    (layout.Times[0], range.Where(double.IsFinite).Max()),
                ],
            OxyColors.Gray,
            1,
            style: LineStyle.Dot
        );
        return chart;
    }

    private static Chart Density(ModelFacts model, ParameterSummary parameter, Prior prior)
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
        var logDensity = new Evaluator([
            LogDensity.Of(prior.Family, [.. prior.Arguments.Select(value => (Expr)value)], Expr.Parameter(0), 0),
        ]);
        double top = steps.Max(step => step.Y!.Value);
        bool IsPossible(double value) => new Observable("", 0, prior.Family, [], "").WhyNever(value) is null;
        double? PriorAt(double value) =>
            !IsPossible(value) ? 0
            : Math.Exp(logDensity.Evaluate([value])[0]) is var density && density <= 1.3 * top ? density
            : null;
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
