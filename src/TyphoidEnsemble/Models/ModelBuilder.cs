using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Models.Transforms;

namespace TyphoidEnsemble.Models;

/// <summary>Checks a draft and resolves its names. It goes on after an error, to report all of them.</summary>
internal sealed class ModelBuilder(ModelDraft draft, Problems problems)
{
    private readonly Scope scope = new(problems, draft.Layout, draft.Dates);
    private readonly SeriesVariants series = new(draft, problems);

    public ModelDefinition Build(string origin, string text)
    {
        CheckSize(draft.Compartments.Count, draft.Transitions.Count);
        List<Entry> parameters = Declare(draft.Parameters, NameKind.Parameter, Expr.Parameter);
        NamedSeries[] allSeries = series.Declare(scope, parameters);
        Dictionary<int, int> notes = [];
        foreach ((int k, EventDraft review) in draft.Events.Index().Where(pair => pair.Item.If is not null))
        {
            notes[k] = parameters.Count;
            parameters.Add(Reviews.NoteOf(review));
        }

        int firstObservable = parameters.Count;
        parameters.AddRange(
            draft.Observables.Select(observable => new Entry(
                $"{Quantity.Hidden}{observable.Target.Name}",
                "0",
                observable.Target.Line
            )
            {
                Parsed = 0,
            })
        );
        List<Entry> compartments = Declare(Stages.Declared(draft, problems), NameKind.Compartment, Expr.State);
        List<Entry> derived = Declare(draft.Derived, NameKind.Derived, _ => 1);
        Dictionary<string, int> transitionIndex = IndexTransitions();
        var incidenceReader = new IncidenceReader(draft, scope, problems, transitionIndex);
        List<Incidence> incidence = incidenceReader.Declare(compartments.Count);
        Dictionary<string, int> compartmentIndex = compartments
            .Index()
            .Where(pair => pair.Item.Stage.Index == 0)
            .ToDictionary(pair => pair.Item.Name, pair => pair.Index);

        Quantity[] parameterValues = [.. parameters.Select(ReadStartValue)],
            initialValues = [.. compartments.Select(ReadStartValue)];
        Scenario[] scenarios = [new Scenario(Scenario.Baseline, []), .. draft.Scenarios.Select(ReadScenario)];

        BurnIn? burnIn = draft.BurnIn is var (length, method, set, hasScenarios)
            ? new BurnIn(length, method, ReadOverrides(set, "[burn_in]"), hasScenarios)
            {
                GivenSurvival = draft.BurnIn.GivenSurvival,
            }
            : null;

        // Start values are read first: from here on, a parameter that events change means its value at the time.
        HashSet<int> adjustables =
        [
            .. draft
                .Events.SelectMany(source => source.Targets)
                .Select(entry => scope.Find(entry.Name, NameKind.Parameter)?.Index)
                .OfType<int>(),
        ];
        Assignment[] dependents = draft.IsSbml ? [] : DependentParameters.Of(parameterValues, scenarios, adjustables);
        adjustables.UnionWith(dependents.Select(dependent => dependent.Target.Index));
        adjustables.ToList().ForEach(i => scope.Define(parameters[i].Name, Expr.Adjustable(i)));

        adjustables.UnionWith([.. notes.Values, .. Enumerable.Range(firstObservable, draft.Observables.Count)]);
        scope.Forget();
        var model = new ModelDefinition
        {
            Draft = draft,
            Series = allSeries,
            Calendar = draft.Calendar,
            BurnIn = burnIn,
            Notes = [.. draft.Data.Notes.Distinct()],
            Warnings = [.. draft.Data.Warnings, .. IdleInBurnIn()],
            Origin = origin,
            Text = text,
            IsSbml = draft.IsSbml,
            Title = draft.Title,
            Source = draft.Source,
            TimeUnit = draft.TimeUnit,
            Parameters = parameterValues,
            Compartments = initialValues,
            Derived = ReadDerived(derived),
            Transitions = [.. draft.Transitions.Select(new TransitionReader(scope, problems).Read)],
            Incidence = [.. incidence.Select(incidenceReader.Weighted)],
            Infected = Member.Indices(draft.Infected, compartmentIndex, "compartment", "'infected'", problems),
            NamedNewInfections = draft.NewInfections is { } named
                ? Member.Indices(named, transitionIndex, "transition", "'new_infections'", problems)
                : null,
            Defaults = draft.Defaults,
            Scenarios = scenarios,
            Events =
            [
                .. draft
                    .Events.Select(new EventReader(draft, scope, problems).Read)
                    .Zip((draft.Unexpanded ?? draft).Events, (read, written) =>
                        read with
                        {
                            Text = EventReader.Describe(written),
                        }
                    ),
            ],
            DependentParameters = dependents,
            Adjustables = adjustables,
            Priors = ReadPriors(draft.Uncertainty, "[uncertainty]"),
        };
        model = new ObservableReader(draft, scope, problems).AddTo(model, firstObservable);
        model = notes.Count == 0 ? model : Reviews.In(model, k => notes[k]);
        OutcomeReader.Read(draft.Outcomes, scope, compartments.Count, problems);
        // Only now, so that nothing else can read one.
        draft.Observables.ForEach(observable =>
            scope.Declare(observable.Target.Name, NameKind.Observation, 0, observable.Target.Line)
        );
        CheckStructure();
        incidenceReader.CheckUse(model);
        CheckStartValues(model);
        Labels.Check(model, problems);
        problems.ThrowIfAny();
        model = draft.Stages.Count > 0 ? Stages.In(model, problems) : model;
        CheckSize(model.Compartments.Count, model.Transitions.Count);
        problems.ThrowIfAny();
        return model;
    }

