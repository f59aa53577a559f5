using TyphoidEnsemble.Results;
using TyphoidEnsemble.Storage;

namespace TyphoidEnsemble;

/// <summary>The outcome of a run. Rows come by scenario, then variable, then time.</summary>
public sealed class EnsembleResult
{
    internal EnsembleResult(Outcome outcome) => Outcome = outcome;

    /// <summary>The distribution of each recorded variable at each output time.</summary>
    public IEnumerable<Band> Bands => Outcome.Bands;

    /// <summary>
    /// The probability of extinction, or of the risk's condition, by each output time. Empty if there is neither.
    /// </summary>
    public IEnumerable<Passage> Passages => Outcome.Passages;

    /// <summary>The values of the paths that were kept whole.</summary>
    public IEnumerable<PathValue> KeptPaths => Outcome.KeptPaths;

    /// <summary>The distribution of each outcome. Its time is the horizon.</summary>
    public IEnumerable<Band> Outcomes => Outcome.Outcomes;

    /// <summary>
    /// With <see cref="RunOptions.Versus"/>, the difference in each recorded variable, outcome or probability.
    /// </summary>
    public IEnumerable<Contrast> Contrasts => Outcome.Contrasts;

    /// <summary>
    /// With <see cref="RunOptions.PerPath"/>, a row for each path. They are read from a temporary file as they are
    /// asked for.
    /// </summary>
    public IEnumerable<PathFinal> Finals => Outcome.Finals;

    /// <summary>
    /// With <see cref="RunOptions.Rare"/>, the mean time to the event at each scenario and sweep point, or null where
    /// there is none.
    /// </summary>
    public IReadOnlyList<double?> MeanTimes => Outcome.MeanTimes();

    /// <summary>The options that repeat this run, with its seed, back end and precision stated.</summary>
    public RunOptions Options =>
        Outcome.Plan.Options with
        {
            Backend = Outcome.Execution.Backend,
            Precision = Outcome.Execution.Precision,
        };

    /// <summary>Reasons to doubt or qualify the numbers.</summary>
    public IReadOnlyList<string> Warnings => Outcome.Warnings;

    /// <summary>The time of simulation and aggregation, without start-up, compilation and output.</summary>
    public double SimulationSeconds => Outcome.Execution.Seconds;

    internal Outcome Outcome { get; }

    /// <summary>Writes the result files into a folder.</summary>
    /// <param name="folder">The folder, which is created if need be.</param>
    /// <param name="replace">Whether earlier results there may be replaced. Other files never are.</param>
    /// <exception cref="InputException">The folder cannot be written, or holds results.</exception>
    /// <exception cref="SimulationException">Writing failed.</exception>
    public void Save(string folder, bool replace = false)
    {
        using var output = new OutputFolder(folder, replace);
        new RunStore(output, new Delivery()).Finish(Outcome);
    }
}
