namespace TyphoidEnsemble.Forecasting;

/// <summary>What a rough deterministic path says about a run, before it starts.</summary>
internal sealed class Forecast
{
    /// <summary>The highest rate at which anyone leaves a compartment.</summary>
    public double FastestRate { get; set; }

    /// <summary>The relative error that Euler's method makes in the worst compartment, per unit of its step.</summary>
    public double EulerError { get; set; }

    public double Jumps { get; set; }

    public double LargestRate { get; set; }

    public double LargestCount { get; set; }

    /// <summary>The first compartment found to stay small, or the infected together if they ever are.</summary>
    public string? SmallCount { get; set; }

    /// <summary>The first rate or variable that single precision gets wrong.</summary>
    public string? Imprecise { get; set; }

    public double EndTime { get; set; }
}
