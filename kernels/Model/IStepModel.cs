namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// How long a step the state and its rates allow. Each answer is a pace: one over that length, or zero if any
    /// length will do.
    /// </summary>
    internal interface IStepModel : IModel
    {
        /// <summary>Whether each path chooses its steps. Otherwise they are the method's setting.</summary>
        static abstract bool AdaptsStep { get; }

        /// <summary>Whether a trigger, a risk or an outcome compares the state with a threshold.</summary>
        static abstract bool HasCrossings { get; }

        /// <summary>
        /// Whether a rate, a weight or an integrand has a switch: a threshold in the state at which it changes
        /// abruptly.
        /// </summary>
        static abstract bool HasSwitches { get; }

        /// <summary>
        /// Whether a path that a switch holds in place may take long steps across it. The user is then warned.
        /// </summary>
        static abstract bool MaySlide { get; }

        /// <summary>The pace at which no rate changes by more than the method's tolerance in a step.</summary>
        V Pace();

        /// <summary>
        /// The pace at which no step passes over a threshold of a trigger, a risk or an outcome, nor blurs a peak.
        /// </summary>
        V CrossingPace(V usualPace);

        /// <summary>The pace at which no step passes over a switch.</summary>
        V SwitchPace();

        /// <summary>The pace that keeps a path near the switches, without following each crossing.</summary>
        V SlidingPace();

        /// <summary>Adds to the count of recent steps that a switch has kept short, and returns it.</summary>
        V CountHeldSteps(V change);
    }
}
