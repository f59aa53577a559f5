using System.Numerics;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Analysis;

/// <summary>
/// R0, equilibria, stability, elasticities and branching-process extinction, from any model's transitions.
/// </summary>
internal sealed class Analyzer
{
    /// <summary>The linear algebra is dense.</summary>
    public const int MostCompartments = 500;
    private const int MostCompartmentsInPassing = 50;

    private const int FewCases = 100;
    private const double NearOne = 1.25;

    private readonly RunOptions options;
    private readonly CancellationToken cancellation;
    private readonly MeanField equations;
    private readonly double[] parameters;
    private readonly double[] initial;
    private readonly int[] unlisted;
    private readonly Findings findings = new();
    private double[] start = [];

    private Analyzer(
        ModelDefinition model,
        RunOptions options,
        (double[] Parameters, double[] Initial) values,
        CancellationToken cancellation
    )
    {
        (this.options, this.cancellation, (parameters, initial)) = (options, cancellation, values);
        equations = new MeanField(model);
        unlisted = InfectionRoutes.Unlisted(equations, parameters, initial);
        equations =
            unlisted.Length == 0
                ? equations
                : new MeanField(model with { Infected = [.. model.Infected.Union(unlisted).Order()] });
    }

    private ModelDefinition Model => equations.Model;

    /// <summary>The analysis of the options' first scenario.</summary>
    public static Findings Analyze(
        ModelDefinition model,
        RunOptions options,
        string? threshold = null,
        Func<double[]>? burntIn = null,
        CancellationToken cancellation = default
    )
    {
        (double[], double[]) values = Elasticities.Values(model, options);
        return Obstacle(model) is { } obstacle
            ? new Findings { Notes = { $"Nothing is computed, because {obstacle}." } }
            : new Analyzer(model, options, values, cancellation).Analyze(
                threshold,
                burntIn is null ? null : Task.Run(burntIn, cancellation)
            );
    }

    /// <summary>
    /// The branching-process value, where a path starts as a few cases near the disease-free state and nothing else
    /// varies.
    /// </summary>
    public static double? BranchingIfApt(Point point)
    {
        (ModelDefinition model, RunOptions options) = (point.Inputs.Model, point.Inputs.Options);
        bool varies = point.VariesByPath || model.Events.Count > 0 || model.BurnIn is not null || model.IsPair;
        if (
            varies
            || options.Method == Method.Ode
            || model.Compartments.Count > MostCompartmentsInPassing
            || Obstacle(model) is not null
        )
        {
            return null;
        }

        double[] values = point.ValuesOf(0),
            initial = model.StateFrom(values[model.Parameters.Count..], options.Scale);
        var analyzer = new Analyzer(
            model,
            options,
            (values[..model.Parameters.Count], initial),
            CancellationToken.None
        );
        if (
            analyzer.unlisted.Length > 0
            || model.Infected.Sum(i => initial[i]) * options.Scale > FewCases
            || new DiseaseFreeState(analyzer.equations, analyzer.parameters, initial, CancellationToken.None).State
                is not { } free
        )
        {
            return null;
        }

        int[] others = [.. analyzer.equations.Active.Except(model.Infected)];
        bool isNear = others.Sum(i => Math.Abs(free[i] - initial[i])) <= 0.05 * others.Sum(i => free[i]);
        return isNear
            ? analyzer.Extinction(new Invasion(analyzer.equations, analyzer.parameters, free), initial)
            : null;
    }

    /// <summary>The model with its rates held as they are at one time.</summary>
    public static ModelDefinition FrozenAt(ModelDefinition model, double time)
    {
        Fold<Expr> frozen = Walk.Substitution(leaf => leaf.Op == Op.Time ? time : (Expr?)null);
        return model with
        {
            Transitions =
            [
                .. model.Transitions.Select(transition => transition with { Rate = frozen.Of(transition.Rate) }),
            ],
        };
    }

    private static string? Obstacle(ModelDefinition model)
    {
        bool ReadsIncidence(Transition transition) => model.ReadsIncidence([transition.Rate]);
        return model.Compartments.Count > MostCompartments ? $"the model has more than {MostCompartments} compartments"
            : model.Transitions.Count == 0 ? "the model has no transitions"
            : model.Transitions.FirstOrDefault(transition => transition.Rate.UsesTime) is { } varying
                ? $"the rate of '{varying.Name}' depends on time, so the model has no equilibria. "
                    + "--at T analyses it with the rates held as they are at time T"
            : model.Transitions.FirstOrDefault(ReadsIncidence) is { } counting
                ? $"the rate of '{counting.Name}' depends on cumulative incidence, so the model has no equilibria"
            : model.Infected.Count == 0 ? "the model does not say which compartments are infected. Give --infected"
            : null;
    }

