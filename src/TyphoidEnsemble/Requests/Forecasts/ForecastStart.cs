using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;

namespace TyphoidEnsemble.Requests.Forecasts;

/// <summary>
/// A value of the data that a forecast follows, with the 2.5%, 50% and 97.5% points of the fit's prediction.
/// </summary>
internal sealed record PastValue(
    string Observable,
    double Start,
    double Time,
    double Value,
    double Low,
    double Median,
    double High
);

/// <summary>All that a forecast needs of a fit. The forecast stores it among its model's tables.</summary>
/// <param name="Time">Where the data ends.</param>
/// <param name="Effective">How many independent draws the starts are worth.</param>
/// <param name="Columns">By the name of a fitted value or a part of the state, its value in each draw.</param>
internal sealed record ForecastStart(double Time, double Effective, OrderedDictionary<string, double[]> Columns)
{
    private const string Key = "#start",
        FittedKind = "Fitted";
    private const int Header = 5,
        PastWidth = 7;

    public required double Scale { get; init; }

    public required int QueuePlaces { get; init; }

    public required string Scenario { get; init; }

    /// <summary>By element, the values that the fit's options gave.</summary>
    public required IReadOnlyDictionary<string, double> Set { get; init; }

    /// <summary>What the fitted model had, as <see cref="ModelChanges.PartsOf"/> names it.</summary>
    public required string[] Parts { get; init; }

    /// <summary>The forecast's events that go on from one of the fit's, with other effects. They are named as parts are.</summary>
    public string[] EditedEvents { get; init; } = [];

    public required PastValue[] Past { get; init; }

    /// <summary>The fit's own.</summary>
    public required string[] Warnings { get; init; }

    public IEnumerable<string> Fitted => NamesOf(FittedKind);

    public IEnumerable<string> Compartments => NamesOf(nameof(StateKind.Compartment));

    /// <summary>Whether the model seems to be in shares of its population, and not in people.</summary>
    public bool IsInFractions =>
        Compartments.SelectMany(name => Columns[ColumnFor(new StateName(StateKind.Compartment, name))]).ToArray()
            is var counts
        && counts.Max() <= 1
        && !counts.All(double.IsInteger);

    /// <summary>The texts of the events that, in some draw, have been triggered but have not fired.</summary>
    public IEnumerable<string> WaitingEvents =>
        from name in NamesOf(nameof(StateKind.Event))
        let end = name.LastIndexOf(": due ", StringComparison.Ordinal)
        where end > 0 && Columns[ColumnFor(new StateName(StateKind.Event, name))].Any(double.IsFinite)
        select name[..end];

    private int Draws => Columns.GetAt(0).Value.Length;

    public static string ColumnFor(StateName name) => $"{name.Kind} {Pair.OwnName(name.Name)}";

    public static string ColumnForFitted(string element) => $"{FittedKind} {element}";

    public static ForecastStart? StoredIn(ModelData data)
    {
        if (data.Numbers.GetValueOrDefault(Key) is not { } stored)
        {
            return null;
        }

        string[] Labels(string part) => data.Labels[$"{Key} {part}"];
        double[] numbers = Array.ConvertAll(stored, value =>
            value == double.MaxValue ? double.PositiveInfinity : value
        );
        (int draws, int next) = ((int)numbers[4], Header);
        double[] Take(int count) => numbers[next..(next += count)];
        return new ForecastStart(
            numbers[0],
            numbers[1],
            new(Labels("columns").Select(name => KeyValuePair.Create(name, Take(draws))))
        )
        {
            Scale = numbers[2],
            QueuePlaces = (int)numbers[3],
            Scenario = Labels("scenario")[0],
            Set = Labels("set").ToDictionary(name => name, _ => Take(1)[0]),
            Parts = Labels("parts"),
            Warnings = Labels("warnings"),
            Past =
            [
                .. numbers[next..]
                    .Chunk(PastWidth)
                    .Select(row => new PastValue(
                        Labels("past")[(int)row[0]],
                        row[1],
                        row[2],
                        row[3],
                        row[4],
                        row[5],
                        row[6]
                    )),
            ],
        };
    }

    public ModelData AddedTo(ModelData data)
    {
        string[] observed = [.. Past.Select(row => row.Observable).Distinct()];
        double[] numbers =
        [
            Time,
            Effective,
            Scale,
            QueuePlaces,
            Draws,
            .. Columns.Values.SelectMany(column => column),
            .. Set.Values,
            .. Past.SelectMany(row =>
                new[]
                {
                    Array.IndexOf(observed, row.Observable),
                    row.Start,
                    row.Time,
                    row.Value,
                    row.Low,
                    row.Median,
                    row.High,
                }
            ),
        ];

        // JSON has no infinity, which is when an event that is not waiting is due.
        return data.With(
            Key,
            Array.ConvertAll(numbers, value => Math.Min(value, double.MaxValue)),
            [
                new("columns", [.. Columns.Keys]),
                new("scenario", [Scenario]),
                new("set", [.. Set.Keys]),
                new("parts", Parts),
                new("warnings", Warnings),
                new("past", observed),
            ]
        );
    }

    /// <summary>
    /// What gives each path its value of a part of the state, if that was stored. A NaN stands for the value that the
    /// path would have anyway.
    /// </summary>
    public Func<long, double>? Find(StateName name) => Find(ColumnFor(name));

    public Func<long, double>? Find(string column) =>
        Columns.GetValueOrDefault(column) is { } values
            ? path => values[SharedStarts.IndexOf(path, values.Length)]
            : null;

    private IEnumerable<string> NamesOf(string kind) =>
        Columns
            .Keys.Where(column => column.StartsWith($"{kind} ", StringComparison.Ordinal))
            .Select(column => column[(kind.Length + 1)..]);
}
