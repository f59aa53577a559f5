using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Sbml;
using TyphoidEnsemble.Models.Toml;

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
    public IReadOnlyList<string> Parameters => [.. Definition.Parameters.Select(parameter => parameter.Name)];

    /// <summary>The names of all that can be reported: compartments, derived values and incidence.</summary>
    public IReadOnlyList<string> Variables => [.. Definition.Variables.Select(variable => variable.Name)];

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
            ModelDefinition definition = Parse(TextFile.Decode(bytes), nameOrPath).Definition;
            return new Model(TextFile.IsCodePage(bytes) ? definition with { Warnings = [codePage] } : definition);
        }
        catch (InputException error) when (TextFile.IsCodePage(bytes))
        {
            throw new InputException($"{error.Message}\n{codePage}", error);
        }
    }

    /// <summary>Reads a model from the text of its file.</summary>
    /// <param name="text">The file's text.</param>
    /// <param name="name">What error messages call the file.</param>
    /// <exception cref="InputException">The model has errors.</exception>
    public static Model Parse(string text, string name = "model")
    {
        ArgumentNullException.ThrowIfNull(text);
        if (text.Length > Limits.ModelFileBytes)
        {
            throw new InputException(
                $"{name}: The model is larger than the limit of {Limits.ModelFileBytes >> 20} MB."
            );
        }

        text = TextFile.Normalise(text);
        var problems = new Problems(name);
        ModelDraft draft = text.AsSpan().TrimStart() is ['<', ..]
            ? SbmlModelReader.Read(text, problems)
            : TomlModelReader.Read(text, problems);
        return new Model(new ModelBuilder(draft, problems).Build(name, text));
    }
}
