using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Models.Toml;

namespace TyphoidEnsemble.Models.Strata;

/// <summary>
/// Writes a stratified draft out as the flat one that it means. Each element keeps the line and the text of its key.
/// </summary>
internal sealed class Expander
{
    private readonly ModelDraft source;
    private readonly Problems problems;
    private readonly Stratification layout;
    private readonly ValueReader values;
    private readonly Declarations declarations;

    private Expander(ModelDraft source, Problems problems)
    {
        (this.source, this.problems, layout) = (source, problems, new Stratification(source.Strata, source.Dates));
        values = new ValueReader(layout, source.Data, source.Calendar, problems);
        declarations = new Declarations(source, layout, values, problems);
    }

    /// <exception cref="InputException">The draft has errors.</exception>
    public static ModelDraft Expand(ModelDraft draft, Problems problems)
    {
        if (draft.Strata.Count == 0)
        {
            return draft with
            {
                Series = [.. draft.Series.SelectMany(entry => FlatSeries(draft, entry, "series", problems))],
                Scenarios =
                [
                    .. draft.Scenarios.Select(scenario =>
                        scenario with
                        {
                            Overrides =
                            [
                                .. scenario.Overrides.SelectMany(entry =>
                                    draft.ReplacesSeries(entry, entry.Name)
                                        ? FlatSeries(draft, entry, $"scenarios.{scenario.Name}", problems)
                                        : [entry]
                                ),
                            ],
                        }
                    ),
                ],
            };
        }
        problems.ThrowIfAny();
        ModelDraft flat = new Expander(draft, problems).Flat();
        foreach ((Stratum stratum, string label) in draft.Data.Sums.Found)
        {
            problems.Add(
                stratum.Line,
                $"In stratum '{stratum.Name}': The row '{label}' is the sum of all the others, so everybody would be counted twice. "
                    + $"Leave it out with except = [\"{label}\"]. If it is a real label, list the labels in the model."
            );
        }

        problems.ThrowIfAny();
        return flat;
    }

    private static List<Entry> FlatSeries(ModelDraft draft, Entry entry, string table, Problems problems)
    {
        TimeSeries series = TimeSeries.Constant(1);
        problems.Guard(entry.Line, $"In series '{entry.Name}'", () =>
            series = new SeriesReader(draft.Data, draft.Calendar, problems).Read(entry, $"{table}.{entry.Name}", [])[0]!
        );
        return [entry with { Series = series }];
    }

    private ModelDraft Flat()
    {
        var flows = new FlowExpander(layout, declarations, values, problems);
        List<EventDraft> events = [.. source.Events.Select(flows.Event)];
        return source with
        {
            Layout = layout,
            Unexpanded = source,
            Parameters = declarations.Parameters,
            Compartments = Values(source.Compartments, "compartments"),
            Derived = Values(source.Derived, "derived"),
            Series = declarations.Expand(source.Series, (entry, domain) => Series(entry, "series", domain)),
            Transitions = flows.Transitions(source.Transitions),
            Events = events,
            Incidence = flows.Incidence(source.Incidence),
            Infected = flows.Members(source.Infected, layout.Families, "compartment"),
            NewInfections = source.NewInfections is { } named
                ? flows.Members(named, layout.Transitions, "transition")
                : null,
            Scenarios =
            [
                .. source.Scenarios.Select(scenario =>
                    scenario with
                    {
                        Overrides = Overrides(scenario.Overrides, $"scenarios.{scenario.Name}"),
                        Priors = [.. scenario.Priors.SelectMany(Priors)],
                    }
                ),
            ],
            Outcomes = [.. source.Outcomes.SelectMany(Outcomes)],
            Observables = [.. flows.Draws(source.Observables)],
            Uncertainty = [.. source.Uncertainty.SelectMany(Priors)],
            BurnIn = source.BurnIn is { } burnIn ? burnIn with { Set = Overrides(burnIn.Set, "burn_in") } : null,
        };
    }

    private IEnumerable<Entry> Outcomes(Entry entry)
    {
        Entry[] elements = [];
        declarations.Guard(entry, () => elements = StratifiedOutcomes.ElementsOf(entry, layout, source.Outcomes));
        return elements;
    }

    private List<Entry> Values(IEnumerable<Entry> entries, string table) =>
        declarations.Expand(entries, (entry, domain) => values.Read(entry, $"{table}.{entry.Name}", domain.Indices));

    private List<Entry> Overrides(IEnumerable<Entry> entries, string table) =>
        declarations.Expand(entries, (entry, domain) => source.ReplacesSeries(entry, domain.Family.Name)
                ? Series(entry, table, domain)
            : entry.Node is null
            && layout.Families.GetValueOrDefault(entry.Text.Trim()) is { Strata: [_, ..] } other
            && other.Strata.SequenceEqual(domain.Strata)
                ? values.Read(entry with { Text = other.Signature }, "", domain.Indices)
            : values.Read(entry, $"{table}.{entry.Name}", domain.Indices));

    private Func<int[], Entry> Series(Entry entry, string table, KeyDomain domain)
    {
        TimeSeries?[] series = new SeriesReader(source.Data, source.Calendar, problems).Read(
            entry,
            $"{table}.{entry.Name}",
            domain.Indices
        );
        return at =>
            entry with
            {
                Series = series[Family.Rank(domain.Strata, at)]
                    ?? throw new FormatException(ValueReader.NoRow("Its file", domain.Strata, at)),
            };
    }

    /// <summary>With indices, each element is drawn by itself. A bare name is one draw for all.</summary>
    private List<Entry> Priors(Entry entry)
    {
        Func<int[], Entry> Reading(string text, IReadOnlyList<StratumIndex> indices)
        {
            Func<int[], Entry>[] arguments = Array.ConvertAll(Distribution.Parse(text).Arguments, argument =>
                values.Read(new Entry(entry.Name, argument, entry.Line), "", indices, allowsAnyName: true)
            );
            return at => entry with { Text = text, Arguments = Array.ConvertAll(arguments, argument => argument(at)) };
        }

        Func<int[], Entry> Listed(IReadOnlyList<TomlNode> items, KeyDomain domain) =>
            at =>
                items.Count == Family.SizeOf(domain.Strata)
                && items[(int)Family.Rank(domain.Strata, at)].Value is string text
                    ? Reading(text, domain.Indices)(at)
                    : throw new FormatException("Its list needs a distribution in quotes for each element.");
        if (entry.Name.HasIndices)
        {
            return declarations.Expand([entry], (_, domain) =>
                entry.Node?.List is { } items ? Listed(items, domain) : Reading(entry.Text, domain.Indices)
            );
        }

        List<Entry> one = [];
        declarations.Guard(entry, () => one.Add(Reading(entry.Text, [])([])));
        return one;
    }
}