    private void CheckSize(int compartments, int transitions)
    {
        if (compartments > Limits.Compartments || transitions > Limits.Transitions)
        {
            problems.Add(
                0,
                $"The model has {compartments.Grouped()} compartments "
                    + $"and {transitions.Grouped()} transitions. "
                    + $"The limits are {Limits.Compartments.Grouped()} and {Limits.Transitions.Grouped()}."
            );
            problems.ThrowIfAny();
        }

        if (draft.Events.Count > Limits.Events)
        {
            problems.Add(
                0,
                $"The model has {draft.Events.Count.Grouped()} events. "
                    + $"The limit is {Limits.Events.Grouped()}; one event can have a list of times."
            );
            problems.ThrowIfAny();
        }

        if (draft.Compartments.Count == 0)
        {
            problems.Add(
                0,
                "The model has no compartments. Add a [compartments] table with their initial values, such as S = 990."
            );
        }
    }

    private List<Entry> Declare(List<Entry> entries, NameKind kind, Func<int, Expr> meaning)
    {
        List<Entry> declared = [];
        foreach (Entry entry in entries)
        {
            if (entry.Stage.Index > 0 || scope.Declare(entry.Name, kind, meaning(declared.Count), entry.Line))
            {
                declared.Add(entry);
            }
        }

        return declared;
    }

    private Dictionary<string, int> IndexTransitions()
    {
        var index = new Dictionary<string, int>();
        foreach ((int j, Entry entry) in draft.Transitions.Index())
        {
            if (!index.TryAdd(entry.Name, j))
            {
                problems.Add(
                    entry.Line,
                    $"Transition '{entry.Name}' is already defined on line {draft.Transitions[index[entry.Name]].Line}."
                );
            }
        }

        return index;
    }

    private Quantity ReadStartValue(Entry entry)
    {
        Expr value =
            entry.Name[0] == Quantity.Hidden && entry.Parsed is { } variant ? variant
            : scope.Find(entry.Name, NameKind.Parameter) is not null && !draft.IsSbml
                ? scope.Read(entry, $"parameter '{entry.Name}'", NameKind.Parameter)
            : scope.Read(entry, $"the initial value of '{entry.Name}'", NameKind.Parameter, NameKind.Compartment);
        return new Quantity(entry.Name, value, entry.Text, entry.Line) { Stage = entry.Stage };
    }

    private Quantity[] ReadDerived(List<Entry> entries)
    {
        Expr[] parsed = [.. entries.Select(entry => scope.Parse(entry, $"derived value '{entry.Name}'"))];
        Dictionary<string, int> index = entries.Index().ToDictionary(pair => pair.Item.Name, pair => pair.Index);
        var derived = new Quantity[entries.Count];
        foreach (
            int i in DependencyOrder.Sort(
                entries.Count,
                i =>
                    Walk.Nodes(parsed[i])
                        .Where(node => index.ContainsKey(node.Name))
                        .Select(node => index[node.Name])
                        .Distinct(),
                cycle =>
                    problems.Add(
                        entries[cycle[0]].Line,
                        DependencyOrder.DescribeCycle(cycle.Select(i => entries[i].Name))
                    )
            )
        )
        {
            (string name, string text, int line) = entries[i];
            derived[i] = new Quantity(
                name,
                scope.Resolve(parsed[i], line, $"derived value '{name}'").AsNumber(),
                text,
                line
            );
            scope.Define(name, derived[i].Value);
        }

        return derived;
    }

