namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Turns the rates in the flows into firings over a step.</summary>
    internal static class Firings<TSet>
        where TSet : struct, IFlowSet
    {
        [MethodImpl(Inline)]
        public static void DrawPoisson(ref TSet flows, ref Xoshiro random, V step)
        {
            Couple(ref flows);
            if (TSet.InRegisters || TSet.IsOnCpu)
            {
                flows.DrawEachPoisson(ref random, step);
            }
            else
            {
                for (int j = 0; j < TSet.Transitions; j++)
                {
                    DrawOne(ref flows, ref random, step, j);
                }
            }

            Uncouple(ref flows);
        }

        [MethodImpl(Inline)]
        public static void DrawNormal(ref TSet flows, ref Xoshiro random, V step)
        {
            Couple(ref flows);
            if (TSet.InRegisters || TSet.IsOnCpu)
            {
                flows.DrawEachNormal(ref random, step);
            }
            else
            {
                for (int first = 0; first < TSet.Transitions; first += 4)
                {
                    DrawFour(ref flows, ref random, step, first);
                }
            }

            Uncouple(ref flows);
        }

        /// <summary>
        /// Rates were checked at the true state. At a midpoint, whose counts need not be whole, one may be negative or
        /// NaN, and then counts as zero.
        /// </summary>
        [MethodImpl(Inline)]
        public static void DrawOne(ref TSet flows, ref Xoshiro random, V step, int transition) =>
            flows.SetFlow(transition, Poisson.Draw(ref random, L.Max(flows.Flow(transition) * step, Zero)));

        /// <summary>Draws the firings of four transitions from two words.</summary>
        [MethodImpl(Inline)]
        public static void DrawFour(ref TSet flows, ref Xoshiro random, V step, int first)
        {
            W word = random.Next(out W nextWord);
            DrawTwo(ref flows, first, step, word);
            if (first + 2 < TSet.Transitions)
            {
                DrawTwo(ref flows, first + 2, step, nextWord);
            }
        }

        /// <summary>Turns two rates into their firings, a dt + √(a dt) z.</summary>
        [MethodImpl(Inline)]
        private static void DrawTwo(ref TSet flows, int j, V step, W word)
        {
            V size = Continuous.NormalSize(word);
            Continuous.NormalDirection(word, out V first, out V second);
            flows.SetFlow(j, Continuous.WithNoise(flows.Flow(j) * step, size, first));
            flows.SetFlow(j + 1, Continuous.WithNoise(flows.Flow(j + 1) * step, size, second));
        }

        /// <summary>
        /// The split coupling (Anderson 2012): a transition and its twin fire together at the smaller of their rates,
        /// and the faster one fires alone at the difference. Those two rates take the twins' places while they are
        /// drawn.
        /// </summary>
        [MethodImpl(Inline)]
        private static void Couple(ref TSet flows)
        {
            for (int own = 0, twin = TSet.Transitions / 2; TSet.IsPair && twin < TSet.Transitions; own++, twin++)
            {
                V a = L.Max(flows.Flow(own), Zero),
                    b = L.Max(flows.Flow(twin), Zero);
                flows.SetExcess(own, a - b);
                flows.SetFlow(own, L.Min(a, b));
                flows.SetFlow(twin, L.Abs(a - b));
            }
        }

        [MethodImpl(Inline)]
        private static void Uncouple(ref TSet flows)
        {
            for (int own = 0, twin = TSet.Transitions / 2; TSet.IsPair && twin < TSet.Transitions; own++, twin++)
            {
                (V both, V alone) = (flows.Flow(own), flows.Flow(twin));
                W isFaster = L.Less(Zero, flows.Excess(own));
                flows.SetFlow(own, both + L.Select(isFaster, alone, Zero));
                flows.SetFlow(twin, both + L.Select(isFaster, Zero, alone));
            }
        }
    }
}
