using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble;

/// <summary>One draw from a posterior. All draws have equal weight.</summary>
public sealed class PosteriorDraw : ResultRow
{
    private readonly string[] names;

    internal PosteriorDraw(ResultPoint point, double time, int chain, int draw, string[] names, double[] numbers)
        : base(point, time) => (Chain, Draw, this.names, Numbers) = (chain, draw, names, numbers);

    /// <summary>Its chain, from 1.</summary>
    public int Chain { get; }

    /// <summary>Its number in that chain, from 1.</summary>
    public int Draw { get; }

    /// <summary>The uncertain parameters, by name.</summary>
    public IReadOnlyDictionary<string, double> Values => names.Zip(Numbers).ToDictionary();

    internal double[] Numbers { get; }
}

/// <summary>The posterior of one uncertain parameter.</summary>
public sealed class ParameterSummary : ResultRow
{
    internal ParameterSummary(ResultPoint point, double time, string name, double[] draws, double ess, double? rHat)
        : base(point, time)
    {
        (Parameter, Draws, Sorted, Ess, RHat) = (name, draws, [.. draws.Order()], ess, rHat);
        (Mean, Sd) = (draws.Average(), MathNet.Numerics.Statistics.Statistics.StandardDeviation(draws));
    }

    /// <summary>Its name.</summary>
    public string Parameter { get; }

    /// <summary>Its mean.</summary>
    public double Mean { get; internal init; }

    /// <summary>Its standard deviation.</summary>
    public double Sd { get; internal init; }

    /// <summary>How many independent draws would give its mean as exactly.</summary>
    public double Ess { get; }

    /// <summary>It is near 1 if the chains agree, and null if there is only one.</summary>
    public double? RHat { get; }

    internal double[] Draws { get; }

    internal double[] Sorted { get; }

    /// <summary>The smallest draw with at least this share of them at or below it.</summary>
    /// <param name="share">Any share from 0 to 1.</param>
    public double Quantile(double share) =>
        share is >= 0 and <= 1
            ? Sorted[Math.Max((int)Math.Ceiling((decimal)share * Sorted.Length) - 1, 0)]
            : throw new ArgumentOutOfRangeException(nameof(share), "A quantile is a share from 0 to 1.");
}

/// <summary>How likely the data is under the model, at one point of a fit.</summary>
public sealed class Evidence : ResultRow
{
    internal Evidence(ResultPoint point, double time, double? logEvidence, double? error, long evaluations)
        : base(point, time) => (LogEvidence, Error, Evaluations) = (logEvidence, error, evaluations);

    /// <summary>
    /// The logarithm of the evidence, which is the log-likelihood where nothing is uncertain. It is null if the fit was
    /// stopped before it had one.
    /// </summary>
    public double? LogEvidence { get; }

    /// <summary>Its standard error, if that can be told.</summary>
    public double? Error { get; }

    /// <summary>How often the likelihood was worked out.</summary>
    public long Evaluations { get; }
}

/// <summary>The best values at one point of a fit.</summary>
public sealed class BestFit : ResultRow
{
    private readonly string[] names;
    private readonly int fitted;

    internal BestFit(ResultPoint point, double time, string[] names, Summit summit, long evaluations, int fitted)
        : base(point, time) => (this.names, Summit, Evaluations, this.fitted) = (names, summit, evaluations, fitted);

    /// <summary>The uncertain parameters, by name.</summary>
    public IReadOnlyDictionary<string, double> Values => names.Zip(Numbers).ToDictionary();

    /// <summary>The log-likelihood there. It is null if the fit was stopped before it had one.</summary>
    public double? LogLikelihood => double.IsNaN(Summit.LogLikelihood) ? null : Summit.LogLikelihood;

    /// <summary>Its standard error, if that can be told.</summary>
    public double? Error => double.IsFinite(Summit.Error) ? Summit.Error : null;

    /// <summary>Akaike's information criterion. A swept parameter counts as fitted if it has a prior.</summary>
    public double? Aic => 2 * (fitted - LogLikelihood);

    /// <summary>How often the likelihood was worked out.</summary>
    public long Evaluations { get; }

    internal Summit Summit { get; }

    internal double[] Numbers => Summit.Values;
}

/// <summary>One value of the data, beside what the fitted model predicts of it.</summary>
public sealed class FittedValue : ResultRow
{
    internal FittedValue(Band prediction, DataRow row, double? logLikelihood, double? particles)
        : base(prediction.Point, row.Time) =>
        (Prediction, Source, Row, LogLikelihood, Particles) = (
            prediction,
            prediction.Source,
            row,
            logLikelihood,
            particles
        );

    /// <summary>The distribution of such a value, given all the data. It also names the observation.</summary>
    public Band Prediction { get; }

    /// <summary>The value, or null if it is censored.</summary>
    public double? Value => Row.IsCensored ? null : Row.Value;

    /// <summary>That of this value, given those before it. With uncertain parameters it is a posterior mean.</summary>
    public double? LogLikelihood { get; }

    /// <summary>The filter's effective number of particles, once it has weighed this value.</summary>
    public double? Particles { get; }

    internal DataRow Row { get; }

    internal string Description => DataSet.Describe(Row, Source!.Element!, Point.Layout.Model.Calendar);

    private protected override double? IntervalStart => Row.Start;
}
