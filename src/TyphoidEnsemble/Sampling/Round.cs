using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Sampling;

/// <summary>One proposed place, with the estimate that weighs it.</summary>
/// <param name="Place">The place.</param>
/// <param name="LogWeight">The posterior's density over the proposal's, times the evidence.</param>
/// <param name="LogLikelihood">The estimate.</param>
/// <param name="Evaluation">Its number, from which its filter can be run again.</param>
/// <param name="Particles">The size of that filter.</param>
/// <param name="Noise">About the estimate's variance.</param>
internal sealed record Draw(
    double[] Place,
    double LogWeight,
    double LogLikelihood,
    long Evaluation,
    int Particles,
    double Noise
);

/// <summary>The draws of one proposal that have any weight to speak of, as rows of numbers, which are quick to store.</summary>
/// <param name="Proposed">The number of all its draws.</param>
/// <param name="Dimensions">The length of a place.</param>
/// <param name="Rows">Each draw's other fields, and then its place.</param>
internal sealed record Round(int Proposed, int Dimensions, double[] Rows)
{
    private const int Fields = 5;

    /// <summary>A draw is dropped if its weight is this far below the mean, in the logarithm, unless it is among the heaviest.</summary>
    private const double Negligible = 9;

    private const int Heaviest = 200;

    public static Round Of(Draw[] draws)
    {
        Draw[] possible =
        [
            .. draws.Where(draw => double.IsFinite(draw.LogWeight)).OrderByDescending(draw => draw.LogWeight),
        ];
        double least = Logarithms.Mean([.. draws.Select(draw => draw.LogWeight)]) - Negligible;
        return new Round(
            draws.Length,
            draws[0].Place.Length,
            [
                .. possible
                    .Where((draw, rank) => rank < Heaviest || draw.LogWeight > least)
                    .SelectMany(
                        IEnumerable<double> (draw) =>
                            [
                                draw.LogWeight,
                                draw.LogLikelihood,
                                draw.Evaluation,
                                draw.Particles,
                                draw.Noise,
                                .. draw.Place,
                            ]
                    ),
            ]
        );
    }

    /// <summary>The heaviest first.</summary>
    public IEnumerable<Draw> Draws() =>
        Rows.Chunk(Fields + Dimensions)
            .Select(row => new Draw(row[Fields..], row[0], row[1], (long)row[2], (int)row[3], row[4]));
}
