namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>What the methods that fire all transitions at once have in common.</summary>
    internal static class Flows<TModel>
        where TModel : struct, IFlowModel
    {
        /// <summary>
        /// Compartments that feed each other can pass a shortfall back and forth. After this many proportional cuts,
        /// the flows out of an overdrawn compartment are cancelled altogether.
        /// </summary>
        private const int PartialCuts = 12;

        /// <summary>
        /// Sets the flows to the rates for the next step, and returns their total. The step is the setting, unless the
        /// state or the limit asks for less. It is stretched a hair where rounding would leave a sliver.
        /// </summary>
        [MethodImpl(Inline)]
        public static V PlanStep(ref TModel model, ref PathState path, V limit, out V step)
        {
            step = model.Setting();
            V total = Zero;
            if (TModel.AdaptsStep || TModel.HasSwitches || TModel.HasCrossings)
            {
                model.SetTime(path.Time);
                total = model.SetRates();
                step = TModel.AdaptsStep ? L.Min(One / model.Pace(), step) : step;
                step = Thresholds<TModel>.Shorten(ref model, ref path, step, L.Less(Zero, limit), Zero);
            }

            step = L.Select(L.Less(limit, step * L.Of(1 + (1.0 / 1024))), limit, step);
            step = Lookahead<TModel>.WhileRatesAreSteady(ref model, ref path, step);
            return !TModel.RatesUseTime && (TModel.AdaptsStep || TModel.HasSwitches || TModel.HasCrossings)
                ? total
                : model.SetRates();
        }

        /// <summary>Turns the rates in the flows into Poisson numbers of firings.</summary>
        [MethodImpl(Inline)]
        public static void DrawPoisson(ref TModel model, ref Xoshiro random, V step)
        {
            if (TModel.IsPair)
            {
                DrawCoupled(ref model, ref random, step);
                return;
            }
            if (TModel.InRegisters || TModel.IsOnCpu)
            {
                model.DrawEachPoisson(ref random, step);
                return;
            }

            for (int j = 0; j < TModel.Transitions; j++)
            {
                DrawOne(ref model, ref random, step, j);
            }
        }

        /// <summary>
        /// Rates were checked at the true state. At a midpoint, whose counts need not be whole, one may be negative or
        /// NaN, and then counts as zero.
        /// </summary>
        [MethodImpl(Inline)]
        public static void DrawOne(ref TModel model, ref Xoshiro random, V step, int transition) =>
            model.SetFlow(transition, Poisson.Draw(ref random, L.Max(model.Flow(transition) * step, Zero)));

        /// <summary>
        /// Returns the step. In lanes with an unusable rate it signals a fault, clears the flows and returns zero.
        /// </summary>
        [MethodImpl(Inline)]
        public static V Checked(ref TModel model, ref PathState path, V totalRate, V step)
        {
            if (L.Any(PathState.IsUnusable(totalRate)))
            {
                model.ClearFlows(PathState.IsUnusable(totalRate));

                return path.Halt(totalRate, step);
            }

            return step;
        }

        /// <summary>
        /// Applies the firings. Where they would overdraw a compartment they are cut back, never the
        /// compartment clipped, so nobody is created or lost and no transition is favoured by its order.
        /// </summary>
        [MethodImpl(Inline)]
        public static void Apply(ref TModel model, ref Xoshiro random)
        {
            W overdrawn = model.Propose();
            if (L.Any(overdrawn))
            {
                Repair(ref model, ref random, overdrawn);
            }

            model.Commit();
        }

        /// <summary>
        /// The split coupling (Anderson 2012): a transition and its twin fire together at the smaller of their rates,
        /// and the faster one fires alone at the difference.
        /// </summary>
        [MethodImpl(Separate)]
        private static void DrawCoupled(ref TModel model, ref Xoshiro random, V step)
        {
            for (int own = 0, twin = TModel.Transitions / 2; twin < TModel.Transitions; own++, twin++)
            {
                V a = L.Max(model.Flow(own) * step, Zero),
                    b = L.Max(model.Flow(twin) * step, Zero);
                V both = Poisson.Draw(ref random, L.Min(a, b)),
                    excess = Poisson.Draw(ref random, L.Abs(a - b));
                model.SetFlow(own, both + L.Select(L.Less(b, a), excess, Zero));
                model.SetFlow(twin, both + L.Select(L.Less(b, a), Zero, excess));
            }
        }

        [MethodImpl(Separate)]
        private static void Repair(ref TModel model, ref Xoshiro random, W overdrawn)
        {
            for (int cuts = 0; L.Any(overdrawn) && cuts <= PartialCuts + TModel.Transitions; cuts++)
            {
                Xoshiro draws = random;
                model.CutBack(Continuous.Uniform(draws.Next()), cuts < PartialCuts ? L.Word(0) : overdrawn);
                random.Adopt(ref draws, overdrawn);
                overdrawn = model.Propose();
            }
        }
    }
}
