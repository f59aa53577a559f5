using TyphoidEnsemble.Common;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Reporting;

/// <summary>A run's result in a plain sentence or two.</summary>
internal sealed class Headline(RunState run)
{
    private Layout Layout => run.Layout;

    private string By => $"by {Captions.Horizon(Layout)}";

    /// <summary>It is null where the table that follows says it as plainly.</summary>
    public string? Text()
    {
        if (Layout.Fit is not null || run.AllPaths == 0)
        {
            return null;
        }

        int[] quantities = AnswerTable.Quantities(Layout);
        return Layout.Question.IsOfProbability
            ? Passage()
            : AnswerTable
                .Outcomes(Layout, ofProbability: true)
                .GroupBy(k => Layout.Outputs[k].Name.Family)
                .Select(Chance)
                .FirstOrDefault(text => text is not null)
                ?? quantities.Select(Averted).FirstOrDefault(text => text is not null)
                ?? (
                    run.Totals.Any(totals => totals.Hits.Sum() > 0)
                        ? Passage()
                        : quantities.Select(Mean).FirstOrDefault(text => text is not null)
                );
    }

    /// <summary>A share that is not quite all never rounds to 100%.</summary>
    private static string Percent(double share) =>
        share is > 0.999 and < 1 ? $"{(100 * share).Brief(2 + (int)Math.Ceiling(-Math.Log10(1 - share) - 1))}%"
        : share is > 0 and < 1e-4 ? share.Brief(3)
        : AnswerTable.Percent(share);

    /// <summary>One value with its interval, or the lowest and the highest with their points.</summary>
    private string? Across(
        IEnumerable<Estimate> estimates,
        Func<double, string> show,
        string range = "allowing for simulation error"
    ) =>
        estimates.Where(estimate => estimate.Value is not null).OrderBy(estimate => estimate.Value).ToArray() switch
        {
            [] => null,
            [var one] => $"is {show(one.Value!.Value)}{(Case(one).Length > 0 ? $" for {Case(one)}" : "")}"
                + (
                    one is { Low: { } low, High: { } high } && low < high && !Layout.IsDeterministic
                        ? $" ({range}: {show(low)} to {show(high)})"
                        : ""
                ),
            [var least, .., var most] when show(least.Value!.Value) == show(most.Value!.Value) =>
                $"is {show(least.Value.Value)} in every case",
            [var least, .., var most] =>
                $"ranges from {show(least.Value!.Value)} ({Case(least)}) to {show(most.Value!.Value)} ({Case(most)})",
        };

    private string? Passage()
    {
        Passage[] rows = [.. run.Points.Select(point => run.PassagesOf(point).Last())];
        if (
            Layout.IsDeterministic
            || Captions.NeverHappened(run) is not null
            || Array.Exists(rows, row => row is { Lower: 0, Upper: >= 1 })
        )
        {
            return null;
        }

        bool mayReturn = Array.Exists(rows, row => row.Free < row.Probability);
        string subject =
            Layout.Question.Kind == QuestionKind.Risk ? $"{Layout.Question.When} has held"
            : mayReturn ? "the infection has died out at least once"
            : "the infection has died out";
        return $"The chance that {subject} {By} {Across(rows.Select(row => new Estimate(row.Point, row.Lower, row.Probability, row.Upper)), Percent)}."
            + (
                mayReturn
                    ? $" It can come back: the chance that nobody is infected then {Across(rows.Select(row => new Estimate(row.Point, null, row.Free, null)), Percent)}."
                    : ""
            );
    }

    private string? Chance(IGrouping<string, int> family) =>
        Across(
            from output in family
            from band in BandsOf(output)
            select new Estimate(band.Point, band.Interval?.Lower, band.Mean, band.Interval?.Upper)
            {
                Element = string.Join(", ", Layout.Outputs[output].Strata.Values),
            },
            Percent
        )
            is { } found
            ? $"The chance of '{Layout.Model.Labelled(family.Key)}' {found}."
            : null;

    private string Case(Estimate estimate) =>
        string.Join(
            "; ",
            new[] { estimate.Element, Layout.Points.Length > 1 ? Captions.Of(estimate.Point, Layout) : "" }.Where(
                part => part.Length > 0
            )
        );

    private string? Averted(int output)
    {
        Contrast[] rows = [.. run.ContrastedPoints.Select(point => run.ContrastAt(point, output, ^1))];
        return
            Layout.Outputs[output].Measure != Measure.Time
            && rows.All(row => row is { Averted: >= 0, OtherMean: > 0 })
            && Across(
                rows.Select(row => new Estimate(row.Point, row.AvertedLower, row.Averted, row.AvertedUpper)),
                Percent
            )
                is { } found
            ? $"Against {Captions.OtherSide(Layout)}, the share of {Named(output)} that is averted {By} {found}."
            : null;
    }

    private string? Mean(int output) =>
        Across(
            BandsOf(output)
                .Select(band => new Estimate(band.Point, band.Quantile(0.025), band.Mean, band.Quantile(0.975))),
            value =>
                Layout.Outputs[output].Measure == Measure.Time
                    ? Captions.Moment(value, Layout)
                    : AnswerTable.Show(value),
            "95% of paths"
        )
            is { } found
            ? $"The mean of {Named(output)} {By} {found}."
            : null;

    private string Named(int output) => $"'{Captions.Title(output, Layout)}'";

    private IEnumerable<Band> BandsOf(int output) => run.Points.Select(point => run.BandAt(point, output, ^1));
}
