namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary><see cref="WeakTrapezoid{TModel}"/> in <see cref="Windows{TModel}"/>.</summary>
    internal readonly struct MultirateDiffusion<TModel> : IMethod<TModel>
        where TModel : struct, IMultirateModel
    {
        [MethodImpl(Inline)]
        public static void Draw(ref TModel model, ref PathState path, V limit)
        {
            // A large model has enough work within each step to keep a core busy.
        }

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            W open = Windows<TModel>.Open(ref model, limit);
            if (L.Any(open))
            {
                return Windows<TModel>.Advance(ref model, ref path, limit, open);
            }

            Plan(ref model, ref path, limit);
            return Zero;
        }

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path)
        {
            // Planning a window checks the counts and the rates.
        }

        [MethodImpl(Separate)]
        private static void Plan(ref TModel model, ref PathState path, V limit)
        {
            limit = path.Halt(Windows<TModel>.SetAllRates(ref model, ref path), limit);
            V length = Windows<TModel>.Plan(ref model, ref path, limit, Zero, out V fastStep, out _);
            Windows<TModel>.Begin(ref model, length, L.Min(fastStep, model.Setting()), L.Less(Zero, limit));
            path.CheckPace(L.Less(length * L.Of(1L << 55), limit));
            path.CheckSize(model.LargestCount());
        }
    }
}
