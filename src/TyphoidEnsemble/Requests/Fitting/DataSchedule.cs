using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Requests.Fitting;

/// <summary>A fit's data as its filters meet it: their stops, and the channel and the stop of each row.</summary>
internal sealed class DataSchedule
{
    /// <summary>The most intervals of one observation that may overlap.</summary>
    private const int MostOverlapping = 64;

    public DataSchedule(DataSet data, ModelDefinition model, Timeline outputs, bool withTerms)
    {
        bool[] counts = [.. model.Observables.Select(observable => observable.Counts(model))];
        DataRow[] rows = data.Rows;
        double[] distinct = DataSet.Distinct([
            .. outputs.OutputTimes,
            .. rows.Select(row => row.Time),
            .. rows.Where(row => counts[row.Observable]).Select(row => row.Start),
        ]);
        int Find(double time) => Array.BinarySearch(distinct, time) is var found && found >= 0 ? found : ~found - 1;
        ILookup<int, DataRow> byTime = rows.ToLookup(row => Find(row.Time));

        // A count is not touched by the events at its end. Weighing it first lets every copy of a particle draw for itself.
        bool mayHold = DrawsSeldom(model, distinct);
        bool[] holds =
        [
            .. distinct.Select(
                (time, k) => mayHold && time > 0 && byTime.Contains(k) && byTime[k].All(row => counts[row.Observable])
            ),
        ];
        double[] times = [.. distinct.SelectMany((time, k) => Enumerable.Repeat(time, holds[k] ? 2 : 1))];
        int[] firstStops = [.. Enumerable.Range(0, times.Length).Where(k => k == 0 || times[k] > times[k - 1])];
        int StopAt(double time) => firstStops[Find(time)];
        (Stops, OutputStops, StopOfRow) = (
            new Timeline(times),
            [.. outputs.OutputTimes.Select(time => StopAt(time) + (holds[Find(time)] ? 1 : 0))],
            [.. rows.Select(row => StopAt(row.Time))]
        );

        // A row joins a channel whose last interval has ended by its start, or has the same start.
        List<(int Observable, int Opened, int Read)> channels = [];
        ChannelOfRow = new int[rows.Length];
        var opens = new int[rows.Length];
        foreach ((int k, DataRow row) in rows.Index())
        {
            opens[k] = counts[row.Observable] ? StopAt(row.Start) : StopOfRow[k];
            int found = channels.FindIndex(channel =>
                channel.Observable == row.Observable
                && channel.Read < StopOfRow[k]
                && (channel.Read <= opens[k] || channel.Opened == opens[k])
            );
            if (found < 0 && channels.Count(channel => channel.Observable == row.Observable) >= MostOverlapping)
            {
                throw new InputException(
                    $"Over {MostOverlapping} intervals overlap that of {DataSet.Describe(row, model)}. Give counts for separate intervals, or fewer replicates."
                );
            }

            channels.AddRange(found < 0 ? [default] : []);
            channels[ChannelOfRow[k] = found < 0 ? channels.Count - 1 : found] = (
                row.Observable,
                opens[k],
                StopOfRow[k]
            );
        }

        var series = new SeriesAtRows(model);
        DataChannel ChannelOf(DataRow[] own) =>
            new(
                series.For(model.Observables[own[0].Observable], own),
                (int)own.Where(row => row.IsCensored).Select(row => row.Value).DefaultIfEmpty().Max()
            );
        ILookup<int, DataRow> byChannel = rows.Zip(ChannelOfRow).ToLookup(pair => pair.Second, pair => pair.First);
        Weighing = new Weighing([.. channels.Select((_, k) => ChannelOf([.. byChannel[k]]))])
        {
            HasTerms = withTerms,
            HoldsEvents = holds.Contains(true),
        };
        Data = [.. times.Select(_ => new double[Weighing.FirstArgumentRow - Weighing.FirstDataRow])];
        foreach (double time in distinct.Where((_, k) => holds[k]))
        {
            Data[StopAt(time)][^1] = time;
        }

        foreach ((int k, DataRow row) in rows.Index())
        {
            (double[] atRow, int first) = (Data[StopOfRow[k]], ChannelOfRow[k] * Weighing.DataPerChannel);
            atRow[first + (int)Datum.Value] = row.Value;
            atRow[first + (int)Datum.Rest] = model.Observables[row.Observable].RestOf(row.Value);
            atRow[first + (int)Datum.Kind] = row.IsCensored ? 2 : 1;
            Data[opens[k]][first + (int)Datum.Opens] = 1;
        }

        RowsAt = Enumerable.Range(0, rows.Length).ToLookup(k => StopOfRow[k]);
    }

    public Timeline Stops { get; }

    /// <summary>By output time, its stop.</summary>
    public int[] OutputStops { get; }

    public int[] StopOfRow { get; }

    public int[] ChannelOfRow { get; }

    public ILookup<int, int> RowsAt { get; }

    public Weighing Weighing { get; }

    /// <summary>By stop, what each channel is told.</summary>
    public double[][] Data { get; }

    /// <summary>Whether one draw of an event can decide a whole row, and no event adds to an incidence or resets one.</summary>
    private static bool DrawsSeldom(ModelDefinition model, double[] times) =>
        model.DrawsInEvents
        && !FitRules.DrawsWithin(model, times[^1] / times.Length / 3)
        && model.Incidence.All(counted => counted.Moves.Length == 0)
        && !model.Events.Any(source =>
            source.Assignments.Any(set => set.Target.Op == Op.State && set.Target.Index >= model.Compartments.Count)
        );
}
