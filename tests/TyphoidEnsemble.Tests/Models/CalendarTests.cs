using System.Globalization;
using CsCheck;
using TyphoidEnsemble.Models.Events;
using TyphoidEnsemble.Tables;
using TyphoidEnsemble.Tests.Combinations;
using TyphoidEnsemble.Tests.Gpu;

namespace TyphoidEnsemble.Tests.Models;

public sealed class CalendarTests : IDisposable
{
    private static readonly Gen<DateOnly> Days = Gen.Int[
            new DateOnly(1850, 1, 1).DayNumber,
            new DateOnly(2150, 1, 1).DayNumber
        ]
        .Select(DateOnly.FromDayNumber);

    /// <summary>Half are among a month's last days, where the arithmetic is hardest.</summary>
    private static readonly Gen<DateOnly> HardDays = Gen.OneOf(
        Days,
        Gen.Select(Days, Gen.Int[0, 3], (day, back) => day.AddDays(-day.Day - back))
    );

    private static readonly Gen<Calendar> Calendars = Gen.Select(
        HardDays,
        Gen.OneOf("day", "week", "month", "year"),
        (start, unit) => Dated(unit, $"{start:O}", "", "X = 0", "-> X : 1").Definition.Calendar!
    );

    private static readonly GregorianCalendar Truth = new();

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void ADateComesRoundEveryYear() =>
        Gen.Select(Calendars, HardDays, Gen.Int[-900, 900])
            .ForAll(
                given =>
                {
                    (Calendar calendar, DateOnly day, int years) = given;
                    DateOnly later = new DateOnly(day.Year + years, day.Month, 1).AddDays(day.Day - 1);
                    Assert.Equal(calendar.TimeOf(later), calendar.YearsAfter(calendar.TimeOf(day), years));
                },
                1000
            );

    [Fact]
    public void ADateComesBackFromItsTime() =>
        Gen.Select(Calendars, HardDays)
            .ForAll(
                pair =>
                {
                    (Calendar calendar, DateOnly date) = pair;
                    (double time, double next) = (calendar.TimeOf(date), calendar.TimeOf(date.AddDays(1)));
                    Assert.Equal(
                        [date, date, date.AddDays(1)],
                        new[] { time, double.Lerp(time, next, 0.999), next }.Select(calendar.DateOf)
                    );
                },
                1000
            );

    [Fact]
    public void WholeTimesAreWholeMonthsAndYears() =>
        Gen.Select(Calendars.Where(calendar => calendar.MonthsPerUnit > 0), Gen.Int[-40, 40])
            .ForAll(pair =>
            {
                (Calendar calendar, int time) = pair;
                DateTime start = calendar.Start.ToDateTime(default);
                Assert.Equal(
                    time,
                    calendar.TimeOf(
                        calendar.MonthsPerUnit == 1 ? Truth.AddMonths(start, time) : Truth.AddYears(start, time)
                    )
                );
            });

    [Fact]
    public void RepeatsFollowTheCalendar() =>
        Gen.Select(Calendars, Gen.Int[0, 4000], Gen.Enum<CalendarPeriod>(), Gen.Int[-50, 50])
            .ForAll(
                row =>
                {
                    (Calendar calendar, int days, CalendarPeriod period, int repeats) = row;
                    DateTime Later(DateTime from) =>
                        period == CalendarPeriod.Week
                            ? Truth.AddWeeks(from, repeats)
                            : Truth.AddMonths(from, repeats * Calendar.MonthsIn(period));
                    DateTime start = calendar.Start.ToDateTime(default);
                    Assert.Equal(calendar.TimeOf(Later(start)), calendar.TimeAfter(repeats, period), 1e-9);
                    Assert.Equal(
                        calendar.TimeOf(Later(start.AddDays(days))),
                        new CalendarRepeat(calendar, period).After(calendar.TimeOf(start.AddDays(days)), repeats).Value,
                        1e-9
                    );
                },
                2000
            );

    [Fact]
    public void WeeksAreThoseOfTheStandards() =>
        Gen.OneOf(Days, Gen.Select(Days, Gen.Int[-7, 7], (day, shift) => new DateOnly(day.Year, 1, 1).AddDays(shift)))
            .ForAll(
                date =>
                {
                    DateTime day = date.ToDateTime(default);
                    (int year, int week) = (ISOWeek.GetYear(day), ISOWeek.GetWeekOfYear(day));
                    DateTime monday = ISOWeek.ToDateTime(year, week, DayOfWeek.Monday);
                    Assert.Equal(new Period(monday, monday.AddDays(7)), Period.Parse($"{year}-W{week:00}", null));
                    Assert.Throws<FormatException>(() =>
                        Period.Week(year, ISOWeek.GetWeeksInYear(year) + 1, Weeks.Iso)
                    );

                    // An MMWR week belongs to the year of its Wednesday.
                    DateTime wednesday = day.AddDays(3 - (int)day.DayOfWeek);
                    int number = Truth.GetWeekOfYear(wednesday, CalendarWeekRule.FirstFourDayWeek, DayOfWeek.Sunday);
                    Assert.Equal(wednesday.AddDays(-3), Period.Week(wednesday.Year, number, Weeks.Mmwr).Start);

                    Period plain = Period.Week(day.Year, Math.Min(((day.DayOfYear - 1) / 7) + 1, 52), Weeks.Plain);
                    Assert.True(plain.Start <= day && day < plain.End);
                },
                2000
            );