    private Findings Analyze(string? threshold, Task<double[]>? burntIn)
    {
        Note(burntIn is null ? null : "The values at the start are at the end of the burn-in, solved as equations.");
        NoteWhatIsLeftOut();
        var diseaseFree = new DiseaseFreeState(equations, parameters, initial, cancellation);
        var endemic = new EndemicSearch(equations, parameters, initial, diseaseFree, cancellation);
        AddEndemic(endemic);

        // The burn-in has been solved on another core meanwhile.
        start = burntIn?.GetAwaiter().GetResult() ?? initial;
        Invasion atStart = InvasionOf(start);
        findings.RAtStart = atStart.NextGeneration().Eigenvalues?.FirstOrDefault().Magnitude;
        if (IsEndemicAtStart(hasBurnIn: burntIn is not null))
        {
            Note(
                "There is no probability of extinction at the start, because infection is already endemic there. "
                    + "A branching process describes only the first few cases. Use 'typhoid extinction'."
            );
        }
        else
        {
            findings.ExtinctionAtStart = Extinction(atStart, start);
        }

        if (diseaseFree.State is not { } free || diseaseFree.IsEmpty)
        {
            Note(
                diseaseFree.IsEmpty
                    ? "There is no R0, because the disease-free state is empty: "
                        + "even without infection, everybody leaves."
                    : "No disease-free equilibrium was found, and so there is no R0: without infection, "
                        + "the population does not settle, or a threshold or a fixed flow holds it."
            );
            Note(
                findings.RAtStart is null ? null : "The values at the start are for the population as a run finds it."
            );
            return findings;
        }

        var invasion = new Invasion(equations, parameters, free);
        findings.DiseaseFree = InCounts(free);
        findings.DiseaseFreeStable = invasion.Inflow is null && endemic.IsStable(free);
        findings.ExtinctionProbability = Extinction(invasion, initial);
        AddReproduction(diseaseFree, invasion, threshold);
        NoteDifferenceAtStart(diseaseFree);
        return findings;
    }

    /// <summary>
    /// Whether infection has itself brought r down to about 1. It would rise again as cases fell, which a branching process
    /// cannot know.
    /// </summary>
    private bool IsEndemicAtStart(bool hasBurnIn)
    {
        double infected = Model.Infected.Sum(i => start[i]) * options.Scale;
        bool isEstablished = hasBurnIn
            ? infected >= 0.5
            : findings.Endemic is { } endemic
                && infected >= 0.5 * Model.Infected.Sum(i => endemic[i] ?? 0)
                && findings.RAtStart > 1 / NearOne;
        return isEstablished && findings.RAtStart < NearOne;
    }

    private Invasion InvasionOf(double[] population) =>
        new(equations, parameters, [.. population.Select((count, i) => Model.Infected.Contains(i) ? 0 : count)]);

    private void Note(string? note)
    {
        if (note is not null && !findings.Notes.Contains(note))
        {
            findings.Notes.Add(note);
        }
    }

    private void NoteWhatIsLeftOut()
    {
        Note(
            Model.Events.Count == 0
                ? null
                : "The analysis leaves out the events: it is of the model before any of them fires."
        );
        Note(
            Model.Priors.Count == 0
                ? null
                : "The analysis is at the parameters' stated values, without their uncertainty."
        );
        Note(
            unlisted.Length == 0
                ? null
                : $"{Model.NamesOf(unlisted)} can pass infection from the infected back to them, "
                    + "and so counts as infected here, though 'infected' does not list it."
        );
    }

