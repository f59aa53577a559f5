using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Results.Scores;
using TyphoidEnsemble.Scoring;
using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble;

/// <summary>The outcome of a run. Rows come by scenario, then variable, then time.</summary>
public sealed class EnsembleResult
{
    internal EnsembleResult(RunState run) => RunState = run;

    /// <summary>The distribution of each recorded variable at each output time.</summary>
    public IEnumerable<Band> Bands => RunState.Bands;

    /// <summary>
    /// The probability of extinction, or of the risk's condition, by each output time. Empty if there is neither.
    /// </summary>
    public IEnumerable<Passage> Passages => RunState.Passages;

    /// <summary>The values of the paths that were kept whole.</summary>
    public IEnumerable<PathValue> KeptPaths => RunState.KeptPaths;

    /// <summary>The distribution of each outcome. Its time is the horizon.</summary>
    public IEnumerable<Band> Outcomes => RunState.Outcomes;

    /// <summary>
    /// With <see cref="RunOptions.Versus"/>, the difference in each recorded variable, outcome or probability.
    /// </summary>
    public IEnumerable<Contrast> Contrasts => RunState.Contrasts;

    /// <summary>
    /// With <see cref="RunOptions.PerPath"/>, a row for each path. They are read from a temporary file as they are
    /// asked for.
    /// </summary>
    public IEnumerable<PathFinal> Finals => RunState.Finals;

    /// <summary>
    /// With uncertain parameters and outcomes, how strongly each of the former drives each of the latter.
    /// </summary>
    public IEnumerable<Sensitivity> Sensitivities => SensitivityAnalysis.Of(RunState).Rows;

    /// <summary>
    /// With <see cref="RunOptions.Rare"/>, the mean time to the event at each scenario and sweep point, or null where
    /// there is none.
    /// </summary>
    public IReadOnlyList<double?> MeanTimes => RunState.MeanTimes();

    /// <summary>For a forecast, its scores against the rows of the data after the fit's 'until'. They are simulated when first asked for.</summary>
    public IEnumerable<Score> Scores => OwnScores.Value?.Rows(RunState.Layout) ?? [];

    /// <summary>The options that repeat this run, with its seed, back end and precision stated.</summary>
    public RunOptions Options =>
        RunState.Layout.Options with
        {
            Backend = RunState.Execution.Backend,
            Precision = RunState.Execution.Precision,
        };

    /// <summary>Reasons to doubt or qualify the numbers.</summary>
    public IReadOnlyList<string> Warnings => [.. RunState.Warnings.Select(warning => warning.Text)];

    /// <summary>The code of each of the <see cref="Warnings"/>. A code stays the same from release to release.</summary>
    public IReadOnlyList<string> WarningCodes => [.. RunState.Warnings.Select(warning => warning.Code)];

    /// <summary>What was chosen automatically, and how to read the numbers.</summary>
    public IReadOnlyList<string> Notes => [.. RunState.Execution.Notes, .. RunState.Findings];

    /// <summary>The time of simulation and aggregation, without start-up, compilation and output.</summary>
    public double SimulationSeconds => RunState.Execution.Seconds;

    internal RunState RunState { get; }

    private Lazy<ScoreSheet?> OwnScores => field ??= new(() => new Scorer(RunState, default).Against(null));

    /// <summary>Scores a forecast against a file of data, as --observed does.</summary>
    /// <param name="file">The file.</param>
    /// <param name="cancellation">Stops the simulation that this takes.</param>
    /// <exception cref="InputException">The file cannot be used, or this is no forecast.</exception>
    public IEnumerable<Score> ScoresAgainst(string file, CancellationToken cancellation = default) =>
        RunState.Layout.Options.Start is null
            ? throw new InputException("Only a forecast has scores.")
            : new Scorer(RunState, cancellation)
                .Against(ObservationReader.Read(file, RunState.Layout, RunState.ReadModel()).Values)
                ?.Rows(RunState.Layout)
                ?? [];

    /// <summary>Where the probability at the horizon crosses a target, for each scenario and each value of any other sweep.</summary>
    /// <param name="target">The probability.</param>
    /// <param name="along">The swept parameter to go along.</param>
    /// <exception cref="InputException">The run has no such sweep, or no probability.</exception>
    public IEnumerable<Crossing> Crossings(double target, string along) => Crossing.AllOf(RunState, target, along);

    /// <summary>Writes the result files into a folder.</summary>
    /// <param name="folder">The folder, which is created if need be.</param>
    /// <param name="replace">Whether earlier results there may be replaced. Other files never are.</param>
    /// <exception cref="InputException">The folder cannot be written, or holds results.</exception>
    /// <exception cref="SimulationException">Writing failed.</exception>
    public void Save(string folder, bool replace = false)
    {
        using var output = new OutputFolder(folder, replace);
        new RunStore(output, new Delivery { Scores = OwnScores.Value }).Finish(RunState);
    }
}
