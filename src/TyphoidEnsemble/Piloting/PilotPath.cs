namespace TyphoidEnsemble.Piloting;

/// <summary>What a rough deterministic path says about a run, before it starts.</summary>
internal sealed record PilotPath
{
    /// <summary>The highest rate at which a compartment turns over.</summary>
    public required double FastestRate { get; init; }

    /// <summary>The integral over time of the fastest turnover.</summary>
    public required double Relaxations { get; init; }

    /// <summary>The integral over time of the fastest relative change.</summary>
    public required double Changes { get; init; }

    /// <summary>The relative error that Euler's method makes in the worst compartment, per unit of its step.</summary>
    public required double EulerError { get; init; }

    /// <summary>
    /// The longest step at which Euler's errors stay small in sum, if each step is also kept short beside the changes.
    /// </summary>
    public required double LongestEulerStep { get; init; }

    /// <summary>Some rising times, each with the expected jumps until then.</summary>
    public required IReadOnlyList<(double Time, double Jumps)> JumpsBy { get; init; }

    /// <summary>Their number, with the few that a step costs in any case.</summary>
    public required double Transitions { get; init; }

    public double Jumps => JumpsBy[^1].Jumps;

    public required double LargestRate { get; init; }

    public required double LargestCount { get; init; }

    /// <summary>The largest of the <see cref="Compilation.ExposedSums"/>.</summary>
    public required double LargestSum { get; init; }

    /// <summary>Whether counts that passed the limit would go on growing.</summary>
    public required bool Explodes { get; init; }

    /// <summary>What was found to be too small for a diffusion, in words.</summary>
    public required string? SmallCount { get; init; }

    /// <summary>The <see cref="ShotNoise"/> of weighted counts, by the state of each one's total.</summary>
    public required IReadOnlyDictionary<int, double> ShotVariances { get; init; }

    /// <summary>The first rate or variable that single precision gets wrong.</summary>
    public required string? Imprecise { get; init; }

    /// <summary>How long it went on for.</summary>
    public required double EndTime { get; init; }
}
