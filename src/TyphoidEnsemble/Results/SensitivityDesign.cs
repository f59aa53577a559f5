using System.IO.Hashing;
using System.Runtime.InteropServices;
using MathNet.Numerics.Statistics;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Results;

/// <summary>
/// The parameters that vary among some paths. Paths that repeat a row of draws, or a start, count as one draw.
/// </summary>
internal sealed class SensitivityDesign
{
    /// <summary>Two values with this rank correlation are one draw, perhaps through two distributions.</summary>
    private const double SameDraw = 0.999;

    public SensitivityDesign(FinalsLayout columns, List<PathFinal> paths, bool isOfDifference)
    {
        HashSet<string> inFile = [.. columns.FromFile];
        Input InputOf(string name, int column) =>
            new(name, [.. paths.Select(path => path.Numbers[column])], inFile.Contains(name));
        List<Input> inputs =
        [
            .. columns
                .Names[..columns.Drawn]
                .Select(InputOf)
                .Where(input => input.Varies && !columns.Repeated.Contains(input.Name)),
        ];
        if (isOfDifference)
        {
            AddOtherSide(inputs, columns.OtherSide.Select((name, k) => InputOf(name, columns.Names.Length + k)));
        }

        Input[] fromFile = [.. inputs.Where(input => input.IsFromFile)];
        UInt128 RowOf(int place) =>
            XxHash128.HashToUInt128(
                MemoryMarshal.AsBytes(Array.ConvertAll(fromFile, input => input.Values[place]).AsSpan())
            );
        int[] bySource = Numbered(paths.Select(path => path.Numbers[^1])),
            byRow = fromFile.Length == 0 ? bySource : Numbered(Enumerable.Range(0, paths.Count).Select(RowOf));
        (Names, Draws) = ([.. inputs.Select(input => input.Name)], byRow.Distinct().Count());
        if (inputs.Count > 0 && Draws >= PartialRankCorrelation.FewestDraws(inputs.Count))
        {
            Correlations = new PartialRankCorrelation([.. inputs.Select(input => input.Values)], byRow);
            Shares = [.. inputs.Select(input => new VarianceShare(input.Values, input.IsFromFile ? byRow : bySource))];
        }
    }

    public string[] Names { get; }

    public int Draws { get; }

    /// <summary>Null if the draws are too few.</summary>
    public PartialRankCorrelation? Correlations { get; }

    public VarianceShare[] Shares { get; } = [];

    /// <summary>A difference is also driven by what only the other side draws, as when a scenario fixes a parameter.</summary>
    private static void AddOtherSide(List<Input> inputs, IEnumerable<Input> ofOtherSide)
    {
        foreach (Input other in ofOtherSide.Where(input => input.Varies))
        {
            string name = Pair.OwnName(other.Name);
            if (inputs.Find(input => input.Name == name) is not { } own)
            {
                inputs.Add(other with { Name = name });
            }
            else if (
                !own.Values.SequenceEqual(other.Values)
                && Correlation.Spearman(own.Values, other.Values) < SameDraw
            )
            {
                inputs.Add(other with { Name = name.Insert(name.Family.Length, "_versus") });
            }
        }
    }

    private static int[] Numbered<T>(IEnumerable<T> keys)
        where T : notnull
    {
        Dictionary<T, int> numbers = [];
        return [.. keys.Select(key => numbers.TryAdd(key, numbers.Count) ? numbers.Count - 1 : numbers[key])];
    }

    private sealed record Input(string Name, double[] Values, bool IsFromFile)
    {
        public bool Varies => Array.Exists(Values, value => value != Values[0]);
    }
}
