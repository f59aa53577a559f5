using System.Globalization;
using TyphoidEnsemble.Requests.Data;
using TyphoidEnsemble.Requests.Fitting;

namespace TyphoidEnsemble.Tests.Fitting.Surveillance;

/// <summary>Arrivals at a steady rate, whose counts have an exact likelihood over any intervals.</summary>
internal static class Counts
{
    public static readonly DateOnly Start = new(2024, 1, 1);

    public static string Model(
        string keys = "",
        string observation = "poisson(cases)",
        string tables = "",
        string top = "time_unit = 'day'\nstart_date = 2024-01-01"
    ) =>
        $"{top}\n"
        + Toy.Text(
            $"[parameters]\nk = 10\nrho = 1\n[incidence]\ncases = ['r0']\n[observations]\nreported = '{observation}'\n[data]\n{keys.Replace(';', '\n')}\n{tables}",
            "X = 0",
            "-> X : k"
        );

    public static string Day(int days) => Start.AddDays(days).ToString("yyyy-MM-dd", CultureInfo.InvariantCulture);

    public static string Lines(string header, int count, Func<int, string> row) =>
        $"{header}\n{string.Concat(Enumerable.Range(0, count).Select(k => row(k) + "\n"))}";

    public static FitResult Fit(string model, string data) => FitCases.Fit(model, data, FitCases.Options("ode"));

    public static string Refusal(string model, string data) =>
        Assert.Throws<InputException>(() => Fit(model, data)).Message;

    /// <summary>The rows as they were read, without a fit.</summary>
    public static DataSet Read(string model, string data)
    {
        using var sandbox = new Sandbox();
        return DataReader.Read(TyphoidEnsemble.Model.Parse(model).Definition, sandbox.Write("data.csv", data), null);
    }

    /// <summary>Each row as "start-end:value".</summary>
    public static string Spelt(this DataSet data) =>
        string.Join(
            ' ',
            data.Rows.Select(row => FormattableString.Invariant($"{row.Start:0.####}-{row.Time:0.####}:{row.Value}"))
        );

    public static double Poisson(double mean, int count) => MathNet.Numerics.Distributions.Poisson.PMFLn(mean, count);
}
