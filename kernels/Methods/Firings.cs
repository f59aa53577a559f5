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
            if (TSet.InTeam)
            {
                TeamFirings<TSet>.DrawPoisson(ref flows, ref random, step);
                return;
            }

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
            if (TSet.InTeam)
            {
                TeamFirings<TSet>.DrawNormal(ref flows, ref random, step);
                return;
            }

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
        public static void DrawTwo(ref TSet flows, int j, V step, W word)
        {
            V first = flows.Flow(j) * step,
                second = flows.Flow(j + 1) * step;
            L.AddNoise(word, ref first, ref second);
            flows.SetFlow(j, first);
            flows.SetFlow(j + 1, second);
        }

        /// <summary>
        /// The split coupling (Anderson 2012): a transition and its twin fire together at the smaller of their rates,
        /// and the faster one fires alone at the difference. Those two rates take the twins' places while they are
        /// drawn.
        /// </summary>
        [MethodImpl(Inline)]
        public static void CoupleOne(ref TSet flows, int own)
        {
            V a = L.Max(flows.Flow(own), Zero),
                b = L.Max(flows.Flow(own + TSet.Twins), Zero);
            flows.SetExcess(own, a - b);
            flows.SetFlow(own, L.Min(a, b));
            flows.SetFlow(own + TSet.Twins, L.Abs(a - b));
        }

        [MethodImpl(Inline)]
        public static void UncoupleOne(ref TSet flows, int own)
        {
            (V both, V alone) = (flows.Flow(own), flows.Flow(own + TSet.Twins));
            W isFaster = L.Less(Zero, flows.Excess(own));
            flows.SetFlow(own, both + L.Select(isFaster, alone, Zero));
            flows.SetFlow(own + TSet.Twins, both + L.Select(isFaster, Zero, alone));
        }

        [MethodImpl(Inline)]
        private static void Couple(ref TSet flows)
        {
            flows.CoupleEach();
            for (int own = 0; TSet.IsPair && !TSet.InRegisters && own < TSet.Twins; own++)
            {
                CoupleOne(ref flows, own);
            }
        }

        [MethodImpl(Inline)]
        private static void Uncouple(ref TSet flows)
        {
            flows.UncoupleEach();
            for (int own = 0; TSet.IsPair && !TSet.InRegisters && own < TSet.Twins; own++)
            {
                UncoupleOne(ref flows, own);
            }
        }
    }
}
