namespace TyphoidEnsemble.Models;

internal enum StateKind
{
    Compartment,

    /// <summary>The total of an incidence.</summary>
    Incidence,

    /// <summary>A parameter that events set.</summary>
    Parameter,

    /// <summary>When a triggered event is due, or what it has noted of its trigger.</summary>
    Event,

    /// <summary>An uncertain value that a fit has drawn.</summary>
    Fitted,
}

/// <summary>What a part of a path's state is called outside its kernel. The name is the same under every method.</summary>
internal readonly record struct StateName(StateKind Kind, string Name)
{
    public static StateName Parse(string text)
    {
        string[] parts = text.Split(' ', 2);
        return new StateName(Enum.Parse<StateKind>(parts[0]), parts[1]);
    }

    /// <summary>As files have it.</summary>
    public override string ToString() => $"{Kind} {Name}";
}
