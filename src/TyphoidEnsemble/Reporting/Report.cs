using OxyPlot.Axes;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Reporting.Fitting;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Studies.Splitting;

namespace TyphoidEnsemble.Reporting;

/// <summary>Some charts under a heading, or a further row under the last one.</summary>
internal sealed record Section(string? Heading, string Note, IReadOnlyList<Chart> Charts)
{
    /// <summary>Whether it answers the run's question, so that its first charts take the page's width.</summary>
    public bool IsMain { get; init; }

    public IReadOnlyList<NumberTable> Tables { get; init; } = [];
}

/// <summary>Some rows under a header row. The first column names them.</summary>
internal sealed record NumberTable(string Caption, IReadOnlyList<string[]> Rows);

/// <summary>Chooses a run's charts. Each kind has a limit, so that the page stays readable and under 5 MB.</summary>
internal sealed class Report
{
    private const int MostTimes = 400,
        MostComparedMarks = 1200,
        MostMappedCells = 6400,
        MostComparedVariables = 24;
    private readonly Palette palette;

    /// <param name="run">The run.</param>
    /// <param name="delivery">A probability to mark, and data to draw.</param>
    /// <param name="record">The variables to draw; all if empty.</param>
    public Report(RunState run, Delivery delivery, IReadOnlyList<string> record)
    {
        (RunState, Answer, palette) = (run, new AnswerTable(run), new Palette(run));
        Model = new ModelSheet(run);
        string[] names = [.. Layout.Variables.Select(variable => variable.Name)];
        int[] variables =
            record.Count == 0
                ? [.. Enumerable.Range(0, names.Length)]
                :
                [
                    .. record.SelectMany(name =>
                        OptionRules.UnknownName(name, names.Distinct(), "recorded variable", "--record") is { } fault
                            ? throw new InputException(fault)
                            : Enumerable.Range(0, names.Length).Where(k => names[k] == name)
                    ),
                ];
        var fans = new FanCharts(run, palette, variables, delivery.Observed ?? []);
        Coverage = [.. Observations.Coverage(run, delivery)];
        Section[] probability = [.. CrossingCurves.Of(run, delivery), .. Probability(delivery.Target)];
        bool leadsWithProbability = Layout.Question.IsOfProbability || delivery.Target is not null;
        string spread = !Layout.Question.IsOfProbability
            ? "Lines are mean differences, and shading holds 95% of pairs. "
                + "That spread depends on how paths are paired; the mean does not."
            : "Shading is the 95% interval.";
        Chart[] incidence = fans.Charts(ofIncidence: true);
        Section[] all =
        [
            .. leadsWithProbability ? probability : [],
            .. Layout.CountsPaths ? [Chances(), .. AlongTheSweep()] : Array.Empty<Section>(),
            .. DataCharts.Of(run, delivery),
            .. FitCharts.Of(run),
            new Section("Incidence", fans.Note, incidence) { IsMain = Layout.CountsPaths },
            new Section(
                Layout.IsPair ? $"Versus {Captions.OtherSide(Layout)}" : "",
                spread + fans.NoteOnDifferences,
                fans.Differences()
            )
            {
                IsMain = true,
            },
            DriverCharts.Of(run, palette),
            .. leadsWithProbability ? [] : probability,
            new Section("Over time", fans.Note, fans.Charts(ofIncidence: false))
            {
                IsMain = incidence.Length == 0 && Layout.CountsPaths,
            },
            StrataMaps.Of(run, palette, variables),
            .. AtTheHorizon([.. variables.Where(k => Layout.Variables[k].Strata.Count == 0)]),
        ];
        Sections = [.. all.Where(section => section.Charts.Count > 0), .. Model.Flow()];
        foreach (Section section in Sections.Where(section => section.IsMain))
        {
            Chart[] plots = [.. section.Charts.Where(chart => !chart.IsMap)];
            Array.ForEach(plots[..Math.Min(plots.Length, 2 - (plots.Length % 2))], chart => chart.IsMain = true);
        }
    }

    public AnswerTable Answer { get; }

    /// <summary>How well the bands hold the observed data.</summary>
    public IReadOnlyList<string> Coverage { get; }

    public ModelSheet Model { get; }

    public RunState RunState { get; }

    public IReadOnlyList<Section> Sections { get; }

    private Layout Layout => RunState.Layout;

    /// <summary>Each chart as a file of its own. The number keeps S and s apart on any file system.</summary>
    public IEnumerable<(string Name, string Svg)> SvgFiles() =>
        Sections
            .SelectMany(section => section.Charts)
            .Select((chart, i) => ($"{i + 1:D3}-{Slug(chart.Title)}.svg", chart.ToSvg(i)));

