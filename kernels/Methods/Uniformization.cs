namespace TyphoidEnsemble.Kernels;

/// <summary>What <see cref="Kernel{L, V, W}.Uniformization{TModel}"/> keeps of the span that a path is in.</summary>
internal static class SpanEntry
{
    /// <summary>The span's length of time, or zero between spans.</summary>
    public const int Length = 0;

    public const int Tries = 1,
        TriesLeft = 2;

    /// <summary>The rate of tries, and the <see cref="Kernel{L, V, W}.Continuous.RandomUnit"/> that it is in.</summary>
    public const int Bound = 3,
        Unit = 4;

    /// <summary>The share by which the next bound is to exceed the total rate.</summary>
    public const int Slack = 5;

    public const int Count = 6;
}

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Uniformization (Jensen 1953): exact jumps without drawing their times. A span of time has a Poisson number of
    /// tries, at a rate that bounds the total rate, and each try fires with probability rate / bound. A jump that
    /// breaks the bound or meets a condition ends the span early. Only then is its time drawn: the k-th of n tries
    /// falls at a Beta(k, n − k + 1) share of the span.
    /// </summary>
    internal readonly struct Uniformization<TModel> : IMethod<TModel>
        where TModel : struct, IUniformizedModel
    {
        /// <summary>Every step draws this many words, used or not, so no lane depends on its neighbours.</summary>
        private const int TriesPerStep = 16;

        /// <summary>What it costs to end a span early and start another, in tries.</summary>
        private const double Restart = 64;

        private const double LeastSlack = 1.0 / 128,
            MostSlack = 3,
            MostTries = 2048;

        public static int Turns
        {
            [MethodImpl(Inline)]
            get => TriesPerStep;
        }

        [MethodImpl(Inline)]
        public static void Draw(ref TModel model, ref PathState path, V limit)
        {
            W starting = L.Equal(model.Span(SpanEntry.Length), Zero) & L.Less(Zero, limit);
            if (L.Any(starting))
            {
                StartSpan(ref model, ref path, limit, starting);
            }

            for (int turn = 0; !TModel.IsOnCpu && turn < TriesPerStep; turn++)
            {
                Turn(ref model, ref path);
            }
        }

        /// <summary>One try. A lane that may not go on keeps its state, and so stays put for the rest of the step.</summary>
        [MethodImpl(Inline)]
        public static void Turn(ref TModel model, ref PathState path)
        {
            V bound = model.Span(SpanEntry.Bound),
                left = model.Span(SpanEntry.TriesLeft);
            V target = Continuous.Uniform(path.Random.Next()) * bound;
            W tries = L.Less(Zero, left) & ~model.NeedsAttention(path.Watching);
            if (TModel.FusesTry)
            {
                tries = model.Try(target, model.Span(SpanEntry.Unit), bound, tries);
            }
            else
            {
                tries &= IsWithinBound(ref model);
                model.Fire(L.Select(tries, target, Infinity));
            }

            model.SetSpan(SpanEntry.TriesLeft, left - L.AsReal(tries & L.AsWord(One)));
        }

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            V length = model.Span(SpanEntry.Length),
                left = model.Span(SpanEntry.TriesLeft);
            W isCut = (~IsWithinBound(ref model) | model.NeedsAttention(path.Watching)) & L.Less(Zero, length),
                ends = isCut | L.Equal(left, Zero);
            V elapsed = L.Select(ends, L.Min(length, limit), Zero);
            if (L.Any(isCut))
            {
                elapsed *= CutShort(ref model, ref path.Random, isCut);
            }

            model.SetSpan(SpanEntry.Length, L.Select(ends, Zero, length));
            return elapsed;
        }

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path) =>
            DirectMethod<TModel>.Audit(ref model, ref path);

        /// <summary>
        /// Stores the running sums of the rates, and compares their total with the bound. An unusable rate exceeds any
        /// bound.
        /// </summary>
        [MethodImpl(Inline)]
        private static W IsWithinBound(ref TModel model) =>
            L.LessOrEqual(model.SumRates(model.Span(SpanEntry.Unit)), model.Span(SpanEntry.Bound));

        [MethodImpl(Separate)]
        private static void StartSpan(ref TModel model, ref PathState path, V limit, W lanes)
        {
            Xoshiro draws = path.Random;
            V unit = Continuous.RandomUnit(draws.Next()),
                total = model.SumRates(unit),
                slack = L.Max(model.Span(SpanEntry.Slack), L.Of(LeastSlack));
            limit = path.Halt(total, L.Select(lanes, limit, Zero));
            // A total of −0 would make the span's length negative.
            V bound = L.Select(L.Less(Zero, limit), L.Abs(L.Fma(total, slack, total)), Zero),
                rate = bound / unit;

            // Rates that need much slack change fast, and may equally fall far below the bound, so their spans are
            // short.
            V length = L.Min(L.Min(L.Of(2 * Restart) / slack, L.Of(MostTries)) / rate, limit),
                tries = Poisson.Draw(ref draws, rate * length);
            path.Random.Adopt(ref draws, lanes);
            Set(ref model, SpanEntry.Length, lanes, length);
            Set(ref model, SpanEntry.Tries, lanes, tries);
            Set(ref model, SpanEntry.TriesLeft, lanes, tries);
            Set(ref model, SpanEntry.Bound, lanes, bound);
            Set(ref model, SpanEntry.Unit, lanes, unit);
            Set(ref model, SpanEntry.Slack, lanes, slack * L.Of(0.75));
        }

        /// <summary>Returns the share of the span up to the last try, and 1 in the other lanes.</summary>
        [MethodImpl(Separate)]
        private static V CutShort(ref TModel model, ref Xoshiro random, W lanes)
        {
            V left = model.Span(SpanEntry.TriesLeft),
                made = model.Span(SpanEntry.Tries) - left;
            W hasTried = lanes & L.Less(Zero, made);
            made = L.Max(made, One);

            // If the rates go on growing as they did, this slack balances idle tries against restarts.
            V slack = L.Sqrt(L.Of(2 * Restart) * model.Span(SpanEntry.Slack) / made);
            Set(ref model, SpanEntry.Slack, lanes, L.Min(slack, L.Of(MostSlack)));
            Set(ref model, SpanEntry.TriesLeft, lanes, Zero);
            return L.Select(lanes, Beta.Draw(ref random, hasTried, made, left + One), One);
        }

        [MethodImpl(Inline)]
        private static void Set(ref TModel model, int entry, W lanes, V value) =>
            model.SetSpan(entry, L.Select(lanes, value, model.Span(entry)));
    }
}
