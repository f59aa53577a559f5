namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>First passage: the first time that a condition holds, such as extinction.</summary>
    internal interface IWatchedModel
    {
        /// <summary>Whether there is such a condition.</summary>
        static abstract bool Watches { get; }

        /// <summary>
        /// Whether a level, which measures how close the path is to the condition, is followed for splitting.
        /// </summary>
        static abstract bool HasLevel { get; }

        /// <summary>Whether the condition holds on the given <see cref="Side"/> of the clock's time.</summary>
        W ConditionHolds(V side);

        /// <summary>Notes the highest level so far, and returns the lanes whose level has reached their goal.</summary>
        W ReachesLevel();
    }
}