    private static string Slug(string title)
    {
        string words = string.Concat(title.Take(60).Select(c => char.IsLetterOrDigit(c) ? c : ' '));
        return string.Join('-', words.Split(' ', StringSplitOptions.RemoveEmptyEntries));
    }

    private IEnumerable<Section> Probability(double? target)
    {
        if (
            !Layout.HasCondition
            || RunState.AllPaths == 0
            || Layout.IsDeterministic
            || Captions.NeverHappened(RunState) is not null
        )
        {
            yield break;
        }

        bool isRare = !Layout.CountsPaths;
        double? Shown(Passage row, double value) => isRare && row.Lower == 0 ? null : value;
        Passage[][] curves =
        [
            .. palette.Points.Select(point =>
                RunState
                    .PassagesOf(point)
                    .Where(row => !isRare || row.Lower > 0 || row.Time == Layout.Until)
                    .Thinned(MostTimes)
            ),
        ];
        Chart chart = new Chart(Layout.Question.Subject)
            .WithTime(Layout)
            .With(
                AxisPosition.Left,
                "probability by that time",
                curves.SelectMany(curve => new[] { curve[^1].Upper, isRare ? curve[0].Lower : 0 }),
                padding: 0.02,
                isLogarithmic: isRare
            )
            .WithLegend();
        Chart free = new Chart("Free of infection")
            .WithTime(Layout)
            .With(
                AxisPosition.Left,
                "share with nobody infected then",
                [0, .. curves.Select(curve => curve[^1].Upper)],
                padding: 0.02
            )
            .WithLegend();
        foreach ((int i, Passage[] curve) in curves.Index())
        {
            chart.Band(
                curve.Select(row => (row.Time, Shown(row, row.Lower), Shown(row, row.Upper))),
                palette.Of(palette.Points[i]),
                (byte)(60 / Math.Sqrt(curves.Length))
            );
            chart.Line(
                curve.Select(row => (row.Time, Shown(row, row.Probability))),
                palette.Of(palette.Points[i]),
                2,
                Layout.Points.Length > 1 ? Captions.Of(curve[0].Point, Layout) : null,
                palette.StyleOf(palette.Points[i])
            );
            free.Line(
                curve.Select(row => (row.Time, row.Free)),
                palette.Of(palette.Points[i]),
                2,
                Layout.Points.Length > 1 ? Captions.Of(curve[0].Point, Layout) : null,
                palette.StyleOf(palette.Points[i])
            );
        }

        Estimate[] finals =
        [
            .. RunState
                .Points.Select(point => RunState.PassagesOf(point).Last())
                .Select(row => new Estimate(
                    row.Point,
                    Shown(row, row.Lower),
                    Shown(row, row.Probability),
                    Shown(row, row.Upper)
                )),
        ];
        var comparison = new Comparison(
            Layout,
            $"{Layout.Question.Subject} by {Captions.Horizon(Layout)}",
            "probability",
            finals
        )
        {
            Target = target,
            IsLogarithmic = isRare,
        };
        string thinning =
            curves.Length < finals.Length ? $"The curves are {curves.Length} of the {finals.Length.Grouped()}. " : "";
        string note = $"Shading is the 95% interval, and shows simulation error. {thinning}".TrimEnd();
        if (
            isRare
            && finals.Length == 1
            && new RareEstimate(RunState, palette.Points[0]).MeanTime().Time is { } meanTime
        )
        {
            note += $" The mean time to it is {meanTime.Roughly()}.";
        }

        Section across = Comparison.Together(Layout.Question.Subject, note, finals.Length > 1 ? [comparison] : []);
        yield return across with
        {
            Charts =
            [
                .. across.Charts,
                chart,
                .. curves.Any(curve => curve.Any(row => row.Free < row.Probability)) ? [free] : Array.Empty<Chart>(),
            ],
            IsMain = true,
        };
    }

    private Comparison Own(int output) =>
        new(
            Layout,
            Captions.Title(output, Layout),
            Captions.Unit(output, Layout),
            [
                .. from point in RunState.Points
                let band = RunState.BandAt(point, output, ^1)
                select new Estimate(
                    band.Point,
                    band.Interval?.Lower ?? band.Quantile(0.025),
                    band.Mean,
                    band.Interval?.Upper ?? band.Quantile(0.975)
                ),
            ]
        )
        {
            IsOfTimes = Layout.Outputs[output].Measure == Measure.Time,
        };

