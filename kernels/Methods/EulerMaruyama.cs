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
            DrawFlows(ref model, ref path);
        }

        /// <summary>Sets the path's step, and the flows to the rates for it.</summary>
        [MethodImpl(Inline)]
        public static void Plan(ref TModel model, ref PathState path, V limit)
        {
            V total = Flows<TModel>.PlanStep(ref model, ref path, limit, out V step);
            if (L.Any(PathState.IsUnusable(total)))
            {
                total = model.SetRatesBetweenCounts();
            }

            path.Step = Flows<TModel>.Checked(ref model, ref path, total, step);
            if (TModel.AdaptsStep)
            {
                path.CheckPace(L.Less(step * L.Of(1L << 55), limit));
            }
        }

        /// <summary>Turns the rates in the flows into firings over the path's step.</summary>
        [MethodImpl(Inline)]
        public static void DrawFlows(ref TModel model, ref PathState path)
        {
            if (TModel.IsPair)
            {
                DrawCoupled(ref model, ref path);
            }
            else if (TModel.InRegisters)
            {
                model.DrawEachNormal(ref path.Random, path.Step);
            }
            else
            {
                DrawFirings(ref model, ref path);
            }
        }

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            Flows<TModel>.Apply(ref model, ref path.Random);
            return path.Step;
        }

        /// <summary>
        /// Draws the firings of four transitions from the same words as <see cref="DrawFirings"/> does.
        /// </summary>
        [MethodImpl(Inline)]
        public static void DrawFour(ref TModel model, ref Xoshiro random, V step, int first)
        {
            W word = random.Next(out W nextWord);
            FirePair(ref model, first, step, word, Continuous.NormalSize(word));
            if (first + 2 < TModel.Transitions)
            {
                FirePair(ref model, first + 2, step, nextWord, Continuous.NormalSize(nextWord));
            }
        }

        /// <summary>Turns two rates into their firings, a dt + √(a dt) z.</summary>
        [MethodImpl(Inline)]
        private static void FirePair(ref TModel model, int j, V step, W word, V size)
        {
            V first = model.Flow(j) * step,
                second = model.Flow(j + 1) * step;
            Continuous.NormalDirection(word, out V firstDirection, out V secondDirection);
            model.SetFlow(j, L.Fma(L.Sqrt(first * size), firstDirection, first));
            model.SetFlow(j + 1, L.Fma(L.Sqrt(second * size), secondDirection, second));
        }

        /// <summary>
        /// Twins share a Wiener process at the smaller of their rates, and the excess has one of its own.
        /// </summary>
        [MethodImpl(Separate)]
        private static void DrawCoupled(ref TModel model, ref PathState path)
        {
            for (int own = 0, twin = TModel.Transitions / 2; twin < TModel.Transitions; own++, twin++)
            {
                W word = path.Random.Next();
                V a = model.Flow(own) * path.Step,
                    b = model.Flow(twin) * path.Step,
                    size = Continuous.NormalSize(word);
                Continuous.NormalDirection(word, out V shared, out V alone);
                (shared, alone) = (shared * L.Sqrt(L.Min(a, b) * size), alone * L.Sqrt(L.Abs(a - b) * size));
                model.SetFlow(own, a + shared + L.Select(L.Less(b, a), alone, Zero));
                model.SetFlow(twin, b + shared + L.Select(L.Less(b, a), Zero, alone));
            }
        }

        [MethodImpl(Separate)]
        private static void DrawFirings(ref TModel model, ref PathState path)
        {
            // Three short loops, in which a core overlaps many turns, are faster than one long one.
            for (int j = 0; j < TModel.Transitions; j += 4)
            {
                model.SetNoise(j, L.AsReal(path.Random.Next(out W nextWord)));
                model.SetNoise(j + 2, L.AsReal(nextWord));
            }

            for (int j = 0; j < TModel.Transitions; j += 2)
            {
                model.SetNoise(j + 1, Continuous.NormalSize(L.AsWord(model.Noise(j))));
            }

            for (int j = 0; j < TModel.Transitions; j += 2)
            {
                FirePair(ref model, j, path.Step, L.AsWord(model.Noise(j)), model.Noise(j + 1));
            }
        }

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path) => path.CheckSize(model.LargestCount());
    }
}
