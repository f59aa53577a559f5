using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Transforms;

namespace TyphoidEnsemble.Requests;

/// <summary>What --versus names: a scenario, or one value.</summary>
internal static class Versus
{
    /// <exception cref="InputException">It is neither.</exception>
    public static Pair PairFor(ModelDefinition model, string versus)
    {
        if (model.Scenarios.FirstOrDefault(scenario => scenario.Name == versus) is { } named)
        {
            return new Pair(model, named, new Dictionary<string, double>());
        }
        (string name, double value) = Setting(versus, model)
            ?? throw new InputException(
                $"{OptionRules.UnknownName(versus, model.Scenarios.Select(scenario => scenario.Name), "scenario", "--versus")} Or give a value, as in routine=0."
            );
        return
            OptionRules.UnknownElement(
                model,
                name,
                model.SettableNames.Except(model.Layout?.Structural ?? []),
                "parameter or compartment",
                "--versus"
            )
                is { } fault
            ? throw new InputException(fault)
            : new Pair(model, null, model.ElementsOf(name).ToDictionary(element => element, _ => value));
    }

    public static (string Name, double Value)? Setting(string text, ModelDefinition model)
    {
        int at = text.LastIndexOf('=');
        string given = text[(at + 1)..].Trim();
        double? value =
            Numbers.TryParse(given, out double number) ? number
            : Calendar.ParseIso(given) is { } date
                ? model.Calendar?.TimeOf(date) ?? throw new InputException($"--versus: {Dates.NeedStart}")
            : null;
        return at > 0 && value is not null ? (text[..at].Trim(), value.Value) : null;
    }
}
