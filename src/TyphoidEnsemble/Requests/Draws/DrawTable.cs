using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;

namespace TyphoidEnsemble.Requests.Draws;

/// <summary>Parameter sets, such as a posterior. Path i takes row i mod rows.</summary>
/// <param name="Names">The parameters or compartments that it gives.</param>
/// <param name="Values">The values, row after row.</param>
/// <param name="Ignored">The first of the file's other columns.</param>
internal sealed record DrawTable(string[] Names, double[] Values, string[] Ignored)
{
    private string? hash;

    /// <summary>The file's columns that only repeat their definitions in the model, and are left to those.</summary>
    public string[]? Repeated { get; init; }

    public int Rows => Values.Length / Names.Length;

    public DrawTable WithColumns(int[] columns)
    {
        var values = new double[Rows * columns.Length];
        for (int k = 0; k < values.Length; k++)
        {
            values[k] = RowOf(k / columns.Length)[columns[k % columns.Length]];
        }

        return new DrawTable(Array.ConvertAll(columns, column => Names[column]), values, Ignored);
    }

    public ReadOnlySpan<double> RowOf(long path) => Values.AsSpan((int)(path % Rows) * Names.Length, Names.Length);

    /// <summary>The XXH128 of the names, each ended by a line feed, and then of the values.</summary>
    public string Hash()
    {
        if (hash is null)
        {
            var state = new XxHash128();
            state.Append(Encoding.UTF8.GetBytes(string.Concat(Names.Select(name => $"{name}\n"))));
            state.Append(MemoryMarshal.AsBytes(Values.AsSpan()));
            hash = Convert.ToHexStringLower(state.GetCurrentHash());
        }

        return hash;
    }
}
