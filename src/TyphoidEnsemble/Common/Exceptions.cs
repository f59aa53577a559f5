namespace TyphoidEnsemble;

/// <summary>A model, an option or a file cannot be used. The message names every cause found, one a line.</summary>
public sealed class InputException : Exception
{
    internal InputException(string message, Exception? cause = null)
        : base(message, cause) { }
}

/// <summary>A run could not go on: a rate became invalid, the model exploded, or a device failed.</summary>
public class SimulationException : Exception
{
    internal SimulationException(string message, Exception? cause = null)
        : base(message, cause) { }
}

/// <summary>Single precision would give a wrong answer.</summary>
internal sealed class PrecisionException(string reason)
    : SimulationException($"Single precision is not enough, because {reason}. Use --precision auto or double.")
{
    public string Reason => reason;
}

/// <summary>An event was triggered more often within its delay than the kernel has room for.</summary>
internal sealed class QueueFullException(string message) : SimulationException(message);

/// <summary>Nothing that a fit tried could give its data.</summary>
internal sealed class ImpossibleDataException(string message) : SimulationException(message);
