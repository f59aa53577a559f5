using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Distributions;

namespace TyphoidEnsemble.Compilation;

/// <summary>One series of data that a filter weighs, whose intervals do not overlap.</summary>
/// <param name="Observable">How it arises.</param>
/// <param name="LargestCensored">The largest c of its values of the form &lt;c, or zero.</param>
internal sealed record DataChannel(Observable Observable, int LargestCensored);

/// <summary>What a filter tells its particles of one channel at a stop, in this order.</summary>
internal enum Datum
{
    Value,

    /// <summary>The value's <see cref="Observable.RestOf"/>.</summary>
    Rest,

    /// <summary>0 if there is no value, 1 for an exact one, and 2 for one that the count is below.</summary>
    Kind,

    /// <summary>1 if the channel's next interval starts here.</summary>
    Opens,
}

/// <summary>Makes a kernel a filter's, whose outputs are densities of the data. It says which slots hold what.</summary>
/// <param name="channels">The data.</param>
/// <param name="fatal">A condition over simulated counts that gives a particle no weight once it has held.</param>
internal sealed class Weighing(IReadOnlyList<DataChannel> channels, Expr? fatal = null)
{
    public const int TotalRow = 0,
        FirstDensityRow = 1,
        DataPerChannel = (int)Datum.Opens + 1,
        MostArguments = 3;

    public IReadOnlyList<DataChannel> Channels => channels;

    /// <summary>Whether it also gives two terms for each channel: the deviance residual r, and the rest s of the density s − r²/2.</summary>
    public bool HasTerms { get; init; }

    public int FirstTermRow => FirstDensityRow + channels.Count;

    public int FirstDataRow => FirstTermRow + (HasTerms ? 2 * channels.Count : 0);

    /// <summary>Whether the data ends with a time at which events wait for the next stop, or with zero if none do.</summary>
    public bool HoldsEvents { get; init; }

    public int FirstArgumentRow => FirstDataRow + (DataPerChannel * channels.Count) + (HoldsEvents ? 1 : 0);

    public int Rows => FirstArgumentRow + (MostArguments * channels.Count);

    /// <summary>
    /// The outputs become the channels' arguments. The incidences that were to be recorded follow, so that they are
    /// kept.
    /// </summary>
    public KernelSpec ApplyTo(KernelSpec spec) =>
        spec with
        {
            Model = spec.Model with { Observables = [] },
            Outputs =
            [
                .. channels.SelectMany(channel => channel.Observable.InRange(spec.WholeCounts)).Select(spec.OverCounts),
                .. Walk.Indices(
                        Op.State,
                        spec.Outputs.Concat(spec.Model.Observables.SelectMany(observable => observable.Arguments))
                    )
                    .Where(state => state >= spec.Model.Compartments.Count)
                    .Order()
                    .Select(Expr.State),
            ],
            Condition = fatal,
            WatchesExtinction = true,
            InPopulation = true,
            Weighing = this,
        };
}
