namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>A step of Dormand and Prince's (1980) embedded Runge–Kutta pair of orders 5 and 4.</summary>
    internal static class DormandPrince<TModel>
        where TModel : struct, IOdeModel
    {
        /// <summary>Sets the trial state and its errors.</summary>
        [MethodImpl(Separate)]
        public static void Try(ref TModel model, V t, V h)
        {
            // Each row of the tableau runs from the latest slope back to the first.
            Stage(ref model, t, h, 0, 0, 0, 0, 0, 0, 0);
            Stage(ref model, t, h, 1.0 / 5, 1.0 / 5, 0, 0, 0, 0, 0);
            Stage(ref model, t, h, 3.0 / 10, 9.0 / 40, 3.0 / 40, 0, 0, 0, 0);
            Stage(ref model, t, h, 4.0 / 5, 32.0 / 9, -56.0 / 15, 44.0 / 45, 0, 0, 0);
            Stage(ref model, t, h, 8.0 / 9, -212.0 / 729, 64448.0 / 6561, -25360.0 / 2187, 19372.0 / 6561, 0, 0);
            Stage(ref model, t, h, 1, -5103.0 / 18656, 49.0 / 176, 46732.0 / 5247, -355.0 / 33, 9017.0 / 3168, 0);
            Stage(ref model, t, h, 1, 11.0 / 84, -2187.0 / 6784, 125.0 / 192, 500.0 / 1113, 0, 35.0 / 384);
            model.SetErrors(
                h * L.Of(-1.0 / 40),
                h * L.Of(22.0 / 525),
                h * L.Of(-17253.0 / 339200),
                h * L.Of(71.0 / 1920),
                h * L.Of(-71.0 / 16695),
                Zero,
                h * L.Of(71.0 / 57600)
            );
        }

        [MethodImpl(Separate)]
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
