using T = TyphoidEnsemble.Kernels.TicketTable;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Gives each transition enough tickets to cover the upper bound on its rate, its ceiling. Between deals, tickets
    /// are only added. All are dealt afresh once rejections have cost more than a deal does. The path's ExactStepsLeft
    /// is positive while the last deal is valid.
    /// </summary>
    internal static class TicketOffice<TModel>
        where TModel : struct, ISparseModel
    {
        private const double WidestSpread = 1.0 / 8,
            NarrowestSpread = 1.0 / 512,
            FirstWindow = Math.PI / 3;

        [MethodImpl(Inline)]
        public static long Whole(V value) =>
            L.Widen(L.AsWord(value + L.Of(L.IsSingle ? 1 << 23 : 1L << 52))) & 0x7F_FFFF;

        [MethodImpl(Separate)]
        public static void Prepare(ref TModel model, ref PathState path)
        {
            int books = model.Index(T.Books);
            if (!L.IsLess(Zero, path.Window))
            {
                model.Write(books + T.Spread, L.Of(WidestSpread));
                model.Write(books + T.Rejected, Zero);
                model.Write(books + T.Accepted, Zero);
                path.Window = path.LeaveStop() * L.Of(FirstWindow);
            }
            V rejected = model.Read(books + T.Rejected),
                accepted = model.Read(books + T.Accepted);
            bool isDue = L.IsLess(Real(1000 + (16 * model.Index(T.Transitions))), L.Fma(accepted, 0.125, rejected));
            if (isDue)
            {
                Rescale(
                    ref model,
                    ref path,
                    L.IsLess(accepted * L.Of(3), rejected) ? L.Of(0.5)
                        : L.IsLess(rejected, accepted) ? L.Of(2)
                        : One
                );
            }
            bool holds = !L.Any(model.TakeDisturbance()) && !isDue && L.IsLess(Zero, path.ExactStepsLeft);
            if (TModel.RatesUseTime && holds && !L.IsLess(path.Time, path.WindowEnd))
            {
                path.Window = L.Min(path.Window * L.Of(1.25), path.StopTime);
                OpenWindow(ref model, ref path, Zero);
                holds = Rebound(ref model, model.Index(T.WholeBounds));
            }
            if (!holds)
            {
                Deal(ref model, ref path);
            }
        }

        /// <summary>
        /// Gives new ranges to the counts that a jump has taken out of theirs. Returns whether the tickets have
        /// changed.
        /// </summary>
        [MethodImpl(Separate)]
        public static bool Follow(ref TModel model, ref PathState path, int firstChange, int end)
        {
            V before = model.Read(model.Index(T.Books) + T.Issued);
            bool holds = true;
            for (int change = firstChange; change < end; change += T.ChangeRow)
            {
                int row = model.Index(change + T.Owner),
                    range = model.Index(change + T.Range);
                V count = model.Read(model.Index(change + T.Count));
                if (L.IsLess(count, model.Read(range)) || L.IsLess(model.Read(range + 1), count))
                {
                    path.CheckSize(count);
                    SetRange(ref model, row);
                    for (int bound = model.Index(row + T.Bounds); bound < model.Index(row + T.BoundsEnd); bound++)
                    {
                        holds &= Rebound(ref model, model.Index(bound));
                    }
                    holds &= CoverAll(ref model, model.Index(row + T.Readers), model.Index(row + T.ReadersEnd));
                }
            }
            path.ExactStepsLeft = holds ? One : Zero;
            return !holds || L.Any(path.Signals) || L.IsLess(before, model.Read(model.Index(T.Books) + T.Issued));
        }

        [MethodImpl(Inline)]
        private static V Real(int value) => L.ToReal(L.Word((ulong)value));

        [MethodImpl(Inline)]
        private static void Rescale(ref TModel model, ref PathState path, V factor)
        {
            int spread = model.Index(T.Books) + T.Spread;
            V wanted = L.Min(L.Max(model.Read(spread), L.Of(NarrowestSpread / 2)) * factor, L.Of(WidestSpread));
            model.Write(spread, L.IsLess(wanted, L.Of(NarrowestSpread)) ? Zero : wanted);
            path.Window = L.Max(L.Min(path.Window * factor, path.StopTime), path.Instant);
        }

        [MethodImpl(Inline)]
        private static void OpenWindow(ref TModel model, ref PathState path, V skipped)
        {
            path.WindowEnd = path.Time + L.Max(path.Window, path.Instant);
            model.Write(model.Index(T.Books) + T.From, path.Time + skipped);
            model.Write(model.Index(T.Books) + T.To, path.WindowEnd);
        }

        [MethodImpl(Separate)]
        private static void Deal(ref TModel model, ref PathState path)
        {
            int books = model.Index(T.Books),
                transitions = model.Index(T.Transitions);
            V total = NarrowUntilBounded(ref model, ref path);
            path.Raise(PathSignal.BadRate, PathState.IsUnusable(total));
            path.CheckSize(model.LargestCount());
            V unit = total / Real((T.DealtEach * transitions) + (T.Spare / 2));
            model.Write(books + T.Unit, unit);
            model.Write(books + T.Issued, Zero);
            model.Write(books + T.Rejected, Zero);
            model.Write(books + T.Accepted, Zero);
            for (int transition = 0; transition < transitions; transition++)
            {
                V ceiling = Ceiling(ref model, transition);
                model.Write(model.Index(T.Held) + transition, Zero);
                Cover(ref model, transition, ceiling);
                path.Raise(
                    PathSignal.TooFaint,
                    L.IsSingle ? L.Less(Zero, ceiling) & L.Less(ceiling, unit * L.Of(1.0 / (1 << 20))) : L.Word(0)
                );
            }
            path.ExactStepsLeft = One;
        }

        /// <summary>
        /// Returns the sum of the ceilings. A range of counts or a window of time may include a pole of a rate that the
        /// path is not at, so both are narrowed until the sum is finite.
        /// </summary>
        [MethodImpl(Inline)]
        private static V NarrowUntilBounded(ref TModel model, ref PathState path)
        {
            V total = Zero,
                skipped = Zero;
            for (bool isLastTry = false; ; )
            {
                OpenWindow(ref model, ref path, skipped);
                for (int count = 0; count < model.Index(T.Counts); count++)
                {
                    SetRange(ref model, model.Index(T.CountRows) + (count * T.CountRow));
                }
                model.BoundFactors(0);
                total = Zero;
                for (int transition = 0; transition < model.Index(T.Transitions); transition++)
                {
                    total += Ceiling(ref model, transition);
                }
                if (isLastTry || !L.Any(PathState.IsUnusable(total)))
                {
                    return total;
                }

                // An instant that has no bounds, as at the 0/0 of sin(t) / t, takes the rates at its end.
                isLastTry =
                    !L.IsLess(Zero, model.Read(model.Index(T.Books) + T.Spread))
                    && !(TModel.RatesUseTime && L.IsLess(path.Instant, path.Window));
                Rescale(ref model, ref path, L.Of(0.25));
                skipped = isLastTry ? path.Window : Zero;
                path.CountInstant(L.Word(isLastTry ? ulong.MaxValue : 0));
            }
        }

        /// <summary>
        /// Sets the range within which a count may move before the bounds that read it are renewed. Mass-action rates
        /// need only its upper end, and a count that no rate reads needs neither.
        /// </summary>
        [MethodImpl(Inline)]
        private static void SetRange(ref TModel model, int row)
        {
            V count = model.Read(model.Index(row + T.Count));
            V width = L.Floor(
                model.Read(model.Index(T.Books) + T.Spread)
                    * L.Min(L.Abs(count) + L.Of(24), L.Sqrt(L.Abs(count)) * L.Of(24))
            );
            bool isInFactor = model.Index(row + T.Bounds) < model.Index(row + T.BoundsEnd),
                isRead = model.Index(row + T.Readers) < model.Index(row + T.ReadersEnd);
            // A range leaves out zero if it can, since a factor may divide by the count. A weighted count may be negative.
            V least = L.IsLess(count, Zero) ? count - width : L.Max(count - width, L.Min(count, One));
            model.Write(model.Index(row + T.Range), isInFactor ? least : Zero - Infinity);
            model.Write(
                model.Index(row + T.Range) + 1,
                isInFactor || isRead
                    ? count + width
                    : L.Of(L.IsSingle ? KernelLimits.LargestSingleCount : KernelLimits.LargestDoubleCount)
            );
        }

        [MethodImpl(Inline)]
        private static bool Rebound(ref TModel model, int bound)
        {
            model.BoundFactors(model.Index(bound + T.Routine));
            return CoverAll(ref model, model.Index(bound + T.Users), model.Index(bound + T.UsersEnd));
        }

        [MethodImpl(Separate)]
        private static bool CoverAll(ref TModel model, int first, int end)
        {
            bool holds = true;
            for (int entry = first; entry < end && holds; entry++)
            {
                holds = Cover(ref model, model.Index(entry), Ceiling(ref model, model.Index(entry)));
            }
            return holds;
        }

        [MethodImpl(Inline)]
        private static V Ceiling(ref TModel model, int transition)
        {
            V own = OwnCeiling(ref model, transition),
                twin = TModel.IsPair ? OwnCeiling(ref model, transition + model.Index(T.Transitions)) : Zero;

            // Max would pass over a NaN in the twin, so the product with zero carries it into the result.
            return TModel.IsPair ? L.Max(twin, own) + (twin * Zero) : own;
        }

        [MethodImpl(Inline)]
        private static V OwnCeiling(ref TModel model, int transition)
        {
            int row = T.Header + (transition * T.TransitionRow),
                ranges = model.Index(row + T.Ranges);
            V counts = model.Read(model.Index(ranges) + 1) * model.Read(model.Index(ranges + 1) + 1);
            return L.IsLess(Zero, counts)
                ? counts * model.Read(model.Index(row + T.Coefficient)) * model.Read(model.Index(row + T.Factor) + 1)
                : Zero;
        }

        /// <summary>Issues the tickets that a ceiling needs, and returns false if there is no room for them.</summary>
        [MethodImpl(Inline)]
        private static bool Cover(ref TModel model, int transition, V ceiling)
        {
            int books = model.Index(T.Books),
                own = model.Index(T.Held) + transition;
            V unit = model.Read(books + T.Unit),
                held = model.Read(own),
                issued = model.Read(books + T.Issued);
            if (L.Any(L.LessOrEqual(ceiling, held * unit)))
            {
                return true;
            }
            V more = L.Max(L.Floor(ceiling / unit) + One - held, One);
            if (
                !L.IsLess(
                    ceiling / unit,
                    Real((T.RoomEach * model.Index(T.Transitions)) + T.Spare) - issued + held - L.Of(2)
                )
            )
            {
                return false;
            }
            for (int ticket = (int)Whole(issued), end = (int)Whole(issued + more); ticket < end; ticket++)
            {
                model.Write(model.Index(T.Tickets) + ticket, L.AsReal(L.Word((ulong)transition)));
            }
            model.Write(own, held + more);
            model.Write(books + T.Issued, issued + more);
            return true;
        }
    }
}
