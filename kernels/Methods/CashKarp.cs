namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// A step of Cash and Karp's (1990) embedded Runge–Kutta pair of orders 5 and 4. It takes six slopes, and none from
    /// the step before, which an event or a threshold could have outdated.
    /// </summary>
    internal static class CashKarp<TModel>
        where TModel : struct, IEquationModel
    {
        /// <summary>Sets the trial state and its errors. The row of slopes must hold those at the start.</summary>
        [MethodImpl(Separate)]
        public static void Try(ref TModel model, V t, V h)
        {
            for (int stage = 1; stage <= 5; stage++)
            {
                model.SetTime(L.Fma(h, SetTrial(ref model, h, stage), t));
                SetSlopes(ref model);
            }

            TModel rows = model;
            for (int i = 0; i < TModel.Equations; i++)
            {
                (V first, V third, V fourth, V sixth) = (
                    Earlier(ref rows, 0, i),
                    Earlier(ref rows, 2, i),
                    Earlier(ref rows, 3, i),
                    Latest(ref rows, i)
                );
                V slope = L.Fma(
                    first,
                    37.0 / 378,
                    L.Fma(third, 250.0 / 621, L.Fma(fourth, 125.0 / 594, sixth * L.Of(512.0 / 1771)))
                );
                V error = L.Fma(first, -277.0 / 64512, Earlier(ref rows, 4, i) * L.Of(-277.0 / 14336));
                error = L.Fma(
                    third,
                    6925.0 / 370944,
                    L.Fma(fourth, -6925.0 / 202752, L.Fma(sixth, 277.0 / 7084, error))
                );
                rows.SetValue(
                    (OdeRows.Trial * TModel.Equations) + i,
                    L.Fma(h, slope, rows.Value((OdeRows.Start * TModel.Equations) + i))
                );
                rows.SetValue((OdeRows.Errors * TModel.Equations) + i, h * error);
            }
        }

        [MethodImpl(Separate)]
        public static void SetSlopes(ref TModel model) => model.SetSlopes();

        /// <summary>Applies one row of the tableau, and returns its share of the step.</summary>
        [MethodImpl(Separate)]
        private static V SetTrial(ref TModel model, V h, int stage)
        {
            // Not a switch, from which ILGPU would make an indirect jump.
            if (stage == 1)
            {
                Combine(ref model, h, 0, 1.0 / 5, 0, 0, 0, 0);
                return L.Of(1.0 / 5);
            }

            if (stage == 2)
            {
                Combine(ref model, h, 1, 9.0 / 40, 3.0 / 40, 0, 0, 0);
                return L.Of(3.0 / 10);
            }

            if (stage == 3)
            {
                Combine(ref model, h, 2, 6.0 / 5, 3.0 / 10, -9.0 / 10, 0, 0);
                return L.Of(3.0 / 5);
            }

            if (stage == 4)
            {
                Combine(ref model, h, 3, 35.0 / 27, -11.0 / 54, 5.0 / 2, -70.0 / 27, 0);
                return One;
            }

            Combine(ref model, h, 4, 253.0 / 4096, 1631.0 / 55296, 175.0 / 512, 575.0 / 13824, 44275.0 / 110592);
            return L.Of(7.0 / 8);
        }

        /// <summary>
        /// Keeps the latest slopes after the earlier ones, and sets the trial state from them all. The weights are that
        /// of the latest, and then those of the earlier ones in order.
        /// </summary>
        [MethodImpl(Inline)]
        private static void Combine(
            ref TModel model,
            V h,
            int earlier,
            double ofLatest,
            double a,
            double b,
            double c,
            double d
        )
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

                V start = rows.Value((OdeRows.Start * TModel.Equations) + i);
                rows.SetValue((OdeRows.Trial * TModel.Equations) + i, L.Fma(h, slope, start));
            }
        }

        [MethodImpl(Inline)]
        private static V Latest(ref TModel model, int i) => model.Value((OdeRows.Slopes * TModel.Equations) + i);

        [MethodImpl(Inline)]
        private static V Earlier(ref TModel model, int stage, int i) =>
            model.Work((i * KernelLimits.OdeWorkRows) + stage);
    }
}
