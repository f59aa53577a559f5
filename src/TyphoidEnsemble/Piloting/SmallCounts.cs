using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Piloting;

/// <summary>
/// Watches one pilot path for counts that are too small for a diffusion. Between outputs, a compartment may pass
/// through small counts as it fills or empties. But not much may flow out of it meanwhile, as in a brief latent stage,
/// nor much be added to a sum that reads it.
/// </summary>
internal sealed class SmallCounts(ModelDefinition model, Accumulations accumulations)
{
    /// <summary>Below about this count, a diffusion is a poor stand-in for jumps.</summary>
    public const double Limit = 30;

    /// <summary>A compartment that holds less on average is as good as empty.</summary>
    private const double Trace = 0.01;

    /// <summary>The share of such an outflow or sum that may come about while the count is small.</summary>
    private const double HarmlessShare = 0.05;

    private readonly Exposure[] outflows = new Exposure[model.Compartments.Count],
        sums = new Exposure[accumulations.Read.Length];
    private string? found;
    private double[]? lastRates;

    /// <summary>What was too small, in words for a warning: the first such thing, and the first that a sum reads.</summary>
    public string? Named =>
        new[] { found ?? FirstHarmed(outflows.Where(outflow => outflow.WhileSmall > Trace)), FirstHarmed(sums) }
            .OfType<string>()
            .Distinct()
            .ToArray()
            is [_, ..] names
            ? $"{string.Join(" and ", names)} {(names.Length > 1 ? "are" : "is")} expected below {Limit}"
            : null;

    /// <summary>Takes in a state that is reported, in which no compartment that transitions act on may be small.</summary>
    public void SeeOutput(double[] x, double[] rates) =>
        found ??= (
            from transition in model.Transitions.Where((_, j) => rates[j] > 0)
            from term in transition.Changes
            where x[term.Compartment] is > Trace and < Limit
            select NameOf(term.Compartment)
        ).FirstOrDefault();

    /// <summary>Takes in a span of time around a state.</summary>
    public void SeeSpan(double[] parameters, double[] x, double[] rates, double time, double length)
    {
        found ??= model.Infected.Sum(i => x[i]) is > 0 and < Limit ? "the number infected" : null;
        if (lastRates is null)
        {
            SeeOutput(x, rates);
        }

        lastRates = rates;
        if (found is not null && sums.Length == 0)
        {
            return;
        }

        var isSmallAndMoving = new bool[outflows.Length];
        for (int j = 0; j < model.Transitions.Count; j++)
        {
            foreach (Term term in model.Transitions[j].Changes)
            {
                int i = term.Compartment;
                isSmallAndMoving[i] |= x[i] < Limit && rates[j] > 0;
                outflows[i].Add(Math.Max(-term.Count, 0) * rates[j] * length, x[i] < Limit ? i : null);
            }
        }

        foreach ((int k, double speed) in accumulations.Speeds(parameters, x, time).Index())
        {
            int small = Array.FindIndex(accumulations.Read[k], i => isSmallAndMoving[i]);
            sums[k].Add(double.IsFinite(speed) ? speed * length : 0, small < 0 ? null : accumulations.Read[k][small]);
        }
    }

    /// <summary>Takes in the time that the pilot did not get through, as if the rates stayed as they last were.</summary>
    public void SeeRest(double[] parameters, double[] x, double time, double length)
    {
        if (length > 0 && lastRates is not null)
        {
            SeeSpan(parameters, x, lastRates, time, length);
        }
    }

    private string? FirstHarmed(IEnumerable<Exposure> exposures) =>
        exposures
            .Where(exposure => exposure.WhileSmall > HarmlessShare * exposure.All)
            .Select(exposure => NameOf(exposure.Compartment))
            .FirstOrDefault();

    private string NameOf(int compartment) => $"'{model.NameOf(compartment)}'";

    /// <summary>An amount, and the part of it that came about while a compartment was small.</summary>
    private record struct Exposure(double All, double WhileSmall, int Compartment)
    {
        public void Add(double amount, int? small) =>
            this = new(All + amount, WhileSmall + (small is null ? 0 : amount), small ?? Compartment);
    }
}
