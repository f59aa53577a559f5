namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>How a model is laid out, which decides how kernels go through its transitions.</summary>
    internal interface IModelForm
    {
        /// <summary>Whether the slots are a GPU thread's registers, so that loops over them must be unrolled.</summary>
        static abstract bool InRegisters { get; }

        /// <summary>Whether it is compiled for a CPU, where the code in Vectors stands in for some members.</summary>
        static abstract bool IsOnCpu { get; }

        /// <summary>Whether a <see cref="Team"/> of a GPU's threads shares the slots.</summary>
        static abstract bool InTeam { get; }

        /// <summary>
        /// Whether it is a pair: two copies of a model, in which each transition and move is coupled to its twin.
        /// </summary>
        static abstract bool IsPair { get; }
    }

    /// <summary>
    /// A compiled model: a path's slots, and routines over them. The compiler emits one struct for each model and
    /// method. A feature that the model lacks is a static false, so the JIT removes the code that serves it.
    /// </summary>
    internal interface IModel : IModelForm, ITimedModel, IEventModel, IWatchedModel, IOutcomeModel
    {
        /// <summary>
        /// Whether its paths belong to a population, which they start from and return to when they pause.
        /// </summary>
        static abstract bool InPopulation { get; }

        /// <summary>Whether they are the particles of a filter. Its first output is then the log density of the data at a stop.</summary>
        static abstract bool IsFiltered { get; }

        /// <summary>Whether an incidence has a weight that depends on the state or on time.</summary>
        static abstract bool Weighs { get; }

        /// <summary>Whether any output has to be computed, because it is not simply a compartment.</summary>
        static abstract bool HasComputedOutputs { get; }

        /// <summary>The method's setting for this path: its step, or its tolerance.</summary>
        V Setting();

        /// <summary>Sets the t that rates and outputs see.</summary>
        void SetTime(V time);

        /// <summary>Computes the outputs, and starts a new interval of incidence in the given lanes.</summary>
        void ComputeOutputs(W lanes);

        /// <summary>
        /// The largest count in the path's state, which shows whether the precision still holds it exactly.
        /// </summary>
        V LargestCount();
    }
}
