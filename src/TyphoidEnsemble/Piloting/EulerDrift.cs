namespace TyphoidEnsemble.Piloting;

/// <summary>
/// Sums the errors of Euler's method along a path, for a ladder of longest steps. A path's own choice of steps is
/// enough for one epidemic, but over many waves the errors add up.
/// </summary>
internal sealed class EulerDrift(double until)
{
    /// <summary>The relative change that a path allows itself in one step.</summary>
    public const double Tolerance = 0.001;

    /// <summary>
    /// The sum is over whichever compartment is worst at each time, and so overstates the error of any one.
    /// </summary>
    private const double Budget = 0.02;

    private readonly double[] errors = new double[16];

    public double LongestStep =>
        Step(Array.FindIndex(errors, error => error <= Budget) is >= 0 and var rung ? rung : errors.Length - 1);

    /// <param name="bend">The relative error over a stretch, per unit of the step.</param>
    /// <param name="change">The relative change over it.</param>
    public void Add(double bend, double change)
    {
        for (int rung = 0; rung < errors.Length; rung++)
        {
            errors[rung] += Math.Min(bend * Step(rung), change * Tolerance / 2);
        }
    }

    private double Step(int rung) => until / 100 / (1 << rung);
}
