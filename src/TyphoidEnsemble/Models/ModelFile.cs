using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Models.Sbml;
using TyphoidEnsemble.Models.Strata;
using TyphoidEnsemble.Models.Toml;

namespace TyphoidEnsemble.Models;

/// <summary>The way from a file's text to a definition: read, expand, check.</summary>
internal static class ModelFile
{
    /// <param name="text">The file's text.</param>
    /// <param name="name">What messages call it.</param>
    /// <param name="data">Its tables.</param>
    /// <param name="datesOn">What dates mean, given the file's calendar, if not what they usually do.</param>
    /// <exception cref="InputException">The model has errors.</exception>
    public static ModelDefinition Read(string text, string name, ModelData data, Func<Calendar?, Dates>? datesOn = null)
    {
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
            : TomlModelReader.Read(text, data, datesOn ?? (calendar => new Dates(calendar)), problems);
        return new ModelBuilder(Expander.Expand(draft, problems), problems).Build(name, text);
    }
}
