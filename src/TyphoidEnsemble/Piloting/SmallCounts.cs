using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Piloting;

/// <summary>
/// Watches one pilot path for counts that are too small for a diffusion. Between outputs, a compartment may pass
/// through small counts as it fills or empties. It must not do much of its work there, as a brief latent stage does.
/// </summary>
internal sealed class SmallCounts(ModelDefinition model)
{
    /// <summary>Below about this count, a diffusion is a poor stand-in for jumps.</summary>
    public const double Limit = 30;

    /// <summary>A compartment that holds less on average is as good as empty.</summary>
    private const double Trace = 0.01;

    /// <summary>The share of a compartment's outflow that may leave it while it is small.</summary>
    private const double HarmlessShare = 0.05;

    private readonly double[] outflow = new double[model.Compartments.Count],
        outflowWhileSmall = new double[model.Compartments.Count];
    private string? found;

    /// <summary>The first thing that was too small, in words for a warning.</summary>
    public string? First =>
        found
        ?? Enumerable
            .Range(0, outflow.Length)
            .Where(i => outflowWhileSmall[i] > Math.Max(HarmlessShare * outflow[i], Trace))
            .Select(NameOf)
            .FirstOrDefault();

    /// <summary>Takes in a state that is reported, in which no compartment that transitions act on may be small.</summary>
    public void SeeOutput(double[] x, double[] rates) =>
        found ??= (
            from transition in model.Transitions.Where((_, j) => rates[j] > 0)
            from term in transition.Changes
            where x[term.Compartment] is > Trace and < Limit
            select NameOf(term.Compartment)
        ).FirstOrDefault();

    /// <summary>Takes in a span of time around a state.</summary>
    public void SeeSpan(double[] x, double[] rates, double length)
    {
        found ??= model.Infected.Sum(i => x[i]) is > 0 and < Limit ? "the number infected" : null;
        for (int j = 0; j < model.Transitions.Count && found is null; j++)
        {
            foreach (Term term in model.Transitions[j].Changes)
            {
                double leaving = Math.Max(-term.Count, 0) * rates[j] * length;
                outflow[term.Compartment] += leaving;
                outflowWhileSmall[term.Compartment] += x[term.Compartment] < Limit ? leaving : 0;
            }
        }
    }

    private string NameOf(int compartment) => $"'{model.Compartments[compartment].Name}'";
}
