using CsCheck;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Tests.Fitting.Surveillance;

/// <summary>Which time each count covers, however its file says so.</summary>
public sealed class IntervalTests
{
    [Theory]
    [InlineData("", "date,reported|2024-01-01,1|2024-01-02,2", "0-1:1 1-2:2")]
    [InlineData("covers = 'before'", "date,reported|2024-01-02,1|2024-01-03,2", "0-1:1 1-2:2")]
    [InlineData("covers = 'through'", "date,reported|2024-01-07,1|2024-01-14,2", "0-7:1 7-14:2")]
    [InlineData("covers = 'through'", "date,reported|2024-01-31,1|2024-02-29,2|2024-03-31,3", "0-31:1 31-60:2 60-91:3")]
    [InlineData("covers = 'after'", "date,reported|2024-01-01,1|2024-01-08,2", "0-7:1 7-14:2")]
    [InlineData(
        "time = { from = 'a', through = 'b' }",
        "b,a,reported|2024-01-03,2024-01-01,1|2024-01-09,2024-01-04,2",
        "0-3:1 3-9:2"
    )]
    [InlineData("", "date,reported|2024-01-01/2024-01-07,1|2024-01-08/2024-01-14,2", "0-7:1 7-14:2")]
    [InlineData("weeks = 'iso'", "date,reported|202401,1|202402,2", "0-7:1 7-14:2")]
    [InlineData("format = '%Y%m'", "date,reported|202401,1|202402,2", "0-31:1 31-60:2")]
    [InlineData("format = '%m/%Y'", "date,reported|01/2024,1|02/2024,2", "0-31:1 31-60:2")]
    [InlineData("format = '%d/%m/%y'", "date,reported|01/02/24,1|02/02/24,2", "31-32:1 32-33:2")]
    [InlineData("format = '%G-KW%V'", "date,reported|2024-KW02,1", "7-14:1")]
    [InlineData("", "time,since,reported|1,0,1|2,1,2|3,2,3|4,3,4|6,4,5", "0-1:1 1-2:2 2-3:3 3-4:4 4-6:5")]
    [InlineData("absent = 'zero'", "time,reported|1,1|2,2|3,3|5,4", "0-1:1 1-2:2 2-3:3 3-4:0 4-5:4")]
    [InlineData("absent = 'blank'", "time,reported|1,1|2,2|3,3|5,4", "0-1:1 1-2:2 2-3:3 4-5:4")]
    [InlineData("absent = 'added'", "time,reported|1,1|2,2|3,3|5,4", "0-1:1 1-2:2 2-3:3 3-5:4")]
    [InlineData(
        "absent = 'zero'",
        "date,reported|2024-01-01,1|2024-01-03,2|2024-01-06,3",
        "0-1:1 1-2:0 2-3:2 3-4:0 4-5:0 5-6:3"
    )]
    [InlineData("absent = 'zero'", "date,reported|2024-01,1|2024-03,2", "0-31:1 31-60:0 60-91:2")]
    [InlineData(
        "absent = 'zero';weeks = 'plain'",
        "date,reported|2024-W51,1|2025-W01,2",
        "350-357:1 357-366:0 366-373:2"
    )]
    [InlineData("cumulative = true", "time,reported|2,5|3,7|4,NA|5,12|7,13", "0-2:5 2-3:2 3-5:5 5-7:1")]
    [InlineData("cumulative = true", "date,reported|2023-12-30,3|2023-12-31,5|2024-01-01,9", "0-1:4")]
    [InlineData(
        "cumulative = true;from = 2024-01-03;until = 2024-01-03",
        "date,reported|2024-01-01,3|2024-01-02,5|2024-01-03,9|2024-01-04,20",
        "2-3:4"
    )]
    [InlineData("cumulative = true;negatives = 'skip'", "time,reported|1,5|2,4|3,9", "0-1:5 2-3:5")]
    [InlineData("from = 3;until = 4", "time,reported|1,x|3,1|4,2|9,x", "2-3:1 3-4:2")]
    [InlineData("time = 'y';from = 2024;until = 2024", "y,reported|2023,1|2024,2|2025,3", "0-366:2")]
    [InlineData("missing = ['X', '-']", "time,reported|1,X|2,-|3,n/a|4,nan|5,1", "4-5:1")]
    [InlineData("", "time,reported|-1,1|0,NA|1,\"1,020\"|2,TRUE", "0-1:1020 1-2:1")]
    [InlineData("rows = 'add'", "time,place,reported|1,a,1|1,b,2|2,a,3|2,b,|3,a,4|3,b,5", "0-1:3 2-3:9")]
    [InlineData("rows = 'each'", "time,reported|1,1|1,2|2,3", "0-1:1 0-1:2 1-2:3")]
    [InlineData("rows = 'count'", "id,date|a,2024-01-04|b,2024-01-02|c,2024-01-02T13:00", "1-2:2 2-3:0 3-4:1")]
    [InlineData("rows = 'count';every = 'month'", "date|2024-03-04|2024-01-02|2024-01-31", "0-31:2 31-60:0 60-91:1")]
    [InlineData(
        "rows = 'count';every = 'week';weeks = 'mmwr'",
        "date|2024-01-07|2024-01-13|2024-01-14",
        "6-13:2 13-20:1"
    )]
    [InlineData("rows = 'count';every = 7;until = 2024-01-10", "date|2024-01-01|2024-01-09", "0-7:1")]
    [InlineData("wide = true;where = { place = 'b' }", "place,Lat,1/12/24,1/13/24|a,1,1,2|b,2,4,5", "11-12:4 12-13:5")]
    [InlineData(
        "wide = true;where = { place = 'b' }",
        "place,Lat,X2024.01.01,X2024.01.02|a,1,1,2|b,2,4,5",
        "0-1:4 1-2:5"
    )]
    [InlineData("format = '%Y%m';until = 202402", "date,reported|202401,1|202402,2|202403,3", "0-31:1 31-60:2")]
    [InlineData("time = 'd';from = 20240102;until = 20240102", "d,reported|20240101,1|20240102,2|20240103,3", "1-2:2")]
    [InlineData("format = '%G-W%V-%u'", "date,reported|2024-W01-7,1|2024-W02-1,2", "6-7:1 7-8:2")]
    [InlineData("absent = 'zero';from = 2;until = 6", "time,reported|1,9|3,1|4,2|9,9", "1-2:0 2-3:1 3-4:2 4-5:0 5-6:0")]
    [InlineData("absent = 'added';from = 3", "time,reported|1,9|4,30|5,2", "1-4:30 4-5:2")]
    [InlineData("rows = 'count';until = 2024-01-03", "date|2024-01-01T09:00|2024-01-09T09:00", "0-1:1 1-2:0 2-3:0")]
    [InlineData(
        "cumulative = true;absent = 'zero'",
        "time,reported|0,0|2,10|3,NA|5,40|6,50",
        "0-1:0 1-2:10 2-5:30 5-6:10"
    )]
    [InlineData("cumulative = true;rows = 'add'", "time,reported|1,5|1,5|2,10|3,15|3,15", "0-1:10 1-3:20")]
    [InlineData("absent = 'added';rows = 'add'", "time,reported|1,5|1,5|2,5|3,5|3,10|4,1|4,1", "0-1:10 1-3:20 3-4:2")]
    [InlineData("missing = [999]", "time,reported|1,999.0|2,1.0", "1-2:1")]
    [InlineData("", "time,reported|0.5,1|1,1|1.5,1|2.1,1", "0-0.5:1 0.5-1:1 1-1.5:1 1.5-2.1:1")]
    [InlineData("time = 'y'", "y,reported|2024,1|2029,2", "0-366:1 1827-2192:2")]
    public void RowsCoverWhatTheirKeysSay(string keys, string data, string expected) =>
        Assert.Equal(expected, Counts.Read(Counts.Model(keys), data.Replace('|', '\n')).Spelt());

