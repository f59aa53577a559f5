namespace TyphoidEnsemble.Kernels;

/// <summary>
/// The pattern of a matrix's LU factors, in the order of elimination. The rows come first, with one more to mark their
/// end, and then the entries, row after row.
/// </summary>
internal static class SparseTable
{
    /// <summary>A row's unknown, its first entry, and its entry on the diagonal.</summary>
    public const int Unknown = 0,
        First = 1,
        Diagonal = 2,
        RowFields = 3;

    /// <summary>An entry's column, and the entry of the Jacobian that it starts from.</summary>
    public const int Column = 0,
        Source = 1,
        EntryFields = 2;
}

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Solves (I − h J) x = slopes by sparse LU factors. Flows make the diagonal large, so it needs no pivoting. Where
    /// a pivot is small all the same, the error shortens the step.
    /// </summary>
    internal static class SparseSystem<TModel>
        where TModel : struct, IImplicitModel
    {
        /// <summary>Where one whole row is kept in the work space. The factors follow it.</summary>
        private static int Row
        {
            [MethodImpl(Inline)]
            get => KernelLimits.OdeWorkRows * TModel.Equations;
        }

        private static int Factors
        {
            [MethodImpl(Inline)]
            get => Row + TModel.Unknowns;
        }

        /// <summary>Sets the factors. The diagonal holds the inverses of the pivots.</summary>
        [MethodImpl(Separate)]
        public static void Factorise(ref TModel shared, V h)
        {
            TModel model = shared;
            for (int row = 0; row < TModel.Unknowns; row++)
            {
                int first = Of(ref model, row, SparseTable.First),
                    diagonal = Of(ref model, row, SparseTable.Diagonal),
                    end = Of(ref model, row + 1, SparseTable.First);

                // The row of a shared part defines it, and has no step in it.
                V scale = Zero - (Of(ref model, row, SparseTable.Unknown) < TModel.Equations ? h : One);
                for (int entry = first; entry < end; entry++)
                {
                    V slope = model.Jacobian(At(ref model, entry, SparseTable.Source));
                    model.SetWork(Row + At(ref model, entry, SparseTable.Column), scale * slope);
                }

                for (int entry = first; entry < diagonal; entry++)
                {
                    model.SetWork(Factors + entry, Eliminate(ref model, At(ref model, entry, SparseTable.Column)));
                }

                model.SetWork(Factors + diagonal, One / (One + model.Work(Row + row)));
                for (int entry = diagonal + 1; entry < end; entry++)
                {
                    model.SetWork(Factors + entry, model.Work(Row + At(ref model, entry, SparseTable.Column)));
                }
            }
        }

        /// <summary>Replaces the row of slopes by the solution.</summary>
        [MethodImpl(Separate)]
        public static void Solve(ref TModel shared)
        {
            TModel model = shared;
            int slopes = OdeRows.Slopes * TModel.Equations;
            for (int row = 0; row < TModel.Unknowns; row++)
            {
                int unknown = Of(ref model, row, SparseTable.Unknown);
                V given = unknown < TModel.Equations ? model.Value(slopes + unknown) : Zero;
                V known = Product(
                    ref model,
                    Of(ref model, row, SparseTable.First),
                    Of(ref model, row, SparseTable.Diagonal)
                );
                model.SetWork(Row + row, given - known);
            }

            for (int row = TModel.Unknowns - 1; row >= 0; row--)
            {
                int diagonal = Of(ref model, row, SparseTable.Diagonal),
                    unknown = Of(ref model, row, SparseTable.Unknown);
                V known = Product(ref model, diagonal + 1, Of(ref model, row + 1, SparseTable.First));
                V solution = (model.Work(Row + row) - known) * model.Work(Factors + diagonal);
                model.SetWork(Row + row, solution);
                if (unknown < TModel.Equations)
                {
                    model.SetValue(slopes + unknown, solution);
                }
            }
        }

        /// <summary>
        /// Subtracts the multiple of an earlier row that clears its column, and returns that multiple.
        /// </summary>
        [MethodImpl(Inline)]
        private static V Eliminate(ref TModel model, int pivot)
        {
            int diagonal = Of(ref model, pivot, SparseTable.Diagonal),
                end = Of(ref model, pivot + 1, SparseTable.First);
            V multiple = model.Work(Row + pivot) * model.Work(Factors + diagonal);
            for (int entry = diagonal + 1; entry < end; entry++)
            {
                int place = Row + At(ref model, entry, SparseTable.Column);
                model.SetWork(place, model.Work(place) - (multiple * model.Work(Factors + entry)));
            }

            return multiple;
        }

        [MethodImpl(Inline)]
        private static V Product(ref TModel model, int first, int end)
        {
            V sum = Zero;
            for (int entry = first; entry < end; entry++)
            {
                sum = L.Fma(
                    model.Work(Factors + entry),
                    model.Work(Row + At(ref model, entry, SparseTable.Column)),
                    sum
                );
            }

            return sum;
        }

        [MethodImpl(Inline)]
        private static int Of(ref TModel model, int row, int field) =>
            model.Index((row * SparseTable.RowFields) + field);

        [MethodImpl(Inline)]
        private static int At(ref TModel model, int entry, int field) =>
            model.Index(((TModel.Unknowns + 1) * SparseTable.RowFields) + (entry * SparseTable.EntryFields) + field);
    }
}
