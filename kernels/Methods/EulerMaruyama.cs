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

                // An unusable rate can make the step zero, and a lane without a step would signal nothing.
                path.Halt(total, limit);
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
            else if (TModel.InRegisters || TModel.IsOnCpu)
            {
                model.DrawEachNormal(ref path.Random, path.Step);
            }
            else
            {
                for (int first = 0; first < TModel.Transitions; first += 4)
                {
                    DrawFour(ref model, ref path.Random, path.Step, first);
                }
            }
        }

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            Flows<TModel>.Apply(ref model, ref path.Random);
            return path.Step;
        }

        /// <summary>Draws the firings of four transitions from two words.</summary>
        [MethodImpl(Inline)]
        public static void DrawFour(ref TModel model, ref Xoshiro random, V step, int first)
        {
            W word = random.Next(out W nextWord);
            FirePair(ref model, first, step, word);
            if (first + 2 < TModel.Transitions)
            {
                FirePair(ref model, first + 2, step, nextWord);
            }
        }

        /// <summary>Turns two rates into their firings, a dt + √(a dt) z.</summary>
        [MethodImpl(Inline)]
        private static void FirePair(ref TModel model, int j, V step, W word)
        {
            V size = Continuous.NormalSize(word);
            Continuous.NormalDirection(word, out V first, out V second);
            model.SetFlow(j, Continuous.WithNoise(model.Flow(j) * step, size, first));
            model.SetFlow(j + 1, Continuous.WithNoise(model.Flow(j + 1) * step, size, second));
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

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path) => path.CheckSize(model.LargestCount());
    }
}
