namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// A step for stiff equations: the linearly implicit Euler method in 2, 3, … 7 parts, extrapolated to parts of no
    /// length (Deuflhard 1985). Leaving out the first gives one order less, and so the error. All parts share one
    /// Jacobian, and the method keeps its order if that is inexact.
    /// </summary>
    internal static class Extrapolation<TModel>
        where TModel : struct, IImplicitModel
    {
        private const int FewestParts = 2,
            MostParts = 7;

        /// <summary>Where the other lanes' trial state is kept meanwhile, in the work space.</summary>
        private const int ExplicitTrial = 0;

        /// <summary>
        /// Where the changes from the start are kept: in the parts so far, extrapolated, and their errors.
        /// </summary>
        private static int Offsets => TModel.Equations;

        private static int Changes => Offsets + TModel.Equations;

        private static int Errors => Changes + TModel.Equations;

        /// <summary>Sets the trial state and its errors in some lanes.</summary>
        [MethodImpl(Separate)]
        public static void Try(ref TModel model, V t, V h, W lanes)
        {
            for (int i = 0; i < TModel.Equations; i++)
            {
                model.SetWork(ExplicitTrial + i, model.Value((OdeRows.Trial * TModel.Equations) + i));
                model.SetWork(Offsets + i, Zero);
                model.SetWork(Changes + i, Zero);
                model.SetWork(Errors + i, Zero);
            }

            SetJacobian(ref model);
            for (int parts = FewestParts; parts <= MostParts; parts++)
            {
                V length = h / L.Of(parts);
                SparseSystem<TModel>.Factorise(ref model, length);
                for (int part = 1; part <= parts; part++)
                {
                    // The slope is for the part's end, toward which a fast compartment relaxes.
                    model.SetTime(L.Fma(length, part, t));
                    TakePart(ref model, length);
                }

                V weight = Weight(parts, FewestParts);
                V difference = parts == FewestParts ? weight : weight - Weight(parts, FewestParts + 1);
                for (int i = 0; i < TModel.Equations; i++)
                {
                    model.SetWork(Changes + i, L.Fma(weight, model.Work(Offsets + i), model.Work(Changes + i)));
                    model.SetWork(Errors + i, L.Fma(difference, model.Work(Offsets + i), model.Work(Errors + i)));
                    model.SetWork(Offsets + i, Zero);
                }
            }

            for (int i = 0; i < TModel.Equations; i++)
            {
                int trial = (OdeRows.Trial * TModel.Equations) + i,
                    error = (OdeRows.Errors * TModel.Equations) + i;
                V end = model.Value((OdeRows.Start * TModel.Equations) + i) + model.Work(Changes + i);
                model.SetValue(trial, L.Select(lanes, end, model.Work(ExplicitTrial + i)));
                model.SetValue(error, L.Select(lanes, model.Work(Errors + i), model.Value(error)));
            }
        }

        [MethodImpl(Separate)]
        private static void SetJacobian(ref TModel model) => model.SetJacobian();

        [MethodImpl(Separate)]
        private static void TakePart(ref TModel model, V length)
        {
            for (int i = 0; i < TModel.Equations; i++)
            {
                V start = model.Value((OdeRows.Start * TModel.Equations) + i);
                model.SetValue((OdeRows.Trial * TModel.Equations) + i, start + model.Work(Offsets + i));
            }

            CashKarp<TModel>.SetSlopes(ref model);
            SparseSystem<TModel>.Solve(ref model);
            for (int i = 0; i < TModel.Equations; i++)
            {
                V slope = model.Value((OdeRows.Slopes * TModel.Equations) + i);
                model.SetWork(Offsets + i, L.Fma(length, slope, model.Work(Offsets + i)));
            }
        }

        /// <summary>Lagrange's weight at zero, among the results from the fewest parts up.</summary>
        [MethodImpl(Inline)]
        private static V Weight(int parts, int fewest)
        {
            V weight = One;
            for (int other = fewest; other <= MostParts; other++)
            {
                weight = other == parts ? weight : weight * L.Of(parts) / L.Of(parts - other);
            }

            return weight;
        }
    }
}
