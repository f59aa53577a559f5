using TyphoidEnsemble.Common;
using TyphoidEnsemble.Reporting.Fitting;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Reporting;

/// <summary>What a study asks, in a few rows: each point's outcomes and total incidence, and what it averts.</summary>
internal sealed class AnswerTable
{
    private const int UsualRows = 96,
        MostTotals = 12;

    private readonly RunState run;

    /// <param name="run">The run.</param>
    /// <param name="mostRows">Beyond this, it has only some of the points.</param>
    public AnswerTable(RunState run, int mostRows = UsualRows)
    {
        this.run = run;
        if (Layout.Fit is not null)
        {
            (Title, Rows, Notes) = FitAnswer.Of(run);
            return;
        }

        bool isPair = Layout.IsPair;
        int[] quantities = IsOfProbability ? (isPair ? [0] : []) : Quantities(Layout),
            all = [.. run.Points];

        // A model without totals or outcomes is contrasted in its first variables.
        quantities =
            quantities.Length == 0 && isPair
                ? [.. Enumerable.Range(0, Math.Min(Layout.Variables.Length, 6))]
                : quantities;
        int[] points = all.Thinned(Math.Max(mostRows / Math.Max(quantities.Length, 1), 3));
        HashSet<int> contrasted = [.. run.ContrastedPoints];
        string[] ofContrast =
            !isPair ? []
            : IsOfProbability ? ["difference", "simulation error", "change"]
            : ["difference", "95% of pairs", "simulation error", "change"];
        Rows =
        [
            [
                "",
                "scenario",
                quantities.All(IsProbability) ? "probability" : "mean",
                SpreadName(quantities),
                .. ofContrast,
            ],
            .. from k in quantities
            from point in points
            select (string[])
                [
                    .. Own(point, k),
                    .. contrasted.Contains(point)
                        ? Difference(
                            run.ContrastAt(point, k, ^1),
                            IsOfProbability ? Measure.Other : Layout.Outputs[k].Measure
                        )
                        : ofContrast.Select(_ => ""),
                ],
        ];
        Title = $"By {Captions.Horizon(Layout)}{(isPair ? $", versus {Captions.OtherSide(Layout)}" : "")}";
        IsPartial = quantities.Length > 0 && points.Length < all.Length;
        string causes = Layout.VariesByPath ? "with the uncertain values and by chance" : "by chance";
        string?[] notes =
        [
            IsPartial ? $"These are {points.Length} of the {all.Length.Grouped()} points." : null,
            !IsOfProbability && Totals(Layout).Count() is > MostTotals and var totals
                ? $"These are the first {MostTotals} of {totals} totals. --record chooses others."
                : null,
            SpreadName(quantities) == "95% range"
                ? "The mean of a yes or no is its probability, and its range is the 95% interval of that. Other ranges hold 95% of paths."
                : null,
            isPair && !IsOfProbability
                ? $"The range of pairs shows how the difference varies {causes}. It also depends on how paths are paired."
                : null,
            isPair && !Layout.IsDeterministic
                ? "Each pair has its own run of the other side, so a difference is not exactly that of the two means."
                : null,
            isPair
                ? "The simulation error is half the 95% interval of the mean difference. More paths make it smaller."
                : null,
        ];
        Notes = [.. notes.OfType<string>()];
    }

    public bool IsPartial { get; }

    public string Title { get; }

    /// <summary>The header, and then the rows, if there are any.</summary>
    public IReadOnlyList<string[]> Rows { get; }

    public int LabelColumns { get; } = 2;

    public IReadOnlyList<string> Notes { get; }

    private Layout Layout => run.Layout;

    private bool IsOfProbability => Layout.Question.IsOfProbability;

    /// <summary>The outputs that are answers: the probabilities, the totals of incidence, and the other outcomes.</summary>
    public static int[] Quantities(Layout layout) =>
        [
            .. Outcomes(layout, ofProbability: true),
            .. Totals(layout).Take(MostTotals),
            .. Outcomes(layout, ofProbability: false),
        ];

    public static IEnumerable<int> Outcomes(Layout layout, bool ofProbability) =>
        Enumerable
            .Range(layout.Variables.Length, layout.Outcomes.Length)
            .Where(k => (layout.Outputs[k].Measure == Measure.Probability) == ofProbability);

    public static string Show(double? value) =>
        value is not { } number ? "-"
        : Math.Abs(number) is >= 1000 and < 1e15 ? Captions.Number(Math.Round(number))
        : number.Brief(4);

    public static string Range(double? low, double? high) =>
        low is null || high is null ? "-" : $"{Show(low)} to {Show(high)}";

    private static IEnumerable<int> Totals(Layout layout) =>
        Enumerable
            .Range(0, layout.Variables.Length)
            .Where(k => layout.Variables[k].Strata.Count == 0 && layout.IsCumulative(k));

    public static string Percent(double share) => $"{(share >= 10 ? Show(100 * share) : (100 * share).Brief(3))}%";

    /// <summary>The sign of the difference decides the word, whatever that of the other side.</summary>
    private static string Change(Contrast row, Measure measure) =>
        row.Difference.Mean switch
        {
            null => "-",
            0 => "none",
            var mean when measure == Measure.Time => mean < 0 ? "earlier" : "later",
            var mean when measure == Measure.Probability => mean < 0 ? "less likely" : "more likely",
            var mean =>
                $"{(row.Averted is { } share ? $"{Percent(Math.Abs(share))} " : "")}{(mean < 0 ? "averted" : "added")}",
        };

    /// <summary>One that is not quite certain never rounds to 1.</summary>
    private static string Chance(double value) =>
        value.Brief(value is > 0.99 and < 1 ? 1 + (int)Math.Ceiling(-Math.Log10(1 - value)) : 3);

    private bool IsProbability(int output) => IsOfProbability || Layout.Outputs[output].Measure == Measure.Probability;

    private string SpreadName(int[] quantities) =>
        quantities.All(IsProbability) ? "95% interval"
        : quantities.Any(IsProbability) ? "95% range"
        : "95% of paths";

    private string[] Own(int point, int output)
    {
        string scenario = Captions.Of(Layout.Points[point], Layout);
        if (IsOfProbability)
        {
            Passage last = run.PassagesOf(point).Last();
            return ["probability", scenario, Show(last.Probability), Range(last.Lower, last.Upper)];
        }

        Band band = run.BandAt(point, output, ^1);
        string Shown(double? value) =>
            band.Source!.Measure == Measure.Time ? Captions.Moment(value, Layout)
            : band.Interval is null ? Show(value)
            : Chance(value!.Value);
        double defined = (double)band.Paths / run.Totals[point].Paths.Count;
        return
        [
            Layout.Model.WithUnit(band.Source!.Label),
            scenario + (defined < 1 ? $" (on {Percent(defined)} of paths)" : ""),
            Shown(band.Mean),
            band.Interval is var (lower, upper) ? $"{Chance(lower)} to {Chance(upper)}"
            : band.Paths == 0 ? "-"
            : $"{Shown(band.Quantile(0.025))} to {Shown(band.Quantile(0.975))}",
        ];
    }

    private string[] Difference(Contrast row, Measure measure) =>
        [
            Show(row.Difference.Mean),
            .. IsOfProbability
                ? []
                : new[]
                {
                    measure == Measure.Probability
                        ? "-"
                        : Range(row.Difference.Quantile(0.025), row.Difference.Quantile(0.975)),
                },
            row.Upper - row.Difference.Mean is { } margin
                ? $"±{(margin >= 100 ? Show(Math.Round(margin)) : margin.Brief(2))}"
                : "-",
            Change(row, measure),
        ];
}