    [Theory]
    [InlineData("", "date,reported|202401,1|202402,2", "weeks = \"iso\"", "%Y%m")]
    [InlineData("", "date,reported|05/2024,1", "format = ", "%m/%Y")]
    [InlineData("", "time,reported|1,1|2,2|3,3|5,4", "absent = \"zero\"", "\"added\"")]
    [InlineData("", "date,reported|2024-W01,1|2024-W02,1|2024-W03,1|2024-W05,1", "absent = \"zero\"", "\"blank\"")]
    [InlineData("absent = 'blank'", "time,reported|7,1|14,1|21,1|27,1|35,1|42,1|49,1", "not evenly spaced", "'since'")]
    [InlineData("", "time,reported|1,1|2,-4", "negatives = \"skip\"", "-4")]
    [InlineData("cumulative = true", "time,reported|1,5|2,4", "negatives = \"skip\"", "less the total")]
    [InlineData("", "time,reported|1,1|1,2", "rows = \"add\"", "repeats a time")]
    [InlineData("covers = 'through'", "time,reported|1,1|2,2", "is for dates", "before")]
    [InlineData("until = 2020", "date,reported|2024-01-01,1", "'until'", "Write it as a date")]
    [InlineData("", "time,reported|1,#REF!", "#REF!", "Row 1")]
    [InlineData(
        "absent = 'blank'",
        "date,reported|2024-01-07,1|2024-01-14,1|2024-01-21,1|2024-01-29,1|2024-02-04,1",
        "not evenly spaced",
        "'since'"
    )]
    [InlineData("", "date,reported|2024-01,1|2024-02,1|2024-04,1|2024-07,1", "absent = ", "3 are missing")]
    [InlineData("", "date,reported|2024-01-01,1|2024-01-02,1|2024-01-05,1|2024-01-09,1", "absent = ", "5 are missing")]
    [InlineData("rows = 'add'", "time,reported|1,14|1,-4", "negatives = ", "-4")]
    public void WhatIsAmbiguousIsRefusedWithItsKey(string keys, string data, string phrase, string other) =>
        Assert.All([phrase, other], part =>
            Assert.Contains(part, Counts.Refusal(Counts.Model(keys), data.Replace('|', '\n')))
        );

