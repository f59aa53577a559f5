using System.Text;
using CsCheck;
using TyphoidEnsemble.Requests.Data;
using TyphoidEnsemble.Tables;
using TyphoidEnsemble.Tests.Fitting.Surveillance;

namespace TyphoidEnsemble.Tests.Models;

/// <summary>No row of a table vanishes unsaid.</summary>
public sealed class CsvTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void EveryRowIsReadBackInEachDialect()
    {
        Gen<string> note = Gen.OneOf("a", "é", "6\"", "\"", ",", ";", "\t", "\n", "\r\n", "# ", " ", "x y")
                .Array[0, 5]
                .Select(parts => string.Concat(parts)),
            between = Gen.OneOf("", "", "", "\n", "# a \"remark\n", "#,\"open\n", "#\n");
        Gen.Select(
                Gen.Select(note, between).Array[1, 30],
                Gen.OneOf(',', ';', '\t', '|', ' '),
                Gen.OneOf("\n", "\r\n", "\r"),
                Gen.Int[0, 3],
                Gen.Bool
            )
            .ForAll(
                table =>
                {
                    var (rows, separator, lineEnd, encoding, quotesAll) = table;
                    string Cell(string text) =>
                        quotesAll
                        || text.TrimStart().StartsWith('"')
                        || text.AsSpan().ContainsAny(separator, '\r', '\n')
                        || (separator == ' ' && (text == "" || text.Contains('"')))
                            ? $"\"{text.Replace("\"", "\"\"")}\""
                            : text;
                    string Line(params string[] cells) => string.Join(separator, cells.Select(Cell)) + lineEnd;
                    string text =
                        Line("id", "note", "n")
                        + string.Concat(
                            rows.Select(
                                (row, k) => row.Item2.Replace("\n", lineEnd) + Line($"{k}", row.Item1, $"{k * k}")
                            )
                        );
                    Encoding[] encodings = [new UTF8Encoding(false), Encoding.UTF8, Encoding.Unicode, Encoding.Latin1];
                    File.WriteAllText(sandbox["t.csv"], text, encodings[encoding]);
                    using TableFile file = TableFile.Open(sandbox["t.csv"], name => name is "id" or "n");
                    Assert.Equal(
                        rows.Select((row, k) => $"{k}|{row.Item1.Trim()}|{k * k}"),
                        file.Rows([0, 1, 2]).Select(row => string.Join('|', row.Cells))
                    );
                    Assert.Equal(0, file.Problems.Count);
                },
                cases: 1000
            );
    }

    [Theory]
    [InlineData("6\" main burst")]
    [InlineData("\"ends in a line break\n\"")]
    [InlineData("\"a\n\n# b\n\"")]
    [InlineData("\"Big\" main")]
    public void AQuoteInANoteLosesNoRow(string note)
    {
        string data = Counts.Lines("time,reported,note", 100, k => $"{k + 1},10,{(k == 59 ? note : "")}");
        Assert.Equal(100, Counts.Read(Counts.Model(), data).Rows.Length);
        sandbox.Write("s.csv", data);
        Model series = Load(Toy.Text("[series]\ns = { file = 's.csv', column = 'reported' }", "X = 0", "-> X : s"));
        Assert.Equal(100, series.Definition.Series[0].Value.Variants![0].Times.Length);
    }

    [Theory]
    [InlineData("\"6 main burst", "")]
    [InlineData("\"6 main burst", "a 2\" pipe")]
    [InlineData("\"", "\"")]
    public void AStrayOpeningQuoteIsRefused(string note, string later) =>
        Assert.Contains(
            ":61: A quote opens a cell",
            Counts.Refusal(
                Counts.Model(),
                Counts.Lines("time,reported,note", 100, k => $"{k + 1},10,{(k == 59 ? note : k == 70 ? later : "")}")
            )
        );

    [Theory]
    [InlineData("National")]
    [InlineData("00+")]
    public void ARowThatSumsTheOthersIsATotal(string label)
    {
        sandbox.Write("p.csv", $"ward,n,beds\na,100,1\n{label},600,5\nb,200,1\nc,300,1");
        Assert.Contains(
            $"except = [\"{label}\"]",
            Assert.Throws<InputException>(() => People("{ file = 'p.csv' }")).Message
        );
        Assert.Equal(600, People($"{{ file = 'p.csv', except = ['{label}'] }}"));
        Assert.Equal(1200, People($"['a', 'b', 'c', '{label}']"));
        Assert.Equal(
            1200,
            People("{ file = 'p.csv' }", "[parameters]\n'b[ward]' = { file = 'p.csv', column = 'beds' }")
        );
    }

    [Fact]
    public void ALabelMayStartLikeAComment()
    {
        sandbox.Write("p.csv", "ward,n\n# from the census\n#1 ward,120\nb,5");
        Assert.Equal(125, People("['#1 ward', 'b']"));
        Assert.Contains(
            "may start a comment, or be a label",
            Assert.Throws<InputException>(() => People("{ file = 'p.csv' }")).Message
        );
        Assert.Equal(5, People("{ file = 'p.csv', except = ['#1 ward'] }"));
    }

    [Fact]
    public void AWorkbooksErrorIsRefusedWhereItIsUsed()
    {
        string Fit(string sheet, string keys = "")
        {
            File.Delete(sandbox["d.xlsx"]);
            Workbook.Write(sandbox["d.xlsx"], ("data", sheet));
            return DataReader.Read(Model.Parse(Counts.Model(keys)).Definition, sandbox["d.xlsx"], null).Spelt();
        }

        Assert.Equal("0-1:4", Fit("time,reported,other\n1,4,#REF!\n2,#N/A,1"));
        Assert.Contains("#REF!", Assert.Throws<InputException>(() => Fit("time,reported\n1,4\n#REF!,#REF!")).Message);
        Assert.Contains(
            "#REF!",
            Assert.Throws<InputException>(() => Fit("time,reported,p\n1,4,a\n2,5,#REF!", "where = { p = 'a' }")).Message
        );
        Workbook.Write(sandbox["draws.xlsx"], ("draws", "k\n1\n#REF!\n2"));
        Assert.Contains(
            "#REF!",
            Assert
                .Throws<InputException>(() =>
                    Model.Parse(Counts.Model()).Run(Toy.Options("ode", 2, 1) with { Draws = sandbox["draws.xlsx"] })
                )
                .Message
        );
    }

    [Theory]
    [InlineData(
        "(date '2024-01-01' + i::int) as date, i % 2 = 0 as reported",
        "parquet_version v2",
        "0-1:1 1-2:0 2-3:1"
    )]
    [InlineData(
        "timestamp '2024-01-01' + to_days(i::int) as date, i as reported",
        "parquet_version v2",
        "0-1:0 1-2:1 2-3:2"
    )]
    [InlineData(
        "648 + i as date, i as reported",
        "kv_metadata { pandas: '{\"columns\": [{\"field_name\": \"date\", \"numpy_type\": \"period[M]\"}]}' }",
        "0-31:0 31-60:1 60-91:2"
    )]
    [InlineData(
        "2819 + i as date, i as reported",
        "kv_metadata { pandas: '{\"columns\": [{\"field_name\": \"date\", \"numpy_type\": \"period[W-SUN]\"}]}' }",
        "0-7:0 7-14:1 14-21:2"
    )]
    public void ParquetsLogicalsDatesAndPeriodsAreRead(string columns, string options, string expected)
    {
        sandbox.Query($"copy (select {columns} from range(3) t(i)) to '~/d.parquet' ({options})");
        Assert.Equal(
            expected,
            DataReader.Read(Model.Parse(Counts.Model()).Definition, sandbox["d.parquet"], null).Spelt()
        );
    }

    private Model Load(string text) => Model.Load(sandbox.Write("m.toml", text));

    private double? People(string stratum, string tables = "") =>
        Load(
                $"[strata]\nward = {stratum}\n[compartments]\n'X[ward]' = {{ file = 'p.csv', column = 'n' }}\n[transitions]\n'go[ward]' = 'X[ward] -> : 0'\n{tables}"
            )
            .Run(Toy.Options("ode", 1, 1))
            .Last("X")
            .Mean;
}
