using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Distributions;

namespace TyphoidEnsemble.Cli.Serving;

/// <summary>Turns a request's options, which are the values of R or Python, into the words of a command line.</summary>
internal static class RequestArguments
{
    private static readonly string[] Served =
    [
        "run",
        "extinction",
        "risk",
        "fit",
        "analyze",
        "check",
        "report",
        "models",
        "devices",
        "resume",
        "read",
        "html",
        "save",
    ];

    public static string[] Of(JsonObject request, RootCommand root)
    {
        string name = request["command"]?.ToString() ?? "";
        Command command = Served.Contains(name)
            ? root.Subcommands.Single(known => known.Name == name)
            : throw new InputException(
                $"A request is one line of JSON, whose 'command' is one of: {string.Join(", ", Served)}."
            );
        Dictionary<string, Option> options = command.Options.ToDictionary(option =>
            option.Name == "--from" ? "from_fit" : option.Name[2..].Replace('-', '_')
        );
        Option Named(string key) =>
            options.GetValueOrDefault(key)
            ?? throw new InputException(
                $"{name} has no option '{Spelling.Excerpt(key)}'.{Spelling.Hint(key, options.Keys)}"
            );
        return
        [
            name,
            .. (request["options"] as JsonObject ?? []).SelectMany(pair =>
                Words(Named(pair.Key), pair.Key, pair.Value)
            ),
            .. request["subject"] is { } subject ? ["--", Text(subject, "the model")] : Array.Empty<string>(),
        ];
    }

    /// <summary>Here it only hides progress, since the summary is shown only when a result is printed.</summary>
    public static bool TakeQuiet(JsonObject request) =>
        request["options"] is JsonObject options
        && options["quiet"]?.GetValueKind() == JsonValueKind.True
        && options.Remove("quiet");

    private static IEnumerable<string> Words(Option option, string key, JsonNode? value)
    {
        if (value is null)
        {
            return [];
        }

        if (option is Option<bool>)
        {
            return value.GetValueKind() switch
            {
                JsonValueKind.True => [option.Name],
                JsonValueKind.False => [],
                _ => throw new InputException($"'{key}' must be true or false."),
            };
        }

        IEnumerable<string> texts = (option, value) switch
        {
            (Option<string[]>, JsonObject settings) => settings.Select(setting =>
                Setting(option, setting.Key, setting.Value)
            ),
            (Option<string[]>, JsonArray items) => items.Select(item => Text(item, key)),
            _ => [Listed(value, key)],
        };
        return texts.Select(text =>
            text == "" ? throw new InputException($"'{key}' is empty.") : $"{option.Name}={text}"
        );
    }

    private static string Setting(Option option, string name, JsonNode? value) =>
        option.Name == "--set" && value is JsonArray { Count: > 1 }
            ? throw new InputException(
                $"'set' takes one value for '{Spelling.Excerpt(name)}'. To run several, use 'sweep'."
            )
        : Listed(value, name) is var text && option.Name == "--set" && Distribution.Begins(text) ? $"{name}~{text}"
        : $"{name}={text}";

    private static string Listed(JsonNode? value, string key) =>
        value is JsonArray items ? string.Join(',', items.Select(item => Text(item, key))) : Text(value, key);

    private static string Text(JsonNode? value, string key) =>
        value?.GetValueKind() switch
        {
            JsonValueKind.String or JsonValueKind.Number => value.ToString(),
            _ => throw new InputException(
                $"'{Spelling.Excerpt(key)}' must be a number or text, and is {Spelling.Excerpt(value?.ToJsonString() ?? "missing")}."
            ),
        };
}
