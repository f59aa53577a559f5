using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Fitting;

namespace TyphoidEnsemble;

/// <summary>The outcome of a fit. With a sweep, rows come by point.</summary>
public sealed class FitResult
{
    private readonly EnsembleResult result;
    private readonly Posterior[] posteriors;

    internal FitResult(RunState run) => (result, posteriors) = (new EnsembleResult(run), Posterior.AllOf(run));

    /// <summary>Equally weighted draws of the uncertain parameters.</summary>
    public IEnumerable<PosteriorDraw> Draws => posteriors.SelectMany(posterior => posterior.Draws);

    /// <summary>The posterior of each uncertain parameter.</summary>
    public IEnumerable<ParameterSummary> Parameters => posteriors.SelectMany(posterior => posterior.Parameters);

    /// <summary>The evidence, or the likelihood where nothing is uncertain. A search for the best values has none.</summary>
    public IEnumerable<Evidence> Evidence =>
        posteriors.Where(posterior => !posterior.SeeksBest).Select(posterior => posterior.Evidence);

    /// <summary>The best values, under <see cref="RunOptions.Best"/>, or where a fit was stopped before it had draws.</summary>
    public IEnumerable<BestFit> Best => posteriors.Select(posterior => posterior.Best).OfType<BestFit>();

    /// <summary>Each value of the data, with its prediction.</summary>
    public IEnumerable<FittedValue> Observations => posteriors.SelectMany(posterior => posterior.Values);

    /// <summary>The distribution of each recorded variable at each output time, given all the data.</summary>
    public IEnumerable<Band> Bands => result.Bands;

    /// <inheritdoc cref="EnsembleResult.Warnings"/>
    public IReadOnlyList<string> Warnings => result.Warnings;

    /// <inheritdoc cref="EnsembleResult.WarningCodes"/>
    public IReadOnlyList<string> WarningCodes => result.WarningCodes;

    /// <inheritdoc cref="EnsembleResult.Notes"/>
    public IReadOnlyList<string> Notes => result.Notes;

    /// <inheritdoc cref="EnsembleResult.Options"/>
    public RunOptions Options =>
        result.Options with
        {
            OutputTimes = null,
            Until = RunState.Layout.Fit!.Data.Until,
            Assumed = null,
            Every = RunState.Layout.Fit!.Data.SetsOutputs ? null : result.Options.Every,
        };

    /// <inheritdoc cref="EnsembleResult.SimulationSeconds"/>
    public double SimulationSeconds => result.SimulationSeconds;

    internal RunState RunState => result.RunState;

    /// <summary>Makes some options those of a forecast from this fit, as <see cref="RunOptions.From"/> does for a saved one.</summary>
    /// <param name="options">The forecast's other options.</param>
    /// <exception cref="InputException">The fit has a sweep, or no draws.</exception>
    public RunOptions Continuing(RunOptions? options = null) =>
        (options ?? new RunOptions()) with
        {
            Start = FitEnd.Of(RunState, "The result"),
        };

    /// <inheritdoc cref="EnsembleResult.Save"/>
    public void Save(string folder, bool replace = false) => result.Save(folder, replace);
}
