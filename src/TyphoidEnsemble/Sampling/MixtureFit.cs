using MathNet.Numerics.LinearAlgebra;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Sampling;

/// <summary>Shapes the mixture that proposes places.</summary>
internal static class MixtureFit
{
    private const int Sweeps = 4,
        MostDraws = 2000;

    /// <summary>A site gets a component of its own if it is this much higher than the others account for.</summary>
    private const double Shortfall = 1.5;

    /// <summary>Components at the modes, and at the sites of their ridges that those cover badly.</summary>
    public static Mixture Covering(Site[] modes, Site[] ridges)
    {
        List<Site> chosen = [.. modes];
        double Uncovered(Site site) =>
            site.Height
            - chosen.Aggregate(double.NegativeInfinity, (sum, other) =>
                Logarithms.Add(sum, other.Height - (0.4 * other.SquaredDistance(site.Place)))
            );
        double most = modes.Max(mode => mode.LogMass());
        foreach (
            Site site in ridges.Where(site => site.LogMass() > most - 14).OrderByDescending(site => site.LogMass())
        )
        {
            chosen.AddRange(chosen.Count < Mixture.MostComponents && Uncovered(site) > Shortfall ? [site] : []);
        }

        // The root evens out the shares, so that a light part is still seen often enough to be weighed.
        return Mixture.Of((1, [.. chosen.Select(site => site.AsComponent(Math.Exp(0.6 * (site.LogMass() - most))))]));
    }

    /// <summary>Refits a mixture to weighted draws by expectation maximisation, and splits the components that have draws to spare.</summary>
    public static Mixture To(Mixture mixture, IReadOnlyList<Draw> draws, Random random)
    {
        int size = draws[0].Place.Length;
        double[] weights = Weights.Clipped(
            Logarithms.Weights([.. draws.Select(draw => draw.LogWeight)]),
            Math.Max(40, 10 * size)
        );
        double effective = Math.Min(Weights.EffectiveNumber(weights), MostDraws);
        (double[] Place, double Weight)[] points =
        [
            .. Weights
                .Resample(weights, MostDraws, random.NextDouble())
                .CountBy(k => k)
                .Select(pair => (draws[pair.Key].Place, pair.Value * effective / MostDraws)),
        ];
        mixture = Split(mixture, effective / Math.Max(20 * size, 2 * size * size));
        Matrix<double>[] oldScales = Array.ConvertAll(mixture.Components, component => component.Scale());
        Component[] old = mixture.Components;
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            Moments[] sums = Gather(mixture, points);
            mixture = new Mixture([
                .. old.Select((component, k) => sums[k].Shrunk(component, oldScales[k], effective)),
            ]);
        }

        return Mixture.Of(
            (
                1,
                [
                    .. mixture
                        .Components.OrderByDescending(component => component.Weight)
                        .Take(Mixture.MostComponents)
                        .Where(component => component.Weight * effective > 0.3),
                ]
            )
        );
    }

    /// <param name="mixture">The mixture.</param>
    /// <param name="room">How many components all the draws could support.</param>
    private static Mixture Split(Mixture mixture, double room)
    {
        List<Component> parts = [];
        int spare = Mixture.MostComponents - mixture.Components.Length;
        foreach (Component component in mixture.Components.OrderByDescending(component => component.Weight))
        {
            if (component.Weight * room < 2 || spare-- <= 0)
            {
                parts.Add(component);
                continue;
            }

            (Matrix<double> axes, Vector<double> variances) = Spectrum.Of(component.Scale());
            Vector<double> half = axes.Column(variances.MaximumIndex()) * (0.6 * Math.Sqrt(variances.Maximum()));
            Matrix<double> narrower = component.Scale() - half.OuterProduct(half);
            parts.AddRange(
                new[] { half, -half }.Select(step =>
                    Component.Of(component.Weight / 2, Places.Moved(component.Mean, step), narrower)
                )
            );
        }

        return new Mixture([.. parts]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Moments[] Gather(Mixture mixture, (double[] Place, double Weight)[] points)
    {
        Moments[] sums = Array.ConvertAll(mixture.Components, component => new Moments(component.Mean));
        foreach ((double[] place, double weight) in points)
        {
            double total = mixture.LogDensity(place);
            for (int k = 0; k < sums.Length; k++)
            {
                double distance = mixture.Components[k].SquaredDistance(place),
                    share = Math.Exp(mixture.LogPart(k, distance) - total);
                if (share > 1e-4)
                {
                    sums[k].Add(place, weight * share, (Mixture.Freedom + place.Length) / (Mixture.Freedom + distance));
                }
            }
        }

        return sums;
    }

    /// <summary>The sums of one component's draws about its centre. Under Student's t, a distant draw counts for less.</summary>
    private sealed class Moments(double[] centre)
    {
        private readonly double[] first = new double[centre.Length],
            second = new double[centre.Length * centre.Length];
        private double count,
            mass;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Add(double[] place, double weight, double nearness)
        {
            (count, mass) = (count + weight, mass + (weight * nearness));
            for (int i = 0; i < place.Length; i++)
            {
                double along = weight * nearness * (place[i] - centre[i]);
                first[i] += along;
                for (int j = 0; j < place.Length; j++)
                {
                    second[(i * place.Length) + j] += along * (place[j] - centre[j]);
                }
            }
        }

        /// <summary>The component that they give, drawn towards the old one as if that had some draws too.</summary>
        public Component Shrunk(Component old, Matrix<double> oldScale, double allDraws)
        {
            int size = centre.Length;
            double oldDraws = Math.Max(size, size * size / 4.0),
                floor = 1e-3 / allDraws;
            if (mass <= 0)
            {
                return old with { Weight = floor };
            }

            Vector<double> shift = Vector<double>.Build.Dense(first) / mass;
            Matrix<double> scatter =
                (Matrix<double>.Build.Dense(size, size, second) - (mass * shift.OuterProduct(shift))) * (count / mass);
            return Component.Of(
                (count / allDraws) + floor,
                Places.Moved(centre, shift),
                (scatter + (oldDraws * oldScale)) / (count + oldDraws)
            );
        }
    }
}
