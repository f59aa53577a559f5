using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Reporting;

/// <summary>What a study asks, in a few rows: each point's outcomes and total incidence, and what it averts.</summary>
internal sealed class AnswerTable
{
    private const int MostRows = 36;

    public AnswerTable(RunState run)
    {
        RunPlan plan = run.Plan;
        if (plan.Fit is not null)
        {
            (Title, Rows, Notes) = FitAnswer.Of(run);
            return;
        }

        (bool isPair, bool isOfProbability) = (plan.Model.IsPair, plan.Question.Kind != QuestionKind.Run);
        int[] quantities = isOfProbability ? (isPair ? [0] : []) : Quantities(plan),
            all = [.. run.Points];
        int[] points = all.Thinned(Math.Max(MostRows / Math.Max(quantities.Length, 1), 3));
        HashSet<int> contrasted = [.. run.ContrastedPoints];
        string[] Own(int point, int k) =>
            isOfProbability
                ? run.PassagesOf(point).Last() is var row
                    ? ["probability", Show(row.Probability), Range(row.Lower, row.Upper)]
                    : []
                : run.BandAt(point, k, ^1) is var band
                    ?
                    [
                        band.Source!.Label
                            + (
                                band.Paths < run.Totals[point].Paths.Count
                                    ? $" (on {Percent((double)band.Paths / run.Totals[point].Paths.Count)} of paths)"
                                    : ""
                            ),
                        Show(band.Mean),
                        Range(band.Quantile(0.025), band.Quantile(0.975)),
                    ]
                    : [];
        string[] Difference(int point, int k) =>
            !isPair ? []
            : !contrasted.Contains(point) ? ["", "", ""]
            : run.ContrastAt(point, k, ^1) is var contrast
                ? [Show(contrast.Difference.Mean), Range(contrast.Lower, contrast.Upper), Percent(contrast.Averted)]
            : [];
        string[] header =
        [
            "",
            "scenario",
            "mean",
            isOfProbability ? "95% interval" : "95% of paths",
            .. isPair ? ["difference", "95% interval", "averted"] : Array.Empty<string>(),
        ];
        Rows =
        [
            header,
            .. from k in quantities
            from point in points
            let own = Own(point, k)
            select (string[])[own[0], Captions.Of(plan.Points[point], plan), .. own[1..], .. Difference(point, k)],
        ];
        Title = $"By {Captions.Horizon(plan)}{(isPair ? $", versus {plan.Options.Versus}" : "")}";
        string?[] notes =
        [
            points.Length < all.Length ? $"These are {points.Length} of the {all.Length.Grouped()} points." : null,
            isPair
                ? "The interval is that of the mean difference, which does not depend on how paths are paired. "
                    + "Its spread does."
                : null,
        ];
        Notes = [.. notes.OfType<string>()];
    }

    public string Title { get; }

    /// <summary>The header, and then the rows, if there are any.</summary>
    public IReadOnlyList<string[]> Rows { get; }

    public int LabelColumns { get; } = 2;

    public IReadOnlyList<string> Notes { get; }

    /// <summary>The outputs that are answers: the totals of incidence, and the outcomes.</summary>
    public static int[] Quantities(RunPlan plan) =>
        [
            .. Enumerable
                .Range(0, plan.Variables.Length)
                .Where(k => plan.Variables[k].Strata.Count == 0 && plan.IsCumulative(k))
                .Take(4),
            .. Enumerable.Range(plan.Variables.Length, plan.Outputs.Outcomes.Length),
        ];

    public static string Show(double? value) =>
        value is not { } number ? "-"
        : Math.Abs(number) is >= 1000 and < 1e15 ? ((long)Math.Round(number)).Grouped()
        : number.Brief(4);

    public static string Range(double? low, double? high) =>
        low is null || high is null ? "-" : $"{Show(low)} to {Show(high)}";

    private static string Percent(double? share) => share is { } value ? $"{(100 * value).Brief(3)}%" : "-";
}
