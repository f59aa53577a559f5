namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Outcomes that follow the whole path: peaks, integrals and first times.</summary>
    internal interface IOutcomeModel
    {
        static abstract bool HasOutcomes { get; }

        /// <summary>Whether a peak can lie between the ends of a step.</summary>
        static abstract bool BridgesPeaks { get; }

        /// <summary>Whether a clock needs to know when a leap's last case fell.</summary>
        static abstract bool DatesCases { get; }

        /// <summary>
        /// Draws the highest value within the step that has just ended, for each peak, from one exponential variate.
        /// </summary>
        void BridgePeaks(W lanes, V exponential, V end, V length);

        /// <summary>
        /// Adds the step that has just ended to the integrals and clocks. See <see cref="PathState.Blend"/> and <see cref="DatesCases"/>.
        /// </summary>
        void Integrate(V end, V length, V blend, V exponential);

        /// <summary>
        /// Updates the peaks and first times from the state on the given <see cref="Side"/> of a time.
        /// </summary>
        void NoteOutcomes(W lanes, V side, V time);
    }
}