    private void AddEndemic(EndemicSearch search)
    {
        double[] probe = [.. initial.Select(_ => Math.Max(initial.Max(), 1) / initial.Length / 3)];
        double[] rates = equations.Rates(parameters, probe);
        bool Acts(int j) =>
            rates[j] != 0
            || Walk.Nodes(Model.Transitions[j].Rate)
                .Any(node => node.UsesState && node.Op is Op.Select or Op.Max or Op.Floor);
        if (
            InfectionRoutes.RunsOutOfPeople(Model, Acts) && InvasionOf(initial).NextGeneration().Eigenvalues is not null
        )
        {
            Note("No endemic equilibrium exists, because those who can be infected are never replaced.");
            return;
        }

        (double[] State, bool IsStable)[] found = search.Find();
        if (found is [var best, ..])
        {
            (findings.Endemic, findings.EndemicStable) = (InCounts(best.State), best.IsStable);
            int stable = found.Count(equilibrium => equilibrium.IsStable);
            Note(stable < 2 ? null : $"There are {stable} stable endemic equilibria. This one has most infection.");
        }

        Note(
            search.IsHeldByThreshold
                ? "A threshold in a rate can hold infection at its own level. --method ode shows that state."
            : found.Length == 0
                ? "The search for an endemic equilibrium found none, which does not prove that there is none."
            : null
        );
    }

    private double?[] InCounts(double[] state)
    {
        double[] net = equations.Balance(parameters, state, _ => true).Net;
        int[] growing =
        [
            .. Enumerable
                .Range(0, state.Length)
                .Except(equations.Active)
                .Except(Model.Infected)
                .Where(i => net[i] != 0),
        ];
        Array.ForEach(growing, i => Note($"'{Model.NameOf(i)}' only accumulates, so it has no equilibrium value."));
        return [.. state.Select((count, i) => growing.Contains(i) ? (double?)null : count * options.Scale)];
    }

    private double? Extinction(Invasion invasion, double[] state)
    {
        const string None = "There is no branching-process probability";
        if (invasion.Inflow is { } inflow)
        {
            Note(
                $"Transition '{inflow.Name}' brings infection in from outside. "
                    + "The disease-free state is an equilibrium only without it, and extinction is never final."
            );
            return null;
        }

        if (state == initial && Model.Infected.Any(i => state[i] * options.Scale is > 0 and < 0.5))
        {
            Note(
                $"{None}: an infected compartment starts below one person. "
                    + "If the model is in fractions, give the population's size with --scale."
            );
            return null;
        }

        if (BranchingProcess.Survival(invasion) is not { } survival)
        {
            Note($"{None}: where infection is rare, the infected do not act independently.");
            return null;
        }

        IEnumerable<double> counts = Model.Infected.Select(i =>
            Math.Round(state[i] * options.Scale, MidpointRounding.AwayFromZero)
        );
        return BranchingProcess.Fate(survival.Zip(counts)).AllDie;
    }

    private void AddReproduction(DiseaseFreeState diseaseFree, Invasion invasion, string? threshold)
    {
        (Complex[]? eigenvalues, string? obstacle) = invasion.NextGeneration();
        if (eigenvalues is null)
        {
            Note($"There is no R0, because {obstacle}.");
            return;
        }

        double r0 = eigenvalues.FirstOrDefault().Magnitude;
        (findings.R0, findings.Eigenvalues) = (r0, eigenvalues);
        var elasticities = new Elasticities(equations, options, cancellation);
        foreach ((string name, double? elasticity) in elasticities.OfR0(diseaseFree, invasion, r0))
        {
            findings.Elasticity[name] = elasticity;
        }

        if (threshold is not null && (findings.Threshold = elasticities.Threshold(threshold)) is null)
        {
            Note(
                $"R0 stays {(r0 > 1 ? "above" : "below")} 1 for every value of '{threshold}' that was tried, "
                    + "from 0 to a million times its own."
            );
        }
    }

    private void NoteDifferenceAtStart(DiseaseFreeState diseaseFree)
    {
        if (findings is not { RAtStart: { } r, R0: { } r0 } || Math.Abs(r - r0) <= 0.01 * r0)
        {
            return;
        }

        double[] free = diseaseFree.State!;
        double Change(int i) => Math.Abs(free[i] - start[i]) / (free[i] + start[i] + double.Epsilon);
        bool IsSusceptible(int i) => diseaseFree.Origins.Values.Contains(i) && Change(i) > 1e-3;
        int cause = equations.Active.Except(Model.Infected).MaxBy(i => (IsSusceptible(i), Change(i)));
        Note(
            $"The values at the start (r = {r.Brief(4)}) differ from "
                + $"those at the disease-free state (R0 = {r0.Brief(4)}), "
                + $"because '{Model.NameOf(cause)}' starts at {(start[cause] * options.Scale).Brief()} "
                + $"and is {(free[cause] * options.Scale).Brief()} there."
        );
    }
}
