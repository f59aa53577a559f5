using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Tests.Models;

/// <summary>Tables and series, as spreadsheets, Windows, R and pandas save them.</summary>
public sealed class TableTests : IDisposable
{
    private const string Column = "[parameters]\n'x[age]' = { file = 'data.csv' }",
        Matrix = "[parameters]\n'x[age, age]' = { file = 'data.csv' }",
        Series = "[series]\nx = { file = 'data.csv' }";
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData(Column, "age,v\n5-14,2\n0-4,1.5\n")]
    [InlineData(Column, "\uFEFFRates by age\r\n\r\nAge;v\r\n0–4;1,5\r\n5 - 14;2\r\n;\r\n")]
    [InlineData(Column, "\"\",\"age\",\"v\"\n\"1\",\"0-4\",1.5\n\"2\",\"5-14\",2\n")]
    [InlineData(Column, "\"\",\"x\"\n\"0-4\",1.5\n\"5-14\",2\n")]
    [InlineData(Matrix, "age,5-14,0-4\n5-14,4,3\n0-4,2,1.5\n")]
    [InlineData(Matrix, "1.5,2\n3,4\n")]
    [InlineData(Matrix, "1,5;2\r\n3;4\r\n")]
    [InlineData(Matrix, "1.5e+00 2.0e+00\n3.0e+00 4.0e+00\n")]
    [InlineData(Matrix, "\"\",\"V1\",\"V2\"\n\"1\",1.5,2\n\"2\",3,4\n")]
    [InlineData(Matrix, ",0,1\n0,1.5,2\n1,3,4\n")]
    [InlineData(Matrix, "\"X0.4\" \"X5.14\"\n\"0-4\" 1.5 2\n\"5-14\" 3 4\n")]
    [InlineData(Matrix, "0-4\t5-14\n1.5\t2\n3\t4\n")]
    [InlineData(Matrix, "age,age.1,v\n0-4,0-4,1.5\n5-14,0-4,3\n0-4,5-14,2\n5-14,5-14,4\n")]
    public void ATableIsReadByItsLabels(string tables, string text) =>
        Assert.Equal(
            tables == Column ? [1.5, 2] : [1.5, 2, 3, 4],
            Load(tables, text).Parameters.Select(parameter => parameter.Value.Value)
        );

    [Theory]
    [InlineData("date,mm\n2020-01-06,1\n2020-01-20,2.5\n")]
    [InlineData("Date;mm\r\n06.01.2020;1\r\n20.01.2020;2,5\r\n")]
    [InlineData("date,mm\n1/6/20,1\n1/20/20,2.5\n")]
    [InlineData(",date,mm\n0,2020-01-06 00:00:00,1\n1,2020-01-20T00:00:00Z,2.5\n")]
    [InlineData("date,mm\n20-Jan-20,2.5\n\"January 6, 2020\",1\n")]
    [InlineData("time,mm\n0,1\n2,2.5\n")]
    public void ASeriesIsReadByItsDates(string text)
    {
        TimeSeries series = Load(Series, text).Series[0].Value.Variants![0];
        Assert.Equal([0, 2, 1, 2.5], series.Times.Concat(series.Values));
    }

    [Theory]
    [InlineData(Column, "age,v\n0-4,1\n", "no row for age '5-14'")]
    [InlineData(Column, "age,v\n0-4,1\n0-4,1\n5-14,2\n", "data.csv:3: '0-4' has more than one row")]
    [InlineData(Column, "age,v\n0-4,1\nMay-14,2\n", "A spreadsheet has probably turned")]
    [InlineData(Column, "age,v,w\n0-4,1,1\n5-14,2,2\n", "Say which column")]
    [InlineData(Matrix, "age,0-4,14-May\n0-4,1,2\n5-14,3,4\n", "A spreadsheet has probably turned")]
    [InlineData(Matrix, "age,0-4,5-14\n0-4,1,2\n", "no row for")]
    [InlineData(Matrix, "7,8\n3,4\n5,6\n", "is not a label of age")]
    [InlineData(Matrix, "1,2\n3,\n", "is missing")]
    [InlineData(Series, "date,mm\n03/04/2021,1\n03/05/2021,2\n", "does not show which number is the day")]
    [InlineData(Series, "date,mm\n43836,1\n", "not dates")]
    [InlineData(Series, "time,mm\n1,1\n1,2\n", "two values at time 1")]
    public void ABadTableIsNamed(string tables, string text, string phrase) =>
        Assert.Contains(phrase, Assert.Throws<InputException>(() => Load(tables, text)).Message);

    [Fact]
    public void ParquetServesToo()
    {
        sandbox.Query(
            "copy (select * from (values (1.5, 2, '0-4'), (3, 4, '5-14')) t(\"0-4\", \"5-14\", age)) to '~/matrix.parquet'"
        );
        sandbox.Query(
            "copy (select * from (values (date '2020-01-13', '0-4', 7), (date '2020-01-20', '5-14', 8)) t(date, age, v)) to '~/series.parquet'"
        );
        ModelDefinition model = Load(
            "[parameters]\n'x[age, age]' = { file = 'matrix.parquet' }\n[series]\n'y[age]' = { file = 'series.parquet' }",
            ""
        );
        Assert.Equal([1.5, 2, 3, 4], model.Parameters.Select(parameter => parameter.Value.Value));
        Assert.Equal(
            [(1, 7), (2, 8)],
            model
                .Series.Select(series => series.Value.Variants![0])
                .Select(series => (series.Times[0], series.Values[0]))
        );
    }

    private ModelDefinition Load(string tables, string text)
    {
        sandbox.Write("data.csv", text);
        return Model
            .Load(
                sandbox.Write(
                    "model.toml",
                    $"time_unit = 'week'\nstart_date = 2020-01-06\n[strata]\nage = ['0-4', '5-14']\n[compartments]\nX = 1\n{tables}"
                )
            )
            .Definition;
    }
}
