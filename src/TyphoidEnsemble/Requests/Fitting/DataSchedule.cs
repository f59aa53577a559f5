using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Requests.Fitting;

/// <summary>A fit's data as its filters meet it: their stops, and the channel and the stop of each row.</summary>
internal sealed class DataSchedule
{
    /// <summary>The most intervals of one observation that may overlap.</summary>
    private const int MostOverlapping = 64;

    public DataSchedule(DataSet data, ModelDefinition model, Timeline outputs)
    {
        bool[] counts = [.. model.Observables.Select(observable => observable.Counts(model))];
        DataRow[] rows = data.Rows;
        double[] times = DataSet.Distinct([
            .. outputs.OutputTimes,
            .. rows.Select(row => row.Time),
            .. rows.Where(row => counts[row.Observable]).Select(row => row.Start),
        ]);
        int StopAt(double time) => Array.BinarySearch(times, time) is var found && found >= 0 ? found : ~found - 1;
        (Stops, OutputStops, StopOfRow) = (
            new Timeline(times),
            [.. outputs.OutputTimes.Select(StopAt)],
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
        Weighing = new Weighing([.. channels.Select((_, k) => ChannelOf([.. byChannel[k]]))]);
        Data = [.. times.Select(_ => new double[channels.Count * Weighing.DataPerChannel])];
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
}