    private Scenario ReadScenario(ScenarioDraft scenario)
    {
        if (scenario.Name is Scenario.Baseline or "all" or "")
        {
            problems.Add(
                scenario.Line,
                $"A scenario cannot be named '{scenario.Name}': "
                    + "'baseline' is the unchanged model, and 'all' means every scenario."
            );
        }

        return new Scenario(scenario.Name, ReadOverrides(scenario.Overrides, $"scenario '{scenario.Name}'"))
        {
            Priors = ReadPriors(scenario.Priors, $"scenario '{scenario.Name}'"),
        };
    }

    private Prior[] ReadPriors(IReadOnlyList<Entry> entries, string owner)
    {
        HashSet<string> settable = entries.Count == 0 ? [] : [.. scope.Names(NameKind.Parameter, NameKind.Compartment)];
        return
        [
            .. entries
                .Where(entry => IsSettable(entry, owner))
                .Select(entry => ReadPrior(entry, settable))
                .OfType<Prior>(),
        ];
    }

    private IEnumerable<Warning> IdleInBurnIn() =>
        from source in draft.BurnIn is null ? [] : draft.Events
        where source is { Repeats: true, InBurnIn: null }
        select new Warning(
            WarningCodes.IdleInBurnIn,
            $"E{source.Label[1..]} repeats, but does not fire in the burn-in, so the run starts as if it had never happened. "
                + "Give it in_burn_in = true to continue it back through the burn-in, or false if it starts with the run."
        );

    private Quantity[] ReadOverrides(IEnumerable<Entry> entries, string owner) =>
        [
            .. entries
                .Select(series.AsChoice)
                .Where(entry => entry.Name[0] == Quantity.Hidden || IsSettable(entry, owner))
                .Select(ReadStartValue),
        ];

    /// <summary>What decides which elements exist cannot change afterwards.</summary>
    private void CheckStructure()
    {
        IEnumerable<Entry> changes =
        [
            .. draft.Scenarios.SelectMany(scenario => scenario.Overrides.Concat(scenario.Priors)),
            .. draft.Events.SelectMany(source => source.Targets),
            .. draft.Uncertainty,
            .. draft.BurnIn?.Set ?? [],
        ];
        foreach (
            Entry entry in draft.Layout is { Structural.Count: > 0 } layout
                ? changes.Where(entry =>
                    layout.ElementsOf(entry.Name).Any(element => layout.Structural.Contains(element.Name))
                )
                : []
        )
        {
            problems.Add(entry.Line, Stratification.CannotChange(entry.Name));
        }
    }

    private Prior? ReadPrior(Entry entry, HashSet<string> settable)
    {
        try
        {
            return Prior.Parse(entry.Name, entry.Text, settable, (text, k) =>
                entry.Arguments?[k].Parsed ?? ExpressionParser.Parse(text, draft.Dates)
            );
        }
        catch (FormatException error)
        {
            problems.Add(entry.Line, $"In the uncertainty of '{entry.Name}': {error.Message}");
            return null;
        }
    }

    private bool IsSettable(Entry entry, string owner)
    {
        bool known =
            (scope.Find(entry.Name, NameKind.Parameter) ?? scope.Find(entry.Name, NameKind.Compartment)) is not null
            || draft.Layout?.Families.GetValueOrDefault(entry.Name)?.Kind is NameKind.Parameter or NameKind.Compartment;
        if (!known)
        {
            problems.Add(
                entry.Line,
                $"'{Spelling.Excerpt(entry.Name)}' in {owner} is not a parameter or a compartment."
                    + Spelling.Hint(entry.Name, scope.Names(NameKind.Parameter, NameKind.Compartment))
            );
        }

        return known;
    }

    private void CheckStartValues(ModelDefinition model)
    {
        // An expression that failed to read has a stand-in value, whose consequences would only mislead.
        bool allRead = problems.Count == 0;
        var reported = new HashSet<(int, string)>();
        foreach (Scenario scenario in model.Scenarios)
        {
            var start = new StartValues(model, scenario, [], problems);
            foreach (
                (int line, string message) in start
                    .Faults(start.Evaluate([]))
                    .Where(fault => (allRead || IsLiteral(fault.Line)) && reported.Add(fault))
            )
            {
                problems.Add(
                    line,
                    scenario.Overrides.Count == 0 ? message : $"In scenario '{scenario.Name}': {message}"
                );
            }
        }

        bool IsLiteral(int line) =>
            model.Compartments.Any(compartment =>
                compartment.Line == line && Numbers.TryParse(compartment.Text, out _)
            );
    }
}
