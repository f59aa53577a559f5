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
            V total = model.SetRates();
            if (L.Any(PathState.IsUnusable(total)))
            {
                total = model.SetRatesBetweenCounts();
            }

            path.Step = Flows<TModel>.Checked(ref model, ref path, total, Flows<TModel>.FixedStep(ref model, limit));
            for (int j = 0; j < TModel.Transitions; j += 2)
            {
                DrawPair(ref model, ref path, j);
            }
        }

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            Flows<TModel>.Apply(ref model, ref path.Random);
            path.CheckSize(model.LargestCount());
            return path.Step;
        }

        /// <summary>Turns two rates into their firings, a dt + √(a dt) z. Inlined in the loop, its constants would spill to the stack.</summary>
        [MethodImpl(Separate)]
        private static void DrawPair(ref TModel model, ref PathState path, int j)
        {
            V first = model.Flow(j) * path.Step, second = model.Flow(j + 1) * path.Step;
            V firstSpread = L.Sqrt(first), secondSpread = L.Sqrt(second);
            Continuous.NormalPair(ref path.Random, out V firstNormal, out V secondNormal);
            model.SetFlow(j, L.Fma(firstSpread, firstNormal, first));
            model.SetFlow(j + 1, L.Fma(secondSpread, secondNormal, second));
        }

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path)
        {
            // Every step checks its own counts.
        }
    }
}
