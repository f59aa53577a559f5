namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>A step of Dormand and Prince's (1980) embedded Runge–Kutta pair of orders 5 and 4.</summary>
    internal static class DormandPrince<TModel>
        where TModel : struct, IEquationModel
    {
        /// <summary>Sets the trial state and its errors. The row of slopes must hold those at the start.</summary>
        [MethodImpl(Separate)]
        public static void Try(ref TModel model, V t, V h)
        {
            for (int stage = 1; stage <= 6; stage++)
            {
                model.SetTime(L.Fma(h, SetTrial(ref model, h, stage), t));
                SetSlopes(ref model);
            }

            for (int i = 0; i < TModel.Equations; i++)
            {
                V error = L.Fma(Earlier(ref model, 0, i), 71.0 / 57600, Latest(ref model, i) * L.Of(-1.0 / 40));
                error = L.Fma(Earlier(ref model, 2, i), -71.0 / 16695, error);
                error = L.Fma(Earlier(ref model, 3, i), 71.0 / 1920, error);
                error = L.Fma(Earlier(ref model, 4, i), -17253.0 / 339200, error);
                error = L.Fma(Earlier(ref model, 5, i), 22.0 / 525, error);
                model.SetValue((OdeRows.Errors * TModel.Equations) + i, h * error);
            }
        }

        [MethodImpl(Separate)]
        public static void SetSlopes(ref TModel model) => model.SetSlopes();

        /// <summary>Applies one row of the tableau, and returns its share of the step.</summary>
        [MethodImpl(Separate)]
        private static V SetTrial(ref TModel model, V h, int stage)
        {
            switch (stage)
            {
                case 1:
                    Combine(ref model, h, 0, 1.0 / 5, 0, 0, 0, 0, 0);
                    return L.Of(1.0 / 5);
                case 2:
                    Combine(ref model, h, 1, 9.0 / 40, 3.0 / 40, 0, 0, 0, 0);
                    return L.Of(3.0 / 10);
                case 3:
                    Combine(ref model, h, 2, 32.0 / 9, 44.0 / 45, -56.0 / 15, 0, 0, 0);
                    return L.Of(4.0 / 5);
                case 4:
                    Combine(ref model, h, 3, -212.0 / 729, 19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, 0, 0);
                    return L.Of(8.0 / 9);
                case 5:
                    Combine(ref model, h, 4, -5103.0 / 18656, 9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, 0);
                    return One;
                default:
                    Combine(ref model, h, 5, 11.0 / 84, 35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784);
                    return One;
            }
        }

        /// <summary>
        /// Keeps the latest slopes after the earlier ones, and sets the trial state from them all. The weights are that
        /// of the latest, and then those of the earlier ones in order.
        /// </summary>
        [MethodImpl(Inline)]
        private static void Combine(ref TModel model, V h, int earlier, double ofLatest, double a, double b, double c, double d, double e)
        {
            TModel rows = model;
            for (int i = 0; i < TModel.Equations; i++)
            {
                V latest = Latest(ref rows, i),
                    slope = latest * L.Of(ofLatest);
                rows.SetWork((i * KernelLimits.OdeWorkRows) + earlier, latest);
                slope = earlier > 0 ? L.Fma(Earlier(ref rows, 0, i), a, slope) : slope;
                slope = earlier > 1 ? L.Fma(Earlier(ref rows, 1, i), b, slope) : slope;
                slope = earlier > 2 ? L.Fma(Earlier(ref rows, 2, i), c, slope) : slope;
                slope = earlier > 3 ? L.Fma(Earlier(ref rows, 3, i), d, slope) : slope;
                slope = earlier > 4 ? L.Fma(Earlier(ref rows, 4, i), e, slope) : slope;
                V start = rows.Value((OdeRows.Start * TModel.Equations) + i);
                rows.SetValue((OdeRows.Trial * TModel.Equations) + i, L.Fma(h, slope, start));
            }
        }

        [MethodImpl(Inline)]
        private static V Latest(ref TModel model, int i) => model.Value((OdeRows.Slopes * TModel.Equations) + i);

        [MethodImpl(Inline)]
        private static V Earlier(ref TModel model, int stage, int i) => model.Work((i * KernelLimits.OdeWorkRows) + stage);
    }
}
