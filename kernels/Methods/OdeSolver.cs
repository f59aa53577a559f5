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
        private const double ExplicitPatience = 10,
            ImplicitPatience = 40;

        /// <summary>The implicit method needs a kernel of its own, which is not worth compiling for fewer wasted steps.</summary>
        private const double FewestWastedSteps = 640;

        /// <summary>
        /// Below this share of the tolerance, an error lets the next step grow, and need not be judged more closely.
        /// </summary>
        private const double SmallError = 0.5;

        [MethodImpl(Separate)]
        public static void Draw(ref TModel model, ref PathState path, V limit)
        {
            V t = path.Time,
                aim = model.Memory(OdeMemory.Aim);
            model.SetTime(t);
            model.ChooseSides(Instant(ref path));
            V h = L.Select(L.Less(Zero, aim), L.Min(aim, limit), path.Within(limit));
            if (L.Any(Start(ref model) | model.HasDoubtfulPart()))
            {
                h = path.Halt(CheckRates(ref model), h);
            }

            h = Lookahead<TModel>.WhileRatesAreSteady(ref model, ref path, h);
            if (TModel.RatesUseTime)
            {
                // One step may pass all the time in which a rate is negative.
                model.SetTime(t + h);
                h = L.Any(model.HasNegativeDriver())
                    ? path.Halt(L.Select(model.HasNegativeDriver(), CheckRates(ref model), Zero), h)
                    : h;
            }

            W stiff = L.Less(model.Memory(OdeMemory.Stiffness), Zero),
                moving = L.Less(Zero, h);
            if (L.Any(moving & ~stiff))
            {
                CashKarp<TModel>.Try(ref model, t, h);
            }

            if (TModel.Unknowns > 0 && L.Any(moving & stiff))
            {
                model.SetTime(t);
                Extrapolation<TModel>.Try(ref model, t, h, stiff);
            }

            path.Step = h;
        }

        [MethodImpl(Separate)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            V h = path.Step,
                t = path.Time,
                instant = Instant(ref path);
            model.SetTime(t);
            W moving = L.Less(Zero, h),
                isInstant = L.LessOrEqual(h, instant);
            V error = Error(ref model, moving, h, L.LessOrEqual(h, path.StopTime * L.Of(ShortStep)), isInstant);

            // A step that passes a trigger or a threshold is rejected like an inaccurate one, until it is short enough
            // to place it. So is one that may pass in and out of a condition, down to a length that still lets the path
            // get on.
            V crossing = L.Select(isInstant, Infinity, model.TrialCrossing(t + h, h, instant));
            W triggers =
                (model.TrialTriggers(t + h, h) & L.Less(path.Instant, h))
                | (model.TrialMayTrigger(t, t + h, path.Watching) & L.Less(path.StopTime * L.Of(ShortestSearch), h));
            W aims = L.Less(crossing, One) & L.LessOrEqual(error, One) & ~triggers;
            error = L.Select(triggers | L.LessOrEqual(crossing, One), L.Max(L.Of(32), error), error);
            W empties = moving & model.TrialEmpties(),
                accepted = moving & ~empties & L.LessOrEqual(error, One);
            path.Raise(PathSignal.Emptied, empties);
            model.Accept(accepted, instant);
            path.CheckSize(model.LargestCount());

            // A step that was shortened to land on a stop or a threshold is no reason to shorten the next.
            W wasAimed = L.Less(Zero, model.Memory(OdeMemory.Aim)),
                landed = accepted & (L.Equal(h, limit) | wasAimed);
            V next = h * L.Min(L.Of(5), L.Max(L.Of(0.87) * RoughInverseFifthRoot(error), L.Of(0.2)));
            next = L.Select(landed, L.Max(next, path.Window), next);

            // Each try at a threshold also shortens the usual step. So one that defies the aim is found by bisection.
            next = L.Select(aims, L.Select(wasAimed, path.Window, h) * L.Of(0.7), next);
            V aim = L.Max(L.Min(L.Select(wasAimed, crossing * crossing, crossing) * h, next + next), instant);
            model.SetMemory(OdeMemory.Aim, L.Select(moving & aims, aim, Zero));
            path.Window = L.Select(moving, next, path.Window);
            ChooseMethod(ref model, ref path, h, moving, landed);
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

        /// <summary>To within 7%, by scaling the number's bits, which are nearly its logarithm. A NaN gives almost zero.</summary>
        [MethodImpl(Inline)]
        private static V RoughInverseFifthRoot(V x) =>
            L.AsReal(L.AsWord(One) + RoughFifth(L.AsWord(One)) - RoughFifth(L.AsWord(L.Abs(x))));

        [MethodImpl(Inline)]
        private static W RoughFifth(W word) => (word >>> 2) - (word >>> 4) + (word >>> 6) - (word >>> 8);

        /// <summary>Sets the slopes at the present state, and returns the lanes in which one is unusable.</summary>
        [MethodImpl(Separate)]
        private static W Start(ref TModel model)
        {
            model.SetStart();

            CashKarp<TModel>.SetSlopes(ref model);
            V total = Zero;
            for (int i = 0; i < TModel.Equations; i++)
            {
                total += L.Abs(model.Value((OdeRows.Slopes * TModel.Equations) + i));
            }

            return PathState.IsUnusable(total);
        }

        [MethodImpl(Separate)]
        private static V CheckRates(ref TModel model) => model.CheckRates();

        /// <summary>
        /// The largest error, as a multiple of the tolerance. The allowance for rounding costs as much as the slopes
        /// do, so it is left out where the error is small without it.
        /// </summary>
        [MethodImpl(Separate)]
        private static V Error(ref TModel model, W moving, V h, W isShort, W isInstant)
        {
            V largest = Zero,
                zeroIfDefined = Zero;
            for (int i = 0; i < TModel.Equations; i++)
            {
                V size = L.Max(
                    L.Abs(model.Value((OdeRows.Start * TModel.Equations) + i)),
                    L.Abs(model.Value((OdeRows.Trial * TModel.Equations) + i))
                );
                V relative = L.Abs(model.Value((OdeRows.Errors * TModel.Equations) + i)) / (size + L.Of(1e-290));
                (largest, zeroIfDefined) = (L.Max(relative, largest), L.Fma(relative, Zero, zeroIfDefined));
            }

            V plain = (largest / model.Setting()) + zeroIfDefined;
            W isSmall = L.LessOrEqual(plain, L.Of(SmallError));
            return L.Any(moving & ~isSmall) ? L.Select(isSmall, plain, model.Error(h, isShort, isInstant)) : plain;
        }

        /// <summary>
        /// Explicit steps cannot be much longer than the fastest relaxation, and implicit ones must be, to repay their
        /// cost. An explicit step that got as far as it was to go has wasted nothing.
        /// </summary>
        [MethodImpl(Separate)]
        private static void ChooseMethod(ref TModel model, ref PathState path, V h, W moving, W landed)
        {
            V evidence = model.Memory(OdeMemory.Stiffness),
                cost = L.Of(TModel.ImplicitCost);
            W judged = moving & (L.Less(evidence, Zero) | ~landed);
            if (!L.Any(judged))
            {
                return;
            }

            // This is about as far as accuracy alone lets an explicit step reach.
            V accurateReach = L.Min(L.Of(16) / RoughInverseFifthRoot(model.Setting()), L.Of(2)),
                reach = h * model.FastestRelaxation();
            V explicitWaste = L.Max(evidence + (L.Select(L.Less(accurateReach, reach), One, L.Of(-0.25)) / cost), Zero);
            V implicitCredit = L.Max(evidence + L.Select(L.Less(reach, cost), One, L.Of(-1)), L.Of(-ImplicitPatience));
            W turnsStiff =
                judged & L.Less(L.Max(L.Of(ExplicitPatience), L.Of(FewestWastedSteps) / cost), explicitWaste);
            V next = L.Select(
                L.Less(evidence, Zero),
                implicitCredit,
                L.Select(turnsStiff, L.Of(-ImplicitPatience), explicitWaste)
            );
            model.SetMemory(OdeMemory.Stiffness, L.Select(judged, next, evidence));
            path.Raise(PathSignal.Stiff, TModel.Unknowns > 0 ? L.Word(0) : turnsStiff);
        }
    }
}
