namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// A simulation method. A step has two halves, so that a CPU can take the first for several vectors before the
    /// second for any. That keeps the core busy, since within one path each operation waits for the last.
    /// </summary>
    internal interface IMethod<TModel>
        where TModel : struct, IModel
    {
        /// <summary>
        /// How often a CPU calls <see cref="Turn"/> between the halves. On a GPU the method does that itself.
        /// </summary>
        static virtual int Turns => 0;

        /// <summary>A short piece of work that is repeated within a step.</summary>
        static virtual void Turn(ref TModel model, ref PathState path) { }

        /// <summary>Draws what happens in one step, which is no longer than the limit.</summary>
        static abstract void Draw(ref TModel model, ref PathState path, V limit);

        /// <summary>Changes the state by what was drawn, and returns the time that passed.</summary>
        static abstract V Apply(ref TModel model, ref PathState path, V limit);

        /// <summary>
        /// Makes the checks that cost too much for every step. It is called once in each burst of steps.
        /// </summary>
        static abstract void Audit(ref TModel model, ref PathState path);
    }
}
