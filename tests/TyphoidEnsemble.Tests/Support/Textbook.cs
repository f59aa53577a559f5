namespace TyphoidEnsemble.Tests.Support;

internal static class Textbook
{
    public const string Infected = "[epidemic]\ninfected = [\"I\"]\n";

    /// <summary>SIR with births and deaths in a population of constant size.</summary>
    public static Model Sir(double size, double cases, double contact, double recovery, double death) =>
        WithDeaths(
            Infected,
            $"S = {size - cases}; I = {cases}; R = 0",
            death,
            $"-> S : {death * size}",
            $"S -> I : {contact} * S * I / {size}",
            $"I -> R : {recovery} * I"
        );

    public static Model WithDeaths(string tables, string compartments, double death, params string[] transitions) =>
        Toy.With(tables, compartments, [.. transitions, .. "SIR".Select(name => $"{name} -> : {death} * {name}")]);
}