    [Theory]
    [InlineData("if(t >= 2027-03-02, 1, 0)", "")]
    [InlineData("if(t >= start, 1, 0)", "--set start=2027-03-02")]
    [InlineData("if(t >= start, 1, 0)", "--sweep start=2027-03-02")]
    [InlineData("if(t >= start, 1, 0)", "--scenario early")]
    public void ADateIsATimeWhereverANumberCanStand(string rate, string options)
    {
        sandbox.Write(
            "m.toml",
            Text(
                "day",
                "2027-01-01",
                "[parameters]\nstart = 2027-06-01\n[scenarios.early]\nstart = 2027-03-02",
                "V = 0",
                $"-> V : {rate}"
            )
        );
        sandbox.Typhoid($"run ~/m.toml --method ode --until 2027-07-01 --no-report --out ~/out {options}").Succeeded();
        Expect.Close(121, (double?)sandbox.Query("select max(mean) from '~/out/bands.parquet'")[0][0], 1e-9);
    }

    [Fact]
    public void ConditionsAndOutcomesTakeDates()
    {
        Model model = Dated("day", "2027-01-01", "", "V = 0", "-> V : 2027-13-02 - 2011");
        RunOptions options = Toy.Options("ode", 1, 100, 10) with
        {
            Outcomes = new Dictionary<string, string> { ["late"] = "integral(t > 2027-03-02)" },
        };
        Expect.Close(40, model.Run(options).Outcomes.Single().Mean, 1e-6);
        Expect.Close(100, model.Run(options).Last("V").Mean, 1e-9);
        Assert.Equal(
            70,
            Ensemble
                .Risk(model, "V > 1 and t >= 2027-03-05", Toy.Options("ode", 1, 100, 10))
                .Passages.First(row => row.Probability > 0)
                .Time
        );
        Assert.Contains(
            "start_date",
            Assert.Throws<InputException>(() => Toy.Of("V = 0", "-> V : t > 2027-03-02")).Message
        );
    }

    [Theory]
    [InlineData("year", "1")]
    [InlineData("year", "'year'")]
    [InlineData("month", "12")]
    [InlineData("week", "'year'")]
    [InlineData("day", "'year'")]
    public void AYearlyCampaignFallsOnceInEachYear(string unit, string every)
    {
        sandbox.Write(
            "m.toml",
            Text(
                unit,
                "2024-01-01",
                $"[incidence]\ndoses = ['campaign']\n[[events]]\nname = 'campaign'\nat = 2026-01-01\nevery = {every}\nmove = {{ from = 'S', to = 'V', fraction = 0.1 }}",
                "S = 1000; V = 0",
                "V -> S : 0"
            )
        );
        sandbox
            .Typhoid($"run ~/m.toml --method ode --until 2029-01-01 --every {every.Trim('\'')} --out ~/out")
            .Succeeded();
        Assert.Equal(
            [
                "2025-01-01 2026-01-01 100.0",
                "2026-01-01 2027-01-01 90.0",
                "2027-01-01 2028-01-01 81.0",
                "2028-01-01 2029-01-01 72.9",
            ],
            sandbox
                .Query(
                    "select since || ' ' || date || ' ' || round(mean, 6) from '~/out/bands.parquet' where variable = 'doses' and mean > 0"
                )
                .Select(row => row[0])
        );
    }

    [SkippableTheory]
    [MemberData(nameof(Meetings.Backends), MemberType = typeof(Meetings))]
    public void MonthlyEventsMeetMonthlyOutputsInSinglePrecision(string? device)
    {
        foreach (string unit in new[] { "day", "week", "year" })
        {
            Model model = Dated(
                unit,
                "2023-01-31",
                "[[events]]\nat = 0\nevery = 'month'\nset = { N = 'N + 1' }",
                "N = 0; X = 5",
                "X -> : 0.001 * X"
            );
            RunOptions options = Toy.Options("ssa", 4, model.Definition.Calendar!.TimeOf(new DateOnly(2053, 1, 31)))
                .On(device);
            Band[] counts =
            [
                .. model
                    .Run(options with { Every = null, EveryPeriod = CalendarPeriod.Month })
                    .Bands.Where(band => band.Variable == "N"),
            ];
            Assert.Equal(
                Enumerable.Range(0, 361).Select(k => (k + 1.0, new DateOnly(2023, 1, 31).AddMonths(k))),
                counts.Select(band => (band.Mean!.Value, band.Date!.Value))
            );
        }
    }

    [Fact]
    public void AParameterNamedLikeAPeriodKeepsItsMeaning()
    {
        Model model = Dated(
            "day",
            "2027-01-01",
            "[parameters]\nweek = 5\n[[events]]\nat = 0\nevery = 'week'\nset = { N = 'N + 1' }\n[run]\nuntil = 20\nevery = 'week'",
            "N = 0",
            "N -> : 0"
        );
        Assert.Equal(
            [(0, 1), (5, 2), (10, 3), (15, 4), (20, 5)],
            model.Run(Toy.Options("ode", 1)).Bands.Select(band => (band.Time, band.Mean!.Value))
        );
    }

    private static string Text(
        string unit,
        string start,
        string tables,
        string compartments,
        params string[] transitions
    ) => $"time_unit = '{unit}'\nstart_date = {start}\n{Toy.Text(tables, compartments, transitions)}";

    private static Model Dated(
        string unit,
        string start,
        string tables,
        string compartments,
        params string[] transitions
    ) => Model.Parse(Text(unit, start, tables, compartments, transitions));
}
