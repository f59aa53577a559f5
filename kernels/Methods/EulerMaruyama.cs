namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Euler–Maruyama for dX = Σ ν a dt + Σ ν √a dW, with one Wiener process per transition.</summary>
    internal readonly struct EulerMaruyama<TModel> : IMethod<TModel>
        where TModel : struct, IContinuousModel
    {
        [MethodImpl(Inline)]
        public static void Draw(ref TModel model, ref PathState path, V limit)
        {
            Plan(ref model, ref path, limit);
            Firings<TModel>.DrawNormal(ref model, ref path.Random, path.Step);
        }

        /// <summary>Sets the path's step, and the flows to the rates for it.</summary>
        [MethodImpl(Inline)]
        public static void Plan(ref TModel model, ref PathState path, V limit)
        {
            V total = Steps<TModel>.Plan(ref model, ref path, limit, out V step);
            if (L.Any(PathState.IsUnusable(total)))
            {
                total = model.SetRatesBetweenCounts();

                // An unusable rate can make the step zero, and a lane without a step would signal nothing.
                path.Halt(total, limit);
            }

            path.Step = Flows<TModel>.Checked(ref model, ref path, total, step);
            if (TModel.AdaptsStep)
            {
                path.CheckPace(L.Less(step * L.Of(1L << 55), limit));
            }
        }

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            Flows<TModel>.Apply(ref model, ref path.Random);
            return path.Step;
        }

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path) => path.CheckSize(model.LargestCount());
    }
}
