using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble;

/// <summary>A checked compartmental model. It is immutable, and threads may share it.</summary>
public sealed class Model
{
    internal Model(ModelDefinition definition) => Definition = definition;

    /// <summary>The names of the built-in typhoid models.</summary>
    public static IReadOnlyList<string> BuiltInNames { get; } =
    ["svicr", "unprotected", "hospital", "core-group", "information"];

    /// <summary>The model's title, or else its name or path.</summary>
    public string Title => Definition.Title ?? Definition.Origin;

    /// <summary>The text of the model's file.</summary>
    public string Text => Definition.Text;

    /// <summary>The names of the parameters.</summary>
    public IReadOnlyList<string> Parameters =>
        [.. Definition.Parameters.Where(parameter => !parameter.IsHidden).Select(parameter => parameter.Name)];

    /// <summary>The names of what is reported by default: compartments, derived values and incidence.</summary>
    public IReadOnlyList<string> Variables => [.. Recording.Defaults(Definition)];

    /// <summary>The names of the scenarios, starting with "baseline".</summary>
    public IReadOnlyList<string> Scenarios => [.. Definition.Scenarios.Select(scenario => scenario.Name)];

    internal ModelDefinition Definition { get; }

    /// <summary>Loads a built-in model by its name, or a TOML or SBML file by its path.</summary>
    /// <exception cref="InputException">There is no such model, or it has errors.</exception>
    public static Model Load(string nameOrPath)
    {
        ArgumentNullException.ThrowIfNull(nameOrPath);
        if (BuiltInNames.Contains(nameOrPath))
        {
            using var reader = new StreamReader(
                typeof(Model).Assembly.GetManifestResourceStream($"{nameOrPath}.toml")!
            );
            return Parse(reader.ReadToEnd(), nameOrPath);
        }

        if (!Path.Exists(nameOrPath))
        {
            string hint = Spelling.Hint(
                nameOrPath,
                File.Exists($"{nameOrPath}.toml") ? [$"{nameOrPath}.toml"] : BuiltInNames
            );
            throw new InputException($"'{nameOrPath}' is neither a built-in model nor a file.{hint}");
        }

        byte[] bytes = TextFile.ReadBytes(nameOrPath, Limits.ModelFileBytes);
        string codePage =
            $"{nameOrPath}: The file is not in UTF-8, and was read as Windows-1252. "
            + "If it is in another code page, save it as UTF-8.";
        try
        {
            ModelDefinition definition = ModelFile.Read(
                TextFile.Decode(bytes),
                nameOrPath,
                new ModelData(Path.GetDirectoryName(nameOrPath)!)
            );
            return new Model(
                TextFile.IsCodePage(bytes)
                    ? definition with
                    {
                        Warnings = [new Warning(WarningCodes.CodePage, codePage), .. definition.Warnings],
                    }
                    : definition
            );
        }
        catch (InputException error) when (TextFile.IsCodePage(bytes))
        {
            throw new InputException($"{error.Message}\n{codePage}", error);
        }
    }

    /// <summary>The time at which a day starts, for <see cref="RunOptions.Until"/>.</summary>
    /// <exception cref="InputException">The model has no start_date.</exception>
    public double TimeOf(DateOnly date) =>
        Definition.Calendar?.TimeOf(date)
        ?? throw new InputException($"{Definition.Origin} has no 'start_date', so a date cannot stand for a time.");

    /// <summary>Reads a model from the text of its file. Its tables are sought in the current folder.</summary>
    /// <param name="text">The file's text.</param>
    /// <param name="name">What error messages call the file.</param>
    /// <exception cref="InputException">The model has errors.</exception>
    public static Model Parse(string text, string name = "model")
    {
        ArgumentNullException.ThrowIfNull(text);
        return new Model(ModelFile.Read(text, name, new ModelData("")));
    }
}
