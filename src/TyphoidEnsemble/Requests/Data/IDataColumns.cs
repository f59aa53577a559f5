using TyphoidEnsemble.Tables;

namespace TyphoidEnsemble.Requests.Data;

/// <summary>Something that a file can give values of: an observation, or a recorded variable.</summary>
/// <param name="Index">Its place among those.</param>
/// <param name="Name">What messages call it.</param>
/// <param name="IsCount">Whether it is of an incidence over an interval.</param>
/// <param name="IsWhole">Whether its values are whole numbers.</param>
internal sealed record DataTarget(int Index, string Name, bool IsCount, bool IsWhole)
{
    /// <summary>The other columns that it reads.</summary>
    public string[] Reads { get; init; } = [];

    /// <summary>Which of them is its number of trials, if one is.</summary>
    public string? Trials { get; init; }

    /// <summary>Says what values it can have, if not the one given.</summary>
    public Func<double, string?> WhyNever { get; init; } = _ => null;
}

/// <summary>Says what each cell of a data file is a value of.</summary>
internal interface IDataColumns
{
    /// <summary>The columns of values, each with the name of what it holds.</summary>
    (int Column, string Name)[] Values { get; }

    int[] LabelColumns { get; }

    /// <summary>All that the columns of values can hold.</summary>
    IEnumerable<DataTarget> Targets { get; }

    /// <summary>What one cell holds, or null if it is to be left out.</summary>
    /// <param name="name">That of its column.</param>
    /// <param name="row">The row, whose cells are those of <see cref="LabelColumns"/>.</param>
    /// <param name="isBlank">Whether the cell is, in which case an unknown label does no harm.</param>
    DataTarget? TargetOf(string name, TableRow row, bool isBlank);
}
