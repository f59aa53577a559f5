namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// A step for stiff equations: the linearly implicit Euler method in 2, 3, … 7 parts, extrapolated to parts of no
    /// length (Deuflhard 1985). Leaving out the first gives one order less, and so the error.
    /// </summary>
    internal static class Extrapolation<TModel>
        where TModel : struct, IImplicitModel
    {
        private const int FewestParts = 2,
            MostParts = 7;

        /// <summary>Sets the trial state and its errors in some lanes.</summary>
        [MethodImpl(Separate)]
        public static void Try(ref TModel model, V t, V h, W lanes)
        {
            int size = TModel.Unknowns,
                offsets = size,
                changes = 2 * size,
                errors = 3 * size;
            for (int i = 0; i < KernelLimits.ImplicitWorkRows * size; i++)
            {
                model.SetWork(i, Zero);
            }

            for (int parts = FewestParts; parts <= MostParts; parts++)
            {
                V length = h / L.Of(parts);
                model.SetTime(t);
                Factorise(ref model, length);
                for (int part = 1; part <= parts; part++)
                {
                    // The slope is for the part's end, toward which a fast compartment relaxes.
                    model.SetTime(L.Fma(length, part, t));
                    model.SetSlopes();
                    Solve(ref model);
                    for (int i = 0; i < size; i++)
                    {
                        model.SetWork(offsets + i, L.Fma(length, model.Work(i), model.Work(offsets + i)));
                    }
                }

                V weight = Weight(parts, FewestParts);
                V difference = parts == FewestParts ? weight : weight - Weight(parts, FewestParts + 1);
                for (int i = 0; i < size; i++)
                {
                    model.SetWork(changes + i, L.Fma(weight, model.Work(offsets + i), model.Work(changes + i)));
                    model.SetWork(errors + i, L.Fma(difference, model.Work(offsets + i), model.Work(errors + i)));
                    model.SetWork(offsets + i, Zero);
                }
            }

            model.SetTrial(lanes);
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

        /// <summary>
        /// Leaves the LU factors of I − h J in the matrix. Flows make its diagonal large, so it needs no pivoting.
        /// Where one is small all the same, the error shortens the step.
        /// </summary>
        [MethodImpl(Separate)]
        private static void Factorise(ref TModel model, V h)
        {
            int size = TModel.Unknowns;
            for (int i = 0; i < size * size; i++)
            {
                model.SetMatrix(i, Zero);
            }

            model.SetJacobian(Zero - h);
            for (int row = 0; row < size; row++)
            {
                int start = row * size;
                model.SetMatrix(start + row, model.Matrix(start + row) + One);
                for (int pivot = 0; pivot < row; pivot++)
                {
                    if (L.Any(~L.Equal(model.Matrix(start + pivot), Zero)))
                    {
                        V factor = model.Matrix(start + pivot) / model.Matrix((pivot * size) + pivot);
                        model.SetMatrix(start + pivot, factor);
                        for (int column = pivot + 1; column < size; column++)
                        {
                            model.SetMatrix(
                                start + column,
                                model.Matrix(start + column) - (factor * model.Matrix((pivot * size) + column))
                            );
                        }
                    }
                }
            }
        }

        /// <summary>Replaces the slopes by the matrix's inverse times them.</summary>
        [MethodImpl(Separate)]
        private static void Solve(ref TModel model)
        {
            int size = TModel.Unknowns;
            for (int row = 1; row < size; row++)
            {
                model.SetWork(row, Remainder(ref model, row, 0, row));
            }

            for (int row = size - 1; row >= 0; row--)
            {
                model.SetWork(row, Remainder(ref model, row, row + 1, size) / model.Matrix((row * size) + row));
            }
        }

        [MethodImpl(Inline)]
        private static V Remainder(ref TModel model, int row, int from, int to)
        {
            V rest = model.Work(row);
            for (int column = from; column < to; column++)
            {
                rest -= model.Matrix((row * TModel.Unknowns) + column) * model.Work(column);
            }

            return rest;
        }
    }
}
