namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// The deterministic equations: controls the error of each step, and changes method where they are stiff.
    /// </summary>
    internal readonly struct OdeSolver<TModel> : IMethod<TModel>
        where TModel : struct, IOdeModel
    {
        /// <summary>Steps this many times shorter than the way to the next stop will not get there.</summary>
        private const double RunawaySteps = 1L << 32;

        /// <summary>
        /// Shares of the time to the next stop: the shortest step of a search for a condition, and a very short step.
        /// </summary>
        private const double ShortestSearch = 1.0 / (1 << 14),
            ShortStep = 1.0 / (1 << 24);

        /// <summary>
        /// The solver changes between the explicit and the implicit method once staying has wasted the cost of this
        /// many implicit steps.
        /// </summary>
        private const double ExplicitPatience = 400,
            ImplicitPatience = 40;

        [MethodImpl(Separate)]
        public static void Draw(ref TModel model, ref PathState path, V limit)
        {
            V t = path.Time;
            model.SetTime(t);
            model.ChooseSides(Instant(ref path));
            V h = Lookahead<TModel>.WhileRatesAreSteady(
                ref model,
                ref path,
                path.Halt(model.CheckRates(), path.Within(limit))
            );
            W stiff = L.Less(model.Stiffness(), Zero);
            if (L.Any(~stiff))
            {
                DormandPrince<TModel>.Try(ref model, t, h);
            }

            if (TModel.Unknowns > 0 && L.Any(stiff))
            {
                Extrapolation<TModel>.Try(ref model, t, h, stiff);
            }

            path.Step = h;
        }

        [MethodImpl(Separate)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            V h = path.Step,
                t = path.Time;
            model.SetTime(t);
            V instant = Instant(ref path);
            W isInstant = L.LessOrEqual(h, instant);
            V error = model.Error(h, L.LessOrEqual(h, path.StopTime * L.Of(ShortStep)), isInstant);

            // A step that passes a trigger or a threshold is rejected like an inaccurate one, until it is short enough
            // to place it. So is one that may pass in and out of a condition, down to a length that still lets the path
            // get on.
            W passes =
                (model.TrialTriggers(t + h) & L.Less(path.Instant, h))
                | (model.TrialPasses(t + h, h, instant) & ~isInstant);
            passes |= model.TrialMayTrigger(t, t + h, path.Watching) & L.Less(path.StopTime * L.Of(ShortestSearch), h);
            error = L.Select(passes, L.Max(L.Of(32), error), error);
            W moving = L.Less(Zero, h),
                accepted = moving & L.LessOrEqual(error, One);
            model.Accept(accepted, instant);
            path.CheckSize(model.LargestCount());

            // A step that was shortened to land on a stop is no reason to shorten the next.
            W landed = accepted & L.Equal(h, limit);
            V next = h * L.Min(L.Of(5), L.Max(L.Of(0.9) * Elementary.Pow(error, L.Of(-0.2)), L.Of(0.2)));
            path.Window = L.Select(moving, L.Select(landed, L.Max(next, path.Window), next), path.Window);
            ChooseMethod(ref model, ref path, h, moving);
            return L.Select(accepted, h, Zero);
        }

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path) =>
            path.CheckPace(L.Less(path.Within(path.LeaveStop()) * L.Of(RunawaySteps), path.LeaveStop()));

        /// <summary>
        /// How closely the crossing of a threshold is located in time. It is relative to the time so far, so that a
        /// distant output does not coarsen it.
        /// </summary>
        [MethodImpl(Inline)]
        private static V Instant(ref PathState path) =>
            L.Max(path.Time, path.StopTime * L.Of(1.0 / 256)) * L.Of(1.0 / (1L << 44));

        /// <summary>
        /// Explicit steps cannot be much longer than the fastest relaxation, and implicit ones must be, to repay their
        /// cost.
        /// </summary>
        [MethodImpl(Separate)]
        private static void ChooseMethod(ref TModel model, ref PathState path, V h, W moving)
        {
            V reach = h * model.FastestRelaxation(),
                evidence = model.Stiffness(),
                cost = L.Of(TModel.ImplicitCost);
            V explicitWaste = L.Max(evidence + (L.Select(L.Less(L.Of(0.25), reach), One, L.Of(-0.25)) / cost), Zero);
            V implicitCredit = L.Max(evidence + L.Select(L.Less(reach, cost), One, L.Of(-1)), L.Of(-ImplicitPatience));
            W turnsStiff = moving & L.Less(L.Of(ExplicitPatience), explicitWaste);
            V next = L.Select(
                L.Less(evidence, Zero),
                implicitCredit,
                L.Select(turnsStiff, L.Of(-ImplicitPatience), explicitWaste)
            );
            model.SetStiffness(L.Select(moving, next, evidence));
            path.Raise(PathSignal.Stiff, TModel.Unknowns > 0 ? L.Word(0) : turnsStiff);
        }
    }
}
