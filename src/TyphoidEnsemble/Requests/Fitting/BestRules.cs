using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Distributions;

namespace TyphoidEnsemble.Requests.Fitting;

/// <summary>What --best asks of the priors.</summary>
internal static class BestRules
{
    /// <summary>The priors that a sweep takes the place of, each with the sweep's name. Their values are fitted along it.</summary>
    public static IEnumerable<(string Sweep, Prior Prior)> Profiled(ModelDefinition model, RunOptions options) =>
        from name in options.Sweep.Keys
        from prior in model.Priors
        where prior.ElementsIn(model).Intersect(model.ElementsOf(name)).Any()
        select (name, prior);

    /// <exception cref="InputException">The best values, or their profile, would mean nothing under these priors.</exception>
    public static void Check(ModelDefinition model, RunOptions options)
    {
        (string Sweep, Prior Prior)[] profiled = [.. Profiled(model, options)];
        RunOptions unswept = options with
        {
            Sweep = options.Sweep.ExceptBy(profiled.Select(one => one.Sweep), pair => pair.Key).ToDictionary(),
        };
        if (
            options.Best == Optimum.Likelihood
            && Inputs.Of(model, unswept, options.Scenarios[0], null).Joint.Dependent is { } dependent
        )
        {
            throw new InputException(
                $"The prior of '{dependent.Name}' reads another uncertain value, but --best likelihood takes only fixed bounds from a prior. "
                    + "Fit the whole posterior, or give it plain numbers. To keep b below a, write b = \"a * share\" and give the share a prior."
            );
        }

        if (
            options.Best == Optimum.Posterior
            && profiled.FirstOrDefault(one => one.Prior.Formulas is not null).Sweep is { } name
        )
        {
            throw new InputException(
                $"A profile of the posterior along '{name}' needs its prior to have plain numbers. Give it those, or fit the whole posterior."
            );
        }
    }
}
