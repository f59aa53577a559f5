using TyphoidEnsemble.Tests.Combinations;

namespace TyphoidEnsemble.Tests.Models;

/// <summary>Files as agencies and statistical programs write them.</summary>
public sealed class DataFileTests : IDisposable
{
    private const string Ages = "[strata]\nage = ['0-4', '5-14', '15+']\n",
        People =
            "Country,AgeGrp,Sex,PopTotal\nAngola,0-4,both,1\nAngola,5-14,both,2\nAngola,15+,both,3\nBenin,0-4,both,7\nBenin,5-14,both,8\n";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData(
        People,
        "column = 'PopTotal', labels = { age = 'AgeGrp' }, where = { Country = 'Angola' }, times = 1000",
        1000,
        2000,
        3000
    )]
    [InlineData(
        People,
        "column = 'poptotal', labels = { age = 'AgeGrp' }, where = { Country = 'benin' }, default = 5, times = 2",
        14,
        16,
        5
    )]
    [InlineData(
        "Country,age,n\nAngola.,0-4,1\nＡngola,5-14,2\nAngola\0,15+,3\n",
        "where = { Country = 'Angola' }, default = 0",
        1,
        2,
        3
    )]
    [InlineData("Year,15+,0-4,5-14\n2020,3,1,2\n2021,6,4,5\n", "where = { Year = 2021 }", 4, 5, 6)]
    [InlineData("state,age,n\nSD,0-4,1\nSD,5-14,2\nMean,15+,3\n", "column = 'n'", 1, 2, 3)]
    public void ATableIsCutAndScaled(string csv, string keys, double young, double middle, double old)
    {
        sandbox.Write("t.csv", csv);
        Assert.Equal([young, middle, old], Starts($"{Ages}[compartments]\n'X[age]' = {{ file = 't.csv', {keys} }}"));
    }

    [Theory]
    [InlineData("column = 'PopTotal', labels = { age = 'AgeGrp' }", "where = { Country")]
    [InlineData(
        "column = 'PopTotal', labels = { age = 'AgeGrp' }, where = { Country = 'Angolla' }",
        "'Angola', 'Benin'"
    )]
    [InlineData("column = 'PopTotal', labels = { age = 'AgeGrp' }, where = { Country = ['Angola', 'Chad'] }", "'Chad'")]
    [InlineData("column = 'PopTotal', labels = { age = 'AgeGrp' }, where = { Country = 'Benin' }", "'default'")]
    [InlineData("column = 'PopTotal', where = { Country = 'Angola' }", "labels = { age")]
    [InlineData("labels = { age = 'AgeGrp' }, where = { Country = 'Angola' }", "column =")]
    public void AnAmbiguousTableNamesTheKeyThatSettlesIt(string keys, string remedy)
    {
        sandbox.Write("t.csv", People);
        Assert.Contains(remedy, Refusal($"{Ages}[compartments]\n'X[age]' = {{ file = 't.csv', {keys} }}"));
    }

    [Theory]
    [InlineData("0-4,15+,5-14\n11,13,12\n31,33,32\n21,23,22\n")]
    [InlineData("\"\",0-4,15+,5-14\n1,11,13,12\n2,31,33,32\n3,21,23,22\n")]
    [InlineData("0-4,11,13,12\n15+,31,33,32\n5-14,21,23,22\n")]
    [InlineData("a,0-4,15+,5-14\n5-14,21,23,22\n0-4,11,13,12\n15+,31,33,32\n")]
    public void AMatrixLabelledOnOneSideHasThatOrderOnBoth(string csv)
    {
        sandbox.Write("t.csv", csv);
        Assert.Equal(
            [12, 22, 32],
            Starts(
                $"{Ages}[parameters]\n'c[a in age, b in age]' = {{ file = 't.csv' }}\n[compartments]\n'X[age]' = 'c[age, 2]'"
            )
        );
    }

    [Fact]
    public void AMatrixOfTwoStrataNeedsLabelsOnBothSidesOrNeither()
    {
        sandbox.Write("t.csv", "0-4,15+,5-14\n1,2,3\n4,5,6\n");
        Assert.Contains(
            "Label the rows",
            Refusal(
                $"{Ages}place = ['x', 'y']\n[parameters]\n'c[place, age]' = {{ file = 't.csv' }}\n[compartments]\n'X[age]' = 1"
            )
        );
    }

    [Theory]
    [InlineData("Total")]
    [InlineData("ALL")]
    [InlineData("All ages")]
    [InlineData("All Ages (0+)")]
    [InlineData("Total (all ages)")]
    [InlineData("National total")]
    [InlineData("All provinces")]
    public void ASummaryIsNoElementOfAStratum(string summary)
    {
        sandbox.Write("t.csv", $"age,n\nyoung,1\nold,2\n{summary},3\n");
        static string Text(string stratum) =>
            $"[strata]\nage = {stratum}\n[compartments]\n'X[age]' = {{ file = 't.csv' }}";
        Assert.Contains($"except = [\"{summary}\"]", Refusal(Text("{ file = 't.csv' }")));
        Assert.Equal([1, 2], Starts(Text($"{{ file = 't.csv', except = ['{summary}'] }}")));
        Assert.Equal([1, 2, 3], Starts(Text($"['young', 'old', '{summary}']")));
    }

    [Fact]
    public void AWorkbookIsRead()
    {
        const string Sheet = "People by age\n\n,age,n\n,0-4,1\n,5-14,2.5\n,15+,3";
        static string Text(string keys) => $"{Ages}[compartments]\n'X[age]' = {{ {keys} }}";
        Workbook.Write(sandbox["one.xlsx"], ("2020", Sheet));
        Workbook.Write(sandbox["two.xlsx"], ("notes", "Source,a census"), ("2020", Sheet));
        Assert.Equal([1, 2.5, 3], Starts(Text("file = 'one.xlsx'")));
        Assert.Equal([1, 2.5, 3], Starts(Text("file = 'two.xlsx', sheet = '2020'")));
        Assert.Contains("'notes', '2020'", Refusal(Text("file = 'two.xlsx'")));
        File.WriteAllBytes(sandbox["cut.xlsx"], File.ReadAllBytes(sandbox["one.xlsx"])[..200]);
        Assert.Contains("not a workbook", Refusal(Text("file = 'cut.xlsx'")));
    }

    [Fact]
    public void AMergedCellCountsInEachRow()
    {
        static string Text(string file) =>
            $"{Ages}[compartments]\n'X[age]' = {{ file = '{file}', where = {{ C = 'A' }}, default = 0 }}";
        Workbook.Write(sandbox["merged.xlsx"], ("1", "C,age,n\nA,0-4,1\n^,5-14,2\n^,15+,3\nB,0-4,9\n^,5-14,9"));
        Assert.Equal([1, 2, 3], Starts(Text("merged.xlsx")));
    }

    [Theory]
    [InlineData("time,year\n0,1\n0.5,3\n", "outside = 'hold'", 5)]
    [InlineData("time,x\n0,1\n0.5,3\n1,1\n", "outside = 'repeat', period = 1", 4)]
    public void ASeriesMayBeCalledYearOrEndOnItsFirstValue(string csv, string keys, double integral)
    {
        sandbox.Write("t.csv", csv);
        Model model = Load(Driven("year", "2021-01-01", "").Replace("outside = 'hold'", keys));
        Expect.Close(integral, model.Run(Toy.Options("ode", 1, 2)).Last("X").Mean, 1e-9);
    }

    [Fact]
    public void LaterColumnsLeaveEarlierOnesAsTheyWere()
    {
        const string Tables =
            "[parameters]\nsince = 1\nk = 1\ntwice = '2 * k'\n[incidence]\nn = ['r0']\n[outcomes]\nx = 'X'";
        sandbox.Write(
            "m.toml",
            $"time_unit = 'day'\nstart_date = 2021-01-01\n{Toy.Text(Tables, "X = 0", "-> X : twice")}"
        );
        sandbox.Write("d.csv", "k,twice\n1,2\n2,4\n");
        sandbox
            .Typhoid("run ~/m.toml --method ode --until 1 --sweep since=7 --draws ~/d.csv --per-path --out ~/out")
            .Succeeded();
        Assert.Equal([7.0, 4.0], sandbox.Query("select max(since), max(twice) from '~/out/finals.parquet'")[0]);
        Assert.NotNull(sandbox.Query("select max(since_date) from '~/out/bands.parquet'")[0][0]);
    }

    /// <param name="csv">A series that is 0 at first, and 1 from the day that is tested.</param>
    /// <param name="keys">How to read it.</param>
    /// <param name="day">That day.</param>
    [Theory]
    [InlineData("date,x\n2020-W01,0\n2020-W53,1\n", "", "2020-12-28")]
    [InlineData("date,x\n2020-01,0\n2021-02,1\n", "", "2021-02-01")]
    [InlineData("date,x\nJan 2020,0\nMarch 2021,1\n", "", "2021-03-01")]
    [InlineData("Year,x\n2020,0\n2021,1\n", "", "2021-01-01")]
    [InlineData("day,x\n20200101,0\n20210304,1\n", ", time = 'day'", "2021-03-04")]
    [InlineData("year,time,x\n2020,0,0\n2020,100,1\n", "", "2020-04-10")]
    [InlineData("Y,W,x\n2020,1,0\n2021,1,1\n", ", time = { year = 'Y', week = 'W' }, weeks = 'mmwr'", "2021-01-03")]
    [InlineData("Y,W,x\n2020,1,0\n2021,2,1\n", ", time = { year = 'Y', week = 'W' }, weeks = 'plain'", "2021-01-08")]
    [InlineData("Y,M,D,x\n2020,1,1,0\n2020,2,29,1\n", ", time = { year = 'Y', month = 'M', day = 'D' }", "2020-02-29")]
    public void AValueHoldsFromTheStartOfItsPeriod(string csv, string keys, string day)
    {
        sandbox.Write("t.csv", csv);
        EnsembleResult result = Load(Driven("day", "2020-01-01", keys)).Run(Toy.Options("ode", 1, 1000));
        Expect.Close(
            1000 - (DateOnly.Parse(day).DayNumber - new DateOnly(2020, 1, 1).DayNumber),
            result.Last("X").Mean,
            1e-9
        );
    }

    [Fact]
    public void YearsThatAreReadAsModelTimesWarn()
    {
        sandbox.Write("t.csv", "time,x\n2019,1\n2020,2\n2021,4\n");
        EnsembleResult unnamed = Load(Driven("year", "2019-01-01", "")).Run(Toy.Options("ode", 1, 3)),
            named = Load(Driven("year", "2019-01-01", ", time = 'time'")).Run(Toy.Options("ode", 1, 3));
        Assert.Contains(unnamed.Warnings, warning => warning.Contains("calendar years"));
        Assert.Empty(named.Warnings);
        Expect.Close(7, named.Last("X").Mean, 1e-9);
    }

    [Theory]
    [InlineData("year,week,x\n2020,1,0\n2020,2,1\n", "", "time = { year")]
    [InlineData("Y,W,x\n2020,1,0\n", ", time = { year = 'Y', week = 'W' }", "weeks = ")]
    [InlineData("Y,W,x\n2021,53,0\n", ", time = { year = 'Y', week = 'W' }, weeks = 'iso'", "has 52")]
    [InlineData("date,x\n2020-01,0\n2020-13,1\n", "", "weeks = ")]
    [InlineData("year,x\n2010-11,0\n2011-12,1\n", "", "seasons")]
    [InlineData("date,x\n20200101,0\n", "", "time = \"date\"")]
    public void AmbiguousTimesAreRefused(string csv, string keys, string remedy)
    {
        sandbox.Write("t.csv", csv);
        Assert.Contains(remedy, Assert.Throws<InputException>(() => Load(Driven("day", "2020-01-01", keys))).Message);
    }

    [Theory]
    [InlineData("#3,5", true)]
    [InlineData("# revised, in 2020", false)]
    [InlineData("#revised", false)]
    public void ACommentThatLooksLikeARowIsNamed(string line, bool isNamed)
    {
        sandbox.Write("t.csv", $"time,x\n0,1\n{line}\n5,2\n");
        EnsembleResult result = Load(Driven("day", "2020-01-01", "")).Run(Toy.Options("ode", 1, 6));
        Assert.Equal(isNamed, result.Warnings.Any(warning => warning.Contains("Line 3 starts with '#'")));
        Expect.Close(7, result.Last("X").Mean, 1e-9);
    }

    [Theory]
    [InlineData("timestamptz '2020-01-02 00:00:00+09'", true)]
    [InlineData("timestamptz '2020-01-02 00:00:00+00'", false)]
    [InlineData("timestamp '2020-01-02 12:00:00'", false)]
    public void ATimeThatIsReadInUtcIsNamed(string time, bool isNamed)
    {
        sandbox.Query($"copy (select {time} as date, 1 as x) to '~/t.parquet'");
        Model model = Load(Driven("day", "2020-01-01", "").Replace("t.csv", "t.parquet"));
        Assert.Equal(isNamed, model.Run(Toy.Options("ode", 1, 6)).Warnings.Any(warning => warning.Contains("UTC")));
    }

    /// <summary>The series is each month's number, so a move of that many on each first day adds 78 in a year.</summary>
    [Theory]
    [InlineData("year", 1, "1")]
    [InlineData("month", 12, "12")]
    [InlineData("week", 52.1775, "'year'")]
    [InlineData("day", 365.2425, "'year'")]
    public void AYearOfMonthsRepeatsOnItsDates(string unit, double year, string period)
    {
        sandbox.Write("t.csv", $"date,x\n{string.Concat(Enumerable.Range(1, 12).Select(k => $"2021-{k:D2},{k}\n"))}");
        string tables = $$"""
            [series]
            s = { file = 't.csv', outside = 'repeat', period = {{period}} }
            [[events]]
            at = 0
            every = 'month'
            in_burn_in = true
            move = { from = 'S', to = 'V', count = 's' }
            [burn_in]
            length = {{8.01 * year}}
            [run]
            until = 2032-12-15
            """;
        Model model = Load(
            $"time_unit = '{unit}'\nstart_date = 2023-01-01\n{Toy.Text(tables, "S = 1e4; V = 0", "V -> : 0")}"
        );
        Assert.All(["ode", "ssa"], scheme => Assert.Equal(18 * 78, model.Run(Toy.Options(scheme, 1)).Last("V").Mean));
    }

    [Fact]
    public void ObservedDataIsNeverPooled()
    {
        sandbox.Write("m.toml", Toy.Text(Meetings.Infections, "X = 0", "-> X : 1"));
        sandbox.Write("ages.csv", "time,age,cases\n1,young,1\n1,old,2\n1,All,3\n");
        sandbox.Write("upper.csv", "Time,Cases\n1,3\n");
        const string Run = "run ~/m.toml --until 2 --every 1 --paths 10 --out ~/out --observed";
        sandbox.Typhoid($"{Run} ~/ages.csv").Failed(2, "t = 1, repeats a time");
        sandbox.Typhoid($"{Run} ~/upper.csv").Succeeded();
        Assert.Contains("observed", File.ReadAllText(sandbox["out/report.html"]));
    }

    [Theory]
    [InlineData(".log_weight", "")]
    [InlineData("w", "--weights w")]
    public void DrawsAreUsedByTheirWeights(string column, string option)
    {
        sandbox.Write("m.toml", Toy.Text("[parameters]\nk = 1", "X = 0", "-> X : k"));
        (double Value, double Weight)[] rows = [(1, 0.5), (2, 0.3), (3, 0.19), (10, 0.01)];
        sandbox.Write(
            "d.csv",
            $"k,{column}\n{string.Concat(rows.Select(row => $"{row.Value},{(option == "" ? Math.Log(row.Weight) - 800 : row.Weight)}\n"))}"
        );
        const string Run =
            "run ~/m.toml --method ode --until 1 --every 1 --paths 2000 --seed 1 --no-report --draws ~/d.csv";
        Assert.Contains(
            "effective number is 2.66",
            sandbox.Typhoid($"{Run} {option} --out ~/whole").Succeeded().Output
        );
        Expect.Near(
            1.77,
            (double?)sandbox.Query("select max(mean) from '~/whole/bands.parquet'")[0][0],
            Math.Sqrt((4.41 - (1.77 * 1.77)) / 2000)
        );

        sandbox.Typhoid($"{Run} {option} --shard 1/2 --out ~/a").Succeeded();
        sandbox.Typhoid($"{Run} {option} --shard 2/2 --out ~/b").Succeeded();
        sandbox.Typhoid("merge ~/a ~/b --out ~/both").Succeeded();
        sandbox.AssertSameResults("whole", "both");
    }

    private static string Driven(string unit, string start, string keys) =>
        $"time_unit = '{unit}'\nstart_date = {start}\n{Toy.Text($"[series]\ns = {{ file = 't.csv', outside = 'hold'{keys} }}", "X = 0", "-> X : s")}";

    private Model Load(string text) => Model.Load(sandbox.Write("m.toml", text));

    private double[] Starts(string text) =>
        [
            .. Load($"{text}\n[transitions]\n'r[age]' = 'X[age] -> : 0'")
                .Run(Toy.Options("ode", 1, 1) with { Record = ["X[age]"] })
                .Bands.Where(band => band.Time == 0)
                .Select(band => band.Mean!.Value),
        ];

    private string Refusal(string text) => Assert.Throws<InputException>(() => Starts(text)).Message;
}
