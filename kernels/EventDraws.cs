namespace TyphoidEnsemble.Kernels;

/// <summary>
/// A row of the table of draws. The model writes what it wants, and the kernel replaces that by variates.
/// </summary>
internal static class DrawEntry
{
    public const int IsWanted = 0,
        Shape = 1,
        SecondShape = 2,
        Mean = 3,
        Trials = 4,
        Chance = 5;

    public const int Uniform = 1,
        Normal = 2,
        Gamma = 3,
        Beta = 4,
        Counted = 5;

    public const int Count = 6;
}

internal static partial class Kernel<L, V, W>
{
    /// <summary>Draws the values that events set, and observations. Every distribution is made of the same few variates.</summary>
    internal static class EventDraws<TModel>
        where TModel : struct, IModel
    {
        [MethodImpl(Separate)]
        public static void Fill(ref TModel model, ref Xoshiro random, W lanes)
        {
            model.PrepareDraws(lanes);
            int perSide = TModel.IsPair ? TModel.Draws / 2 : TModel.Draws;
            for (int own = 0; own < perSide; own++)
            {
                W wanted = IsWanted(ref model, own) | IsWanted(ref model, own + TModel.Draws - perSide);
                if (L.Any(wanted))
                {
                    Xoshiro draws = random,
                        stream = StreamFrom(ref draws);
                    random.Adopt(ref draws, wanted);
                    for (int draw = own; draw < TModel.Draws; draw += perSide)
                    {
                        FillRow(ref model, draw * DrawEntry.Count, stream);
                    }
                }
            }
        }

        /// <summary>Draws the observations at a stop. It takes nothing from the path's generator, so it changes no path.</summary>
        [MethodImpl(Separate)]
        public static void Observe(ref TModel model, ref PathState path, W lanes)
        {
            model.PrepareObservables(lanes);

            // Under ode the generator stands still, so the time is stirred in too.
            W time = Stirred(L.AsWord(path.StopTime) + L.Word(0x9E37_79B9));
            Xoshiro source = default;
            (source.S0, source.S1) = (Stirred(path.Random.S0 ^ time), Stirred(path.Random.S1 + time));
            (source.S2, source.S3) = (Stirred(path.Random.S2 - time), Stirred(path.Random.S3 ^ time) | L.Word(1));
            int perSide = TModel.IsPair ? TModel.Observables / 2 : TModel.Observables;
            for (int own = 0; own < perSide; own++)
            {
                Xoshiro stream = StreamFrom(ref source);
                for (int draw = own; draw < TModel.Observables; draw += perSide)
                {
                    FillRow(ref model, (TModel.Draws + draw) * DrawEntry.Count, stream);
                }
            }

            model.SetObservables();
        }

        /// <summary>
        /// Each draw has a stream of its own, which its twin repeats. So the two sides of a pair share their luck,
        /// however many words either needs.
        /// </summary>
        [MethodImpl(Inline)]
        private static Xoshiro StreamFrom(ref Xoshiro source)
        {
            Xoshiro stream = default;
            stream.S0 = source.Next(out W second);
            stream.S2 = source.Next(out W fourth);
            (stream.S1, stream.S3) = (second, fourth | L.Word(1));
            return stream;
        }

        /// <summary>The finaliser of MurmurHash3, by which every bit of a word reaches all the others.</summary>
        [MethodImpl(Inline)]
        private static W Stirred(W word)
        {
            word = (word ^ Upper(word)) * L.Word(L.IsSingle ? 0x85EB_CA6B : 0xFF51_AFD7_ED55_8CCD);
            word = (word ^ Upper(word)) * L.Word(L.IsSingle ? 0xC2B2_AE35 : 0xC4CE_B9FE_1A85_EC53);
            return word ^ Upper(word);
        }

        [MethodImpl(Inline)]
        private static W Upper(W word) => L.IsSingle ? word >>> 16 : word >>> 33;

        [MethodImpl(Inline)]
        private static W IsWanted(ref TModel model, int draw) =>
            L.Less(Zero, model.Drawn((draw * DrawEntry.Count) + DrawEntry.IsWanted));

        [MethodImpl(Separate)]
        private static void FillRow(ref TModel model, int row, Xoshiro random)
        {
            W uniformWord = random.Next(out W normalWord),
                countWord = random.Next();
            Continuous.NormalDirection(normalWord, out V direction, out _);

            V shape = model.Drawn(row + DrawEntry.Shape),
                secondShape = model.Drawn(row + DrawEntry.SecondShape);
            V first = Gamma.Draw(ref random, shape, out V firstExponent),
                second = Gamma.Draw(ref random, secondShape, out V secondExponent);
            V gamma = first * Elementary.Exp(firstExponent),
                beta = first / (first + (second * Elementary.Exp(secondExponent - firstExponent)));

            V count = PoissonQuantile.Of(countWord, model.Drawn(row + DrawEntry.Mean) * gamma, ref random);
            V chance = L.Select(L.Less(Zero, secondShape), beta, model.Drawn(row + DrawEntry.Chance));
            count += Binomial.Draw(ref random, model.Drawn(row + DrawEntry.Trials), chance);

            model.SetDrawn(row + DrawEntry.Uniform, Continuous.Uniform(uniformWord));
            model.SetDrawn(row + DrawEntry.Normal, direction * L.Sqrt(Continuous.NormalSize(normalWord)));
            model.SetDrawn(row + DrawEntry.Gamma, gamma);
            model.SetDrawn(row + DrawEntry.Beta, beta);
            model.SetDrawn(row + DrawEntry.Counted, count);
        }
    }
}
