using System.CommandLine;
using System.Globalization;
using System.Text.RegularExpressions;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Cli.Options;

/// <summary>
/// Options are taken as text and read here, so that every locale reads them alike and errors say what is wanted.
/// </summary>
internal static partial class Values
{
    public static Option<string> Text(string name, string placeholder, string description) =>
        new(name) { HelpName = placeholder, Description = description };

    public static Option<string[]> Repeatable(string name, string placeholder, string description) =>
        new(name)
        {
            HelpName = placeholder,
            Description = description,
            Arity = ArgumentArity.OneOrMore,
        };

    public static Option<string> Choice<T>(string name, string description)
        where T : struct, Enum => Text(name, string.Join('|', Words.All<T>()), description);

    public static Option<bool> Flag(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static Argument<string> ModelArgument() =>
        new("MODEL") { Description = "A built-in model's name, or a model file." };

    public static Argument<string> FolderArgument() => new("DIR") { Description = "The folder of a run." };

    public static Option<string> WhenOption() =>
        Text(
            "--when",
            "CONDITION",
            "The condition, such as \"H > 500\". Counts are after --scale; derived values stay in the file's units."
        );

    public static double? Number(this ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is { } text ? Number(text, option.Name) : null;

    /// <summary>A number, or arithmetic on numbers such as 1/52. With a model, a date is that time.</summary>
    public static double Number(string text, string option, Model? model = null)
    {
        try
        {
            if (
                ExpressionParser.Parse(text, new Dates(model?.Definition.Calendar)) is { Op: Op.Number } number
                && double.IsFinite(number.Value)
            )
            {
                return number.Value;
            }
        }
        catch (FormatException error) when (Dates.AreIn(text))
        {
            throw new InputException(
                model is null ? $"{option} takes a number, and not a date." : $"{option}: {error.Message}",
                error
            );
        }
        catch (FormatException)
        {
            // The message below serves better than the parser's.
        }

        throw new InputException(
            $"{option}: '{Spelling.Excerpt(text)}' is not a finite number. "
                + (
                    text.Contains('=') ? "Repeat the option for each name."
                    : text.Contains('(') && option.StartsWith("--set", StringComparison.Ordinal)
                        ? "For a distribution, write ~ in place of =."
                    : "Write it with no commas, as 10000, 1e4, 0.25 or 1/4."
                )
        );
    }

    public static long? Count(this ParseResult parsed, Option<string> option) =>
        parsed.Number(option) is not { } number ? null
        : double.IsInteger(number) ? (long)number
        : throw new InputException($"{option.Name} must be a whole number, such as 1000, 1e6 or 1_000_000.");

    public static int? SmallCount(this ParseResult parsed, Option<string> option) =>
        parsed.Count(option) is { } count ? int.CreateSaturating(count) : null;

    public static ulong? Seed(this ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is not { } text ? null
        : ulong.TryParse(
            text.Replace("_", "", StringComparison.Ordinal),
            NumberStyles.None,
            CultureInfo.InvariantCulture,
            out ulong seed
        )
            ? seed
        : throw new InputException($"{option.Name} must be a whole number from 0 to {ulong.MaxValue}.");

    public static T? Word<T>(this ParseResult parsed, Option<string> option)
        where T : struct, Enum =>
        parsed.GetValue(option) is not { } text
            ? null
            : Words.Parse<T>(text)
                ?? throw new InputException(
                    $"{option.Name}: Unknown value '{Spelling.Excerpt(text)}'.{Spelling.Hint(text, Words.All<T>())}"
                );

    /// <summary>The NAME=VALUE settings of a repeatable option, where any of the signs may stand for the =.</summary>
    public static (string Name, char Sign, string Value)[] Assignments(
        ParseResult parsed,
        Option<string[]> option,
        string signs
    )
    {
        (string Name, char Sign, string Value)[] settings =
        [
            .. (parsed.GetValue(option) ?? []).Select(text =>
                text.IndexOfAny(
                    [.. signs],
                    text.IndexOf('[') < text.AsSpan().IndexOfAny(signs) ? Math.Max(text.IndexOf(']'), 0) : 0
                )
                    is > 0
                        and var at
                    ? (text[..at].Trim(), text[at], text[(at + 1)..].Trim())
                    : throw new InputException($"{option.Name}: '{Spelling.Excerpt(text)}' must be {option.HelpName}.")
            ),
        ];
        return settings.CountBy(setting => setting.Name).FirstOrDefault(pair => pair.Value > 1).Key is { } twice
            ? throw new InputException($"{option.Name} gives '{twice}' twice.")
            : settings;
    }

    public static string[]? List(this ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is { } text ? Array.ConvertAll(Separator().Split(text), item => item.Trim()) : null;

    /// <summary>A number, or a date of the model's calendar.</summary>
    public static double? Time(this ParseResult parsed, Option<string> option, Model model) =>
        parsed.GetValue(option) is not { } text ? null
        : Calendar.ParseIso(text) is { } date ? model.TimeOf(date)
        : DateLike().IsMatch(text)
            ? throw new InputException($"{option.Name}: '{text}' is not a date. Write one as 2021-04-03.")
        : Number(text, option.Name, model);

    /// <summary>A comma outside brackets.</summary>
    [GeneratedRegex(@",(?![^\[]*\])")]
    private static partial Regex Separator();

    [GeneratedRegex(@"^\s*([0-9]{4}[-/][0-9]{1,2}[-/][0-9]{1,2}|[0-9]{1,2}[-/][0-9]{1,2}[-/][0-9]{4})\s*$")]
    private static partial Regex DateLike();
}
