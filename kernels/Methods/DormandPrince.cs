namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// The deterministic equations, by Dormand and Prince's (1980) embedded Runge–Kutta pair of orders 5 and 4.
    /// </summary>
    internal readonly struct DormandPrince<TModel> : IMethod<TModel>
        where TModel : struct, IOdeModel
    {
        /// <summary>Steps this many times shorter than the way to the next stop will not get there.</summary>
        private const double RunawaySteps = 1 << 27;

        private const double ShortestSearch = 1.0 / (1 << 14);

        [MethodImpl(Separate)]
        public static void Draw(ref TModel model, ref PathState path, V limit)
        {
            V t = path.Time;
            model.SetTime(t);
            V h = Lookahead<TModel>.WhileRatesAreSteady(
                ref model,
                ref path,
                path.Halt(model.CheckRates(), path.Within(limit))
            );

            // Each row of the tableau runs from the latest slope back to the first.
            Stage(ref model, t, h, 0, 0, 0, 0, 0, 0, 0);
            Stage(ref model, t, h, 1.0 / 5, 1.0 / 5, 0, 0, 0, 0, 0);
            Stage(ref model, t, h, 3.0 / 10, 9.0 / 40, 3.0 / 40, 0, 0, 0, 0);
            Stage(ref model, t, h, 4.0 / 5, 32.0 / 9, -56.0 / 15, 44.0 / 45, 0, 0, 0);
            Stage(ref model, t, h, 8.0 / 9, -212.0 / 729, 64448.0 / 6561, -25360.0 / 2187, 19372.0 / 6561, 0, 0);
            Stage(ref model, t, h, 1, -5103.0 / 18656, 49.0 / 176, 46732.0 / 5247, -355.0 / 33, 9017.0 / 3168, 0);
            Stage(ref model, t, h, 1, 11.0 / 84, -2187.0 / 6784, 125.0 / 192, 500.0 / 1113, 0, 35.0 / 384);
            path.Total =
                h
                * model.Error(
                    L.Of(-1.0 / 40),
                    L.Of(22.0 / 525),
                    L.Of(-17253.0 / 339200),
                    L.Of(71.0 / 1920),
                    L.Of(-71.0 / 16695),
                    Zero,
                    L.Of(71.0 / 57600)
                );
            path.Step = h;
        }

        [MethodImpl(Separate)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            // A step that passes a trigger is rejected like an inaccurate one, until it is short enough to place the
            // event. So is one that may pass in and out of a condition, down to a length that still lets the path get
            // on.
            V h = path.Step,
                t = path.Time;
            W passes =
                (model.TrialTriggers(t + h) & L.Less(path.Instant, h))
                | (model.TrialMayTrigger(t, t + h, path.Watching) & L.Less(path.StopTime * L.Of(ShortestSearch), h));
            V error = L.Select(passes, L.Max(L.Of(32), path.Total), path.Total);
            W moving = L.Less(Zero, h),
                accepted = moving & L.LessOrEqual(error, One);
            model.Accept(accepted);
            path.CheckSize(model.LargestCount());

            // A step that was cut short to land on a stop says nothing against the longer one.
            V next = h * L.Min(L.Of(5), L.Max(L.Of(0.9) * Elementary.Pow(error, L.Of(-0.2)), L.Of(0.2)));
            path.Window = L.Select(
                moving,
                L.Select(accepted & L.Equal(h, limit), L.Max(next, path.Window), next),
                path.Window
            );
            return L.Select(accepted, h, Zero);
        }

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path) =>
            path.CheckPace(L.Less(path.Within(path.LeaveStop()) * L.Of(RunawaySteps), path.LeaveStop()));

        [MethodImpl(Inline)]
        private static void Stage(
            ref TModel model,
            V t,
            V h,
            double node,
            double a,
            double b,
            double c,
            double d,
            double e,
            double f
        )
        {
            model.SetTime(L.Fma(h, node, t));
            model.PushSlope(h * L.Of(a), h * L.Of(b), h * L.Of(c), h * L.Of(d), h * L.Of(e), h * L.Of(f));
        }
    }
}