    [Fact]
    public void WeekCodesGiveTheDailyRate()
    {
        string model = Counts.Model(
            "weeks = 'mmwr'",
            tables: "[uncertainty]\nk = 'gamma(1, 0.001)'",
            top: "time_unit = 'day'\nstart_date = 2023-12-10"
        );
        Counts
            .Fit(model, "date,reported\n202350,70\n202351,70\n202352,70\n202401,70\n202402,70\n202403,70")
            .ExpectPosterior("k", 421 / 42.001, Math.Sqrt(421) / 42.001);
    }

    [Fact]
    public void WeeksThatEndOnTheirDatesGiveTheRightStart()
    {
        static double Grown(int weeks) => 10 * Math.Exp(0.2 * 7 * weeks);
        string data = Counts.Lines("date,reported", 5, k =>
            $"{Counts.Day(5 + (7 * k))},{Math.Round(Grown(k + 1) - Grown(k))}"
        );
        FitResult Fit(string keys) =>
            Counts.Fit(
                Counts
                    .Model(keys, top: "time_unit = 'day'\nstart_date = 2023-12-31")
                    .Replace("X = 0", "X = 10")
                    .Replace("-> X : k", "X -> 2 X : 0.2 * X"),
                data
            );
        FitResult through = Fit("covers = 'through'");
        Assert.All(through.Observations, row =>
            Expect.Close(row.Value!.Value, row.Prediction.Mean, 2.5 / Math.Sqrt(row.Value.Value))
        );
        Expect.Close(
            Enumerable
                .Range(0, 5)
                .Sum(k => Counts.Poisson(Grown(k + 1) - Grown(k), (int)Math.Round(Grown(k + 1) - Grown(k)))),
            through.LogLikelihood(),
            1e-4
        );
        Assert.DoesNotContain(WarningCodes.UnstatedCovers, through.WarningCodes);
        Assert.Contains(WarningCodes.UnstatedCovers, Fit("").WarningCodes);
    }

    [Fact]
    public void RowsThatTurnWeeklyAreAddedUp()
    {
        string data = Counts.Lines("time,reported", 26, k => k < 20 ? $"{k + 1},10" : $"{20 + (7 * (k - 19))},70");
        Assert.Contains("absent", Counts.Refusal(Counts.Model(), data));
        Expect.Close(
            (20 * Counts.Poisson(10, 10)) + (6 * Counts.Poisson(70, 70)),
            Counts.Fit(Counts.Model("absent = 'added'"), data).LogLikelihood(),
            1e-6
        );
    }

    [Theory]
    [InlineData("year", 4)]
    [InlineData("year", 2)]
    [InlineData("day", 3)]
    public void DecimalYearsAreEvenlySpaced(string unit, int decimals)
    {
        int[] months = [.. Enumerable.Range(1, 24).Except([5, 6, 17])];
        string data = Counts.Lines("year,reported", months.Length, k =>
                $"{Math.Round(2019 + (months[k] / 12.0), decimals).Exact()},100"
            ),
            top = $"time_unit = '{unit}'\nstart_date = 2019-01-01";
        Assert.Contains("3 are missing", Counts.Refusal(Counts.Model(top: top), data));
        DataRow[] rows = Counts.Read(Counts.Model("absent = 'blank'", top: top), data).Rows;
        Assert.Equal(21, rows.Length);
        Assert.All(rows, row =>
            Expect.Close((unit == "day" ? 365.5 : 1) / 12, row.Time - row.Start, unit == "day" ? 0.002 : 1e-9)
        );
    }

    [Fact]
    public void RunningTotalsAreDoubtedUntilTheyAreDeclared()
    {
        string data = Counts.Lines("time,reported", 40, k => $"{k + 1},{10 * (k + 1)}");
        Assert.Contains(
            WarningCodes.RunningTotals,
            Counts.Fit(Counts.Model(observation: "poisson(cases_total)"), data).WarningCodes
        );
        Assert.Contains(WarningCodes.RunningTotals, Counts.Fit(Counts.Model(), data).WarningCodes);
        Assert.Contains(
            "not its '_total'",
            Counts.Refusal(Counts.Model("cumulative = true", "poisson(cases_total)"), data)
        );
        FitResult fit = Counts.Fit(Counts.Model("cumulative = true"), data);
        Assert.Empty(fit.Warnings);
        Expect.Close(40 * Counts.Poisson(10, 10), fit.LogLikelihood(), 1e-6);
    }

