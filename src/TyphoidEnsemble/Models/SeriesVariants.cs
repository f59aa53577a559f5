using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models;

/// <summary>
/// Each series with what scenarios replace it by. A hidden parameter chooses among them, so that one kernel serves all.
/// </summary>
internal sealed class SeriesVariants
{
    private readonly List<Entry> declared;
    private readonly Dictionary<string, List<TimeSeries>> variants = [];
    private readonly Dictionary<Entry, int> choices = new(ReferenceEqualityComparer.Instance);

    public SeriesVariants(ModelDraft draft, Problems problems)
    {
        declared = draft.Series;
        declared.ForEach(entry => variants[entry.Name] = [entry.Series!]);
        foreach (
            Entry entry in draft
                .Scenarios.SelectMany(scenario => scenario.Overrides)
                .Concat(draft.BurnIn?.Set ?? [])
                .Where(entry => variants.ContainsKey(entry.Name))
        )
        {
            TimeSeries? replacement = entry.Series
                ?? variants.GetValueOrDefault(entry.Parsed?.Name ?? entry.Text.Trim())?[0]
                ?? (Numbers.TryParse(entry.Text, out double number) ? TimeSeries.Constant(number) : null);
            if (replacement is null)
            {
                problems.Add(
                    entry.Line,
                    $"The series '{entry.Name}' can be replaced only by a number or by another series."
                );
            }
            choices[entry] = variants[entry.Name].Count;
            variants[entry.Name].Add(replacement ?? TimeSeries.Constant(1));
        }
    }

    /// <summary>Gives each series its name, and adds the hidden parameters.</summary>
    public NamedSeries[] Declare(Scope scope, List<Entry> parameters) =>
        [
            .. declared.Select(entry =>
            {
                Expr choice = variants[entry.Name].Count > 1 ? Expr.Parameter(parameters.Count) : 0;
                if (choice.Op == Op.Parameter)
                {
                    parameters.Add(Choice(entry with { Text = "0" }, 0));
                }
                Expr value = Expr.Series([.. variants[entry.Name]], Expr.Time, choice);
                scope.Declare(entry.Name, NameKind.Series, value, entry.Line);
                return new NamedSeries(entry.Name, value, entry.Text, entry.Line);
            }),
        ];

    /// <summary>A scenario's entry, or for one that replaces a series, the value of its hidden parameter.</summary>
    public Entry AsChoice(Entry entry) => choices.TryGetValue(entry, out int choice) ? Choice(entry, choice) : entry;

    private static Entry Choice(Entry entry, int choice) =>
        new(Quantity.Hidden + entry.Name, entry.Text, entry.Line) { Parsed = choice };
}
