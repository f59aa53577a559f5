namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Euler–Maruyama for dX = Σ ν a dt + Σ ν √a dW, with one Wiener process per transition.</summary>
    internal readonly struct EulerMaruyama<TModel> : IMethod<TModel>
        where TModel : struct, IContinuousModel
    {
        [MethodImpl(Inline)]
        public static V Advance(ref TModel model, ref PathState path, V limit)
        {
            V total = model.SetRates();
            if (L.Any(~Elementary.IsFinite(total)))
            {
                total = model.SetRatesBetweenCounts();
            }

            V step = path.Halt(total, Flows<TModel>.FixedStep(ref model, limit));
            DrawFirings(ref model, ref path.Random, step);
            Flows<TModel>.Apply(ref model, ref path.Random);
            path.CheckSize(model.LargestCount());
            return step;
        }

        [MethodImpl(Separate)]
        private static void DrawFirings(ref TModel model, ref Xoshiro random, V step)
        {
            Xoshiro draws = random;
            for (int j = 0; j < TModel.Transitions; j += 2)
            {
                // Max turns the NaN of a halted lane into no firing.
                V first = L.Max(model.Flow(j) * step, Zero), second = L.Max(model.Flow(j + 1) * step, Zero);
                Continuous.NormalPair(ref draws, first, second, out V firstNoise, out V secondNoise);
                model.SetFlow(j, first + firstNoise);
                model.SetFlow(j + 1, second + secondNoise);
            }

            random = draws;
        }

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path)
        {
            // Every step checks its own counts.
        }
    }
}
