using System.Data.Common;
using DuckDB.NET.Data;
using TyphoidEnsemble.Cli;
using TyphoidEnsemble.Cli.Output;

namespace TyphoidEnsemble.Tests.Support;

internal sealed record Finished(int Status, string Output, string Errors)
{
    public Finished Succeeded()
    {
        Assert.True(Status == 0, $"Exit status {Status}: {Errors}{Output}");
        return this;
    }

    public void Failed(int status, params string[] phrases)
    {
        Assert.True(Status == status, $"Exit status {Status}, not {status}: {Errors}");
        Assert.All(phrases, phrase => Assert.Contains(phrase, Errors));
        Assert.DoesNotContain("internal error", Errors);
    }
}

/// <summary>A temporary folder, and the command line run in it. In an argument, ~/ stands for the folder.</summary>
internal sealed class Sandbox : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("typhoid-").FullName;

    public string this[string name] => Path.Combine(Root, name);

    public string Write(string name, string text)
    {
        File.WriteAllText(this[name], text);
        return this[name];
    }

    public string[] Arguments(string commandLine, params string[] more) =>
        [
            .. commandLine
                .Split(' ', StringSplitOptions.RemoveEmptyEntries)
                .Select(word => word.StartsWith("~/", StringComparison.Ordinal) ? this[word[2..]] : word),
            .. more,
        ];

    public Finished Typhoid(string commandLine, params string[] more)
    {
        using StringWriter output = new(),
            errors = new();
        int status = Application.Run(
            Arguments(commandLine, more),
            new Terminal(output, errors, IsInteractive: false, CancellationToken.None)
        );
        return new Finished(status, output.ToString(), errors.ToString());
    }

    public List<object?[]> Query(string sql)
    {
        using var connection = new DuckDBConnection("Data Source=:memory:");
        connection.Open();
        using DbCommand command = connection.CreateCommand();
        command.CommandText = sql.Replace("~/", Root + "/");
        using DbDataReader reader = command.ExecuteReader();
        List<object?[]> rows = [];
        while (reader.Read())
        {
            rows.Add([
                .. Enumerable.Range(0, reader.FieldCount).Select(i => reader.IsDBNull(i) ? null : reader.GetValue(i)),
            ]);
        }

        return rows;
    }

    /// <summary>The same paths, counts and quantiles in two folders, and means and sds within 1e-9.</summary>
    public void AssertSameResults(string expected, string actual)
    {
        string[] tables =
        [
            .. Directory
                .GetFiles(this[expected], "*.parquet")
                .Select(Path.GetFileName)
                .OfType<string>()
                .Where(name => !name.StartsWith("inputs-", StringComparison.Ordinal)),
        ];
        Assert.NotEmpty(tables);
        foreach (string table in tables)
        {
            List<object?[]> Rows(string folder, string columns) => Query($"select {columns} from '~/{folder}/{table}'");
            // Sums depend on their order, and earlier releases did not split R-hat.
            (string[] near, double relative) = table switch
            {
                "bands.parquet" => (new[] { "mean", "sd" }, 1e-9),
                "parameters.parquet" => (new[] { "rhat" }, 0.05),
                _ => (Array.Empty<string>(), 0.0),
            };

            // A later release may have added columns.
            string exact = string.Join(
                ", ",
                Query($"describe from '~/{expected}/{table}'")
                    .Select(row => (string)row[0]!)
                    .Except(near)
                    .Select(name => $"\"{name}\"")
            );
            Assert.Equal(Rows(expected, exact), Rows(actual, exact));
            foreach (
                (object?[] first, object?[] second) in near.SelectMany(column =>
                    Rows(expected, column).Zip(Rows(actual, column))
                )
            )
            {
                Expect.Close((double?)first[0] ?? 0, (double?)second[0] ?? 0, relative);
            }
        }
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