    /// <summary>The outcomes that are a yes or no, by scenario.</summary>
    private Section Chances() =>
        Comparison.Together(
            "Chances",
            "Each line is the 95% interval, and shows simulation error.",
            Layout.Options.Sweep.Count == 0 && RunState.Points.Count() > 1
                ? [.. AnswerTable.Outcomes(Layout, ofProbability: true).Take(MostComparedVariables).Select(Own)]
                : []
        );

    /// <summary>The answers, and what is averted of them, against the swept value.</summary>
    private IEnumerable<Section> AlongTheSweep()
    {
        Comparison Changed(int k)
        {
            Contrast[] rows = [.. RunState.ContrastedPoints.Select(point => RunState.ContrastAt(point, k, ^1))];
            (string title, double sign) =
                rows.All(row => !(row.Lower > 0)) ? ($"{Captions.Title(k, Layout)}: averted", -1)
                : rows.All(row => !(row.Upper < 0)) ? ($"{Captions.Title(k, Layout)}: added", 1)
                : ($"Change in {Captions.Title(k, Layout)}", 1);

            // There is no share of nothing, as when only the programme has a cost.
            bool isShare = rows.All(row => row.Averted is not null);
            double? Scaled(Contrast row, double? value) =>
                sign * value * (isShare ? 100 / Math.Abs(row.OtherMean!.Value) : 1);
            return new(
                Layout,
                title,
                isShare ? $"% of {Captions.OtherSide(Layout)}" : Captions.Unit(k, Layout),
                [
                    .. rows.Select(row => new Estimate(
                        row.Point,
                        Scaled(row, row.Difference.Quantile(0.025)),
                        Scaled(row, row.Difference.Mean),
                        Scaled(row, row.Difference.Quantile(0.975))
                    )),
                ]
            );
        }

        // No share of a date or a probability is averted.
        bool HasChange(int k) =>
            RunState.ContrastedPoints.Any() && Layout.Outputs[k].Measure is not (Measure.Time or Measure.Probability);
        IEnumerable<Comparison> all = AnswerTable
            .Quantities(Layout)
            .SelectMany(k => HasChange(k) ? [Changed(k), Own(k)] : new[] { Own(k) });
        Comparison[] shown =
            Layout.Options.Sweep.Count == 0 || RunState.AllPaths == 0
                ? []
                :
                [
                    .. all.Take(
                        Layout.Options.Sweep.Count == 1
                            ? 12
                            : Math.Clamp(MostMappedCells / all.Select(one => one.Size).FirstOrDefault(1), 1, 8)
                    ),
                ];
        string shading =
            Layout.Options.Sweep.Count == 1
                ? $" Shading holds 95% of paths or of pairs{(AnswerTable.Outcomes(Layout, ofProbability: true).Any() ? ", or is the 95% interval of a probability" : "")}."
                : "";
        int possible = AnswerTable.Quantities(Layout).Sum(k => HasChange(k) ? 2 : 1);
        string cut =
            shown.Length < possible
                ? $" These are the first {shown.Length} of {possible} comparisons. The Parquet files have all."
                : "";
        yield return Comparison.Together(
            "Along the sweep",
            $"Means by {Captions.Horizon(Layout)}.{shading}{cut}",
            shown
        ) with
        {
            IsMain = true,
        };
    }

    private IEnumerable<Section> AtTheHorizon(int[] variables)
    {
        if (RunState.Points.Count() < 2 || variables.Length == 0)
        {
            yield break;
        }

        static Estimate Middle95(Band band) =>
            new(band.Point, band.Quantile(0.025), band.Quantile(0.5), band.Quantile(0.975));
        Comparison Of(int variable)
        {
            string name = Captions.Title(variable, Layout);
            IEnumerable<Band> finals = RunState.Points.Select(point => RunState.BandsOf(point, variable).Last());
            return new Comparison(Layout, name, Captions.UnitAtHorizon(variable, Layout), [.. finals.Select(Middle95)]);
        }

        Comparison first = Of(variables[0]);
        int count = Math.Clamp(
            MostComparedMarks / first.Size,
            1,
            Layout.Options.Sweep.Count > 1 ? 4 : MostComparedVariables
        );
        yield return Comparison.Together(
            $"At {Captions.Horizon(Layout)}",
            $"Medians{(Layout.Options.Sweep.Count < 2 ? ", with the range of the middle 95% of paths" : "")}."
                + $"{(count < variables.Length ? $" These are the first {count} variables." : "")}",
            [.. variables.Take(count).Select(Of)]
        );
    }
}
