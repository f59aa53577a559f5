using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Tables;

/// <summary>Turns a table whose headers are times into one with a row for each of its cells.</summary>
internal sealed partial class WideFile : TableFile
{
    public const string TimeColumn = "the header",
        ValueColumn = "its cells";

    private readonly TableFile wide;
    private readonly (int Column, string Time)[] times;

    /// <exception cref="InputException">No header is a time.</exception>
    public WideFile(TableFile wide, TimeKeys keys)
        : base(wide.Problems, wide.Comments)
    {
        this.wide = wide;
        times =
        [
            .. from name in wide.Header.Index()
            let time = NameInR().Replace(name.Item, "")
            where keys.MayBeTime(time)
            select (name.Index, time),
        ];
        string[] others = [.. wide.Header];
        Array.ForEach(times, time => others[time.Column] = "");
        Header =
            times.Length > 0
                ? [.. others, TimeColumn, ValueColumn]
                : throw Refusal(
                    0,
                    $"With wide = true the headers are times, but none is one. Give their 'format'. The columns are: {wide.ColumnNames}."
                );
    }

    public override string[] Header { get; }

    public override IEnumerable<Warning> Warnings => wide.Warnings;

    public override bool IsFilteredBy(int column) => wide.IsFilteredBy(column);

    public override NumberStyle StyleOf(int[] columns) => wide.StyleOf([.. times.Select(time => time.Column)]);

    protected override IEnumerable<TableRow> AllRows(int[] columns)
    {
        int[] own = Array.FindAll(columns, column => column < wide.Header.Length);
        return from row in wide.Rows([.. own, .. times.Select(time => time.Column)])
            from time in times.Index()
            select row with
            {
                Cells = Array.ConvertAll(columns, column => (column - wide.Header.Length) switch
                    {
                        < 0 => row.Cells[Array.IndexOf(own, column)],
                        0 => time.Item.Time,
                        _ => row.Cells[own.Length + time.Index],
                    }),
            };
    }

    /// <summary>R puts this before a name that starts with a digit.</summary>
    [GeneratedRegex("^X(?=[0-9])")]
    private static partial Regex NameInR();
}
