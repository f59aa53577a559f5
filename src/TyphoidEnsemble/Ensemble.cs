using TyphoidEnsemble.Analysis;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Running;
using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble;

/// <summary>Runs ensembles of a model.</summary>
public static class Ensemble
{
    /// <summary>
    /// Simulates paths to the horizon, and aggregates them into bands and, if the model names its infected, extinction.
    /// </summary>
    /// <param name="model">The model.</param>
    /// <param name="options">What to simulate; the model's defaults if null.</param>
    /// <param name="progress">Told the share of the work that is done.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <exception cref="InputException">The options do not suit the model.</exception>
    /// <exception cref="SimulationException">A path could not go on.</exception>
    public static EnsembleResult Run(
        Model model,
        RunOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => Answer(new Question(QuestionKind.Run), model, options, progress, cancellation);

    /// <summary>
    /// Estimates the probability of extinction by each output time. A path stops once it is extinct, so there are no
    /// bands.
    /// </summary>
    /// <inheritdoc cref="Run"/>
    public static EnsembleResult Extinction(
        Model model,
        RunOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => Answer(new Question(QuestionKind.Extinction), model, options, progress, cancellation);

    /// <summary>Estimates the probability that a condition has held by each output time.</summary>
    /// <param name="model">The model.</param>
    /// <param name="when">The condition, such as "H &gt; 500".</param>
    /// <param name="options">What to simulate; the model's defaults if null.</param>
    /// <param name="progress">Told the share of the work that is done.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <inheritdoc cref="Run" path="/exception"/>
    public static EnsembleResult Risk(
        Model model,
        string when,
        RunOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => Answer(new Question(QuestionKind.Risk, when), model, options, progress, cancellation);

    /// <summary>Finds the joint posterior of the uncertain parameters and the state, given the model's data.</summary>
    /// <inheritdoc cref="Run"/>
    public static FitResult Fit(
        Model model,
        RunOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => new(Answer(new Question(QuestionKind.Fit), model, options, progress, cancellation).RunState);

    /// <summary>Computes R0, equilibria, stability, elasticities and branching-process extinction.</summary>
    /// <param name="model">The model.</param>
    /// <param name="options">What to analyse; the unchanged model if null.</param>
    /// <param name="cancellation">Stops the analysis.</param>
    /// <exception cref="InputException">The options do not suit the model.</exception>
    public static AnalysisResult Analyze(
        Model model,
        AnalysisOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(model);
        options ??= new AnalysisOptions();
        ModelDefinition definition = options.At is { } time
            ? Analyzer.FrozenAt(model.Definition, time)
            : model.Definition;
        var values = new RunOptions
        {
            Scenarios = [options.Scenario],
            Set = options.Set,
            Scale = options.Scale,
            Infected = options.Infected,
            Until = 1,
            Every = 1,
        };
        values = OptionRules.Resolve(definition, values);
        string? fault =
            values.Scenarios.Count > 1 ? "An analysis is of one scenario."
            : options.Threshold is { } name
                ? OptionRules.UnknownElement(
                    definition,
                    name,
                    definition.SettableNames.Except(definition.Layout?.Structural ?? []),
                    "parameter or compartment",
                    "--threshold"
                )
            : null;
        double[] BurntIn()
        {
            ModelDefinition solved = model.Definition with
            {
                Priors = [],
                Events = [.. model.Definition.Events.Select(source => source.WithTypicalDraws())],
                Scenarios = [.. model.Definition.Scenarios.Select(scenario => scenario with { Priors = [] })],
                BurnIn = model.Definition.BurnIn! with { Method = Method.Ode, GivenSurvival = false },
            };
            Request request = Request.Resolve(
                solved,
                values with
                {
                    Method = Method.Ode,
                    Dt = null,
                    Until = 1e-6,
                    Every = 1e-6,
                },
                new Question(),
                null,
                null
            );
            return
            [
                .. RunSetup
                    .ExperimentOf(request, Workspace.Shared, cancellation)
                    .ExpectedStart(0, 0)
                    .State.Take(solved.Compartments.Count)
                    .Select(count => count / values.Scale),
            ];
        }
        return fault is null
            ? new AnalysisResult(
                definition,
                Analyzer.Analyze(
                    OptionRules.WithInfected(definition, values),
                    values,
                    options.Threshold,
                    definition.BurnIn is null ? null : BurntIn,
                    cancellation
                )
            )
            : throw new InputException(fault);
    }

    private static EnsembleResult Answer(
        Question question,
        Model model,
        RunOptions? options,
        IProgress<double>? progress,
        CancellationToken cancellation
    )
    {
        ArgumentNullException.ThrowIfNull(model);
        RunPlan plan = RunSetup.Plan(
            model.Definition,
            (options ?? new RunOptions()).WithStarts(),
            question,
            cancellation: cancellation
        );
        return new EnsembleResult(new Runner(plan) { Progress = progress }.Run(cancellation));
    }
}