    [Theory]
    [InlineData("", "0-0:7 0-1:8")]
    [InlineData("covers = 'through'", "0-1:7 1-2:8")]
    public void AStateIsReadAtItsRowsTime(string keys, string expected) =>
        Assert.Equal(
            expected.Split(' ').Select(row => row[2..]),
            Counts
                .Read(Counts.Model(keys, "normal(X, 1)"), "date,reported\n2024-01-01,7\n2024-01-02,8")
                .Rows.Select(row => $"{row.Time}:{row.Value}")
        );

    [Fact]
    public void AGroupWithoutCasesHasZerosInAList()
    {
        string model =
            "time_unit = 'day'\nstart_date = 2024-01-01\n[strata]\nage = ['young', 'old', 'none']\n[compartments]\n'X[age]' = 0\n[transitions]\n'come[age]' = '-> X[age] : 1'\n"
            + "[incidence]\n'cases[age]' = ['come[age]']\n[observations]\n'reported[age]' = 'poisson(cases[age])'\n[data]\nrows = 'count'";
        DataSet data = Counts.Read(model, "date,age\n2024-01-01,young\n2024-01-03,old\n2024-01-03,old\nNA,old");
        Assert.Equal([1, 0, 0, 0, 0, 2, 0, 0, 0], data.Rows.OrderBy(row => row.Observable).Select(row => row.Value));
        Assert.Equal(WarningCodes.UndatedCases, data.Warnings.Single().Code);
    }

    [Fact]
    public void EveryWayOfWritingOneSeriesGivesOneLikelihood() =>
        Gen.Int[0, 30]
            .Array[3, 12]
            .Where(counts => counts[0] > 0 && counts[^1] > 0)
            .Select(Gen.OneOf(1, 7))
            .ForAll(
                series =>
                {
                    (int[] counts, int days) = series;
                    string First(int k) => Counts.Day(days * k);
                    string Last(int k) => Counts.Day((days * (k + 1)) - 1);
                    string Rows(string header, Func<int, string> row) => Counts.Lines(header, counts.Length, row);
                    (string Keys, string Data)[] ways =
                    [
                        ("", Rows("time,reported", k => $"{days * (k + 1)},{counts[k]}")),
                        (days == 1 ? "" : "covers = 'through'", Rows("date,reported", k => $"{Last(k)},{counts[k]}")),
                        ("covers = 'after'", Rows("date,reported", k => $"{First(k)},{counts[k]}")),
                        ("covers = 'before'", Rows("date,reported", k => $"{First(k + 1)},{counts[k]}")),
                        ("", Rows("date,since,reported", k => $"{First(k + 1)},{First(k)},{counts[k]}")),
                        ("", Rows("date,reported", k => $"{First(k)}/{Last(k)},{counts[k]}")),
                        (
                            "time = { from = 'a', through = 'b' };absent = 'zero'",
                            Rows("a,b,reported", k => counts[k] == 0 ? "" : $"{First(k)},{Last(k)},{counts[k]}")
                        ),
                        (
                            "covers = 'through';cumulative = true",
                            Rows("date,reported", k => $"{Last(k)},{counts.Take(k + 1).Sum()}")
                        ),
                        (
                            "covers = 'after';rows = 'add'",
                            Rows("date,reported", k =>
                                $"{First(k)},{counts[k] / 2}\n{First(k)},{counts[k] - (counts[k] / 2)}"
                            )
                        ),
                        (
                            "covers = 'after';wide = true",
                            $"name,{string.Join(',', counts.Select((_, k) => First(k)))}\nall,{string.Join(',', counts)}"
                        ),
                        (
                            $"rows = 'count';every = {days}",
                            Rows("date", k =>
                                string.Join(
                                    '\n',
                                    Enumerable.Range(0, counts[k]).Select(one => Counts.Day((days * k) + (one % days)))
                                )
                            )
                        ),
                        .. days == 7
                            ? [("weeks = 'iso'", Rows("date,reported", k => $"{202401 + k},{counts[k]}"))]
                            : Array.Empty<(string, string)>(),
                    ];
                    Assert.All(ways, way =>
                        Expect.Close(
                            counts.Sum(count => Counts.Poisson(10 * days, count)),
                            Counts.Fit(Counts.Model(way.Keys), way.Data).LogLikelihood(),
                            1e-6,
                            way.Keys
                        )
                    );
                },
                cases: 6
            );
}
