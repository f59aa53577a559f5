using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json.Serialization;
using MathNet.Numerics;

namespace TyphoidEnsemble.Requests.Draws;

/// <summary>Parameter sets, such as a posterior. Without weights, each pass of the paths takes every row once.</summary>
/// <param name="Names">The parameters or compartments that it gives.</param>
/// <param name="Values">The values, row after row.</param>
/// <param name="Ignored">The first of the file's other columns.</param>
internal sealed record DrawTable(string[] Names, double[] Values, string[] Ignored)
{
    private const string WeightColumn = "#weight";

    /// <summary>Steps of this share of the rows spread any number of paths evenly over them.</summary>
    private const double GoldenShare = 0.6180339887498949;

    private long stride;
    private string? hash;
    private double[]? runningWeights;

    /// <summary>The file's columns that only repeat their definitions in the model, and are left to those.</summary>
    public string[]? Repeated { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double[]? Weights { get; init; }

    /// <summary>The paths that take the rows in order. Later ones may end within a pass, and so go through it in strides.</summary>
    [JsonIgnore]
    public long InOrder { get; init; } = long.MaxValue;

    public int Rows => Values.Length / Names.Length;

    public static DrawTable Of(IReadOnlyList<(string Name, double[] Values)> columns)
    {
        var values = new double[columns.Count * columns[0].Values.Length];
        for (int k = 0; k < values.Length; k++)
        {
            values[k] = columns[k % columns.Count].Values[k / columns.Count];
        }

        return new DrawTable([.. columns.Select(column => column.Name)], values, []);
    }

    public double[] Column(int column) => WithColumns([column]).Values;

    public double[] Column(string name) => Column(Array.IndexOf(Names, name));

    public DrawTable WithColumns(int[] columns)
    {
        var values = new double[Rows * columns.Length];
        for (int k = 0; k < values.Length; k++)
        {
            values[k] = Row(k / columns.Length)[columns[k % columns.Length]];
        }

        return new DrawTable(Array.ConvertAll(columns, column => Names[column]), values, Ignored)
        {
            Weights = Weights,
            InOrder = InOrder,
        };
    }

    /// <summary>The table as a file holds it, with any weights as a last column.</summary>
    public DrawTable WithWeightsInside() =>
        Weights is null
            ? this
            : new(
                [.. Names, WeightColumn],
                [.. Weights.SelectMany((weight, row) => Row(row).ToArray().Append(weight))],
                Ignored
            );

    public DrawTable WithWeightsApart() =>
        Names is [.., WeightColumn]
            ? WithColumns([.. Enumerable.Range(0, Names.Length - 1)]) with
            {
                Weights = Column(Names.Length - 1),
            }
            : this;

    public ReadOnlySpan<double> Row(int row) => Values.AsSpan(row * Names.Length, Names.Length);

    public ReadOnlySpan<double> RowOf(long path) => Row(RowTakenBy(path));

    public int RowTakenBy(long path) =>
        Weights is not null ? DrawWeights.RowOf(path, runningWeights ??= RunningSums(Weights))
        : path < InOrder ? (int)(path % Rows)
        : (int)((((path - InOrder) % Rows * Stride()) + (Rows / 2)) % Rows);

    /// <summary>It has no factor in common with the rows, so that a pass meets them all.</summary>
    private long Stride() =>
        stride > 0
            ? stride
            : stride = Enumerable
                .Range((int)Math.Max(GoldenShare * Rows, 1), Rows)
                .First(step => Euclid.GreatestCommonDivisor(step, Rows) == 1);

    private static double[] RunningSums(double[] values)
    {
        double sum = 0;
        return Array.ConvertAll(values, value => sum += value);
    }

    /// <summary>The XXH128 of the names, each ended by a line feed, and then of the values and any weights.</summary>
    public string Hash()
    {
        if (hash is null)
        {
            var state = new XxHash128();
            state.Append(Encoding.UTF8.GetBytes(string.Concat(Names.Select(name => $"{name}\n"))));
            state.Append(MemoryMarshal.AsBytes(Values.AsSpan()));
            state.Append(MemoryMarshal.AsBytes(Weights.AsSpan()));
            hash = Convert.ToHexStringLower(state.GetCurrentHash());
        }

        return hash;
    }
}
