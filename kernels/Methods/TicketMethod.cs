using T = TyphoidEnsemble.Kernels.TicketTable;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Rejection SSA (Thanh, Priami and Zunino 2014), whose cost per jump does not grow with the model. Each rate has
    /// an upper bound that holds while the counts stay within ranges, so few jumps change any bound. A transition holds
    /// tickets in proportion to its bound. Each candidate jump draws a ticket at random, and is accepted with
    /// probability rate / bound.
    /// </summary>
    internal readonly struct TicketMethod<TModel> : IMethod<TModel>
        where TModel : struct, ISparseModel
    {
        /// <summary>
        /// The first is the expected number of candidates in a step. It is small enough for a product of that many
        /// uniforms not to underflow in single precision.
        /// </summary>
        private const double Candidates = 64,
            RunawayJumps = 1L << 40;

        [MethodImpl(Inline)]
        public static void Draw(ref TModel model, ref PathState path, V limit)
        {
            if (L.IsLess(Zero, limit))
            {
                TicketOffice<TModel>.Prepare(ref model, ref path);
            }
        }

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit) =>
            L.IsLess(Zero, limit) && !L.Any(path.Signals & L.Word((uint)PathSignal.BadRate))
                ? Run(ref model, ref path, limit)
                : Zero;

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path)
        {
            int books = model.Index(T.Books);
            V total = L.Select(
                L.Less(Zero, path.ExactStepsLeft),
                model.Read(books + T.Unit) * model.Read(books + T.Issued),
                Zero
            );
            path.CheckPace(L.Less(L.Of(RunawayJumps), total * path.LeaveStop()));
        }

        [MethodImpl(Separate)]
        private static V Run(ref TModel shared, ref PathState path, V limit)
        {
            TModel model = shared;
            path.Blend = Zero;
            int books = model.Index(T.Books),
                tickets = model.Index(T.Tickets),
                held = model.Index(T.Held);
            V unit = model.Read(books + T.Unit),
                total = unit * model.Read(books + T.Issued);
            long issued = TicketOffice<TModel>.Whole(model.Read(books + T.Issued));
            V step = L.Min(
                L.Of(Candidates) / total,
                TModel.RatesUseTime ? L.Min(L.Max(path.WindowEnd - path.Time, Zero), limit) : limit
            );

            // Only the first wait needs a logarithm. Later candidates are within the step for as long as the product of
            // their uniforms stays above a threshold, as in Knuth's Poisson sampler.
            V wait = Continuous.Exponential(path.Random.Next()),
                threshold = Elementary.Exp(wait - (total * step)),
                product = One;
            int draws = 0,
                jumps = 0;
            bool isCutShort = false;
            for (bool isInStep = L.IsLess(wait, total * step); isInStep; isInStep = L.IsLess(threshold, product))
            {
                W choice = path.Random.Next(out W luck);
                long ticket = L.IsSingle ? (L.Widen(choice) * issued) >> 32 : (L.Widen(choice >>> 25) * issued) >> 39;
                int transition = (int)L.Widen(L.AsWord(model.Read(tickets + (int)ticket)));
                V target = Continuous.Uniform(luck) * (model.Read(held + transition) * unit);
                bool hasFired = false;
                draws++;

                // Testing both sides of a pair against the same uniform gives the split coupling.
                for (int side = 0; side < (TModel.IsPair ? 2 : 1); side++)
                {
                    int row = T.Header + ((transition + (side * model.Index(T.Transitions))) * T.TransitionRow),
                        factor = model.Index(row + T.Factor);
                    V rate =
                        model.Read(model.Index(row + T.Coefficient))
                        * model.Read(model.Index(row + T.First))
                        * model.Read(model.Index(row + T.Second));
                    bool fires = L.IsLess(target, rate * model.Read(factor));
                    if (!fires && L.IsLess(target, rate * model.Read(factor + 1)))
                    {
                        fires = FiresExactly(
                            ref shared,
                            ref path,
                            row,
                            target,
                            rate,
                            TModel.RatesUseTime ? Elapsed(wait, product, total) : Zero
                        );
                        isCutShort |= L.Any(path.Signals);
                    }
                    if (fires && TModel.Weighs && model.Index(model.Index(row + T.Ranges) + 2) >= 0)
                    {
                        model.SetTime(path.Time + Elapsed(wait, product, total));
                        model.EvaluateFactor(model.Index(model.Index(row + T.Ranges) + 2));
                    }
                    if (fires)
                    {
                        hasFired = true;
                        isCutShort |= Fire(ref shared, model, ref path, row);
                    }
                }
                if (hasFired)
                {
                    jumps++;
                    isCutShort = isCutShort || TModel.StopsAtEveryJump || L.Any(model.NeedsAttention(path.Watching));
                }
                if (isCutShort)
                {
                    break;
                }
                product *= Continuous.Uniform(path.Random.Next());
            }
            model.Write(books + T.Rejected, model.Read(books + T.Rejected) + L.ToReal(L.Word((ulong)(draws - jumps))));
            model.Write(books + T.Accepted, model.Read(books + T.Accepted) + L.ToReal(L.Word((ulong)jumps)));
            if (TModel.RatesUseTime && !isCutShort && !L.IsLess(step, path.WindowEnd - path.Time))
            {
                path.WindowEnd = Zero;
            }
            return isCutShort ? L.Min(Elapsed(wait, product, total), step) : step;
        }

        [MethodImpl(Separate)]
        private static V Elapsed(V wait, V product, V total) => (wait - Elementary.LogOfNormal(product)) / total;

        [MethodImpl(Separate)]
        private static bool FiresExactly(
            ref TModel model,
            ref PathState path,
            int row,
            V target,
            V partialRate,
            V elapsed
        )
        {
            model.SetTime(path.Time + elapsed);
            model.EvaluateFactor(model.Index(row + T.FactorNumber));
            V rate = partialRate * model.Read(model.Index(row + T.Factor) + 2);
            path.Raise(PathSignal.BadRate, ~L.LessOrEqual(Zero, rate));
            return L.IsLess(target, rate);
        }

        /// <summary>
        /// Makes a transition's changes, and returns whether the candidates' rate has changed with them.
        /// </summary>
        [MethodImpl(Inline)]
        private static bool Fire(ref TModel shared, TModel model, ref PathState path, int row)
        {
            int first = model.Index(row + T.Changes),
                end = model.Index(row + T.ChangesEnd);
            bool hasStrayed = false;
            for (int change = first; change < end; change += T.ChangeRow)
            {
                int position = model.Index(change + T.Count),
                    range = model.Index(change + T.Range);
                V count = model.Read(position) + model.Read(model.Index(change + T.Amount));
                model.Write(position, count);
                hasStrayed |= L.IsLess(count, model.Read(range)) | L.IsLess(model.Read(range + 1), count);
            }
            return hasStrayed && TicketOffice<TModel>.Follow(ref shared, ref path, first, end);
        }
    }
}
