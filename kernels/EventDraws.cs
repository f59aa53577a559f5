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
            Xoshiro source = path.Random.Branch(Xoshiro.Stirred(L.AsWord(path.StopTime) + L.Word(0x9E37_79B9)));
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
            V mean = model.Drawn(row + DrawEntry.Mean),
                trials = model.Drawn(row + DrawEntry.Trials);
            (V gamma, V beta, V count) = (One, Zero, Zero);
            if (L.IsLess(Zero, shape + secondShape))
            {
                gamma = Gamma.Draw(ref random, shape, out V exponent);
                if (L.IsLess(Zero, secondShape))
                {
                    V second = Gamma.Draw(ref random, secondShape, out V secondExponent);
                    beta = gamma / (gamma + (second * Elementary.Exp(secondExponent - exponent)));
                }

                gamma = L.IsLess(exponent, Zero) ? gamma * Elementary.Exp(exponent) : gamma;
            }

            if (L.IsLess(Zero, mean))
            {
                count = PoissonQuantile.Of(countWord, mean * gamma, ref random);
            }

            if (L.IsLess(Zero, trials))
            {
                count += Binomial.Draw(
                    ref random,
                    trials,
                    L.Select(L.Less(Zero, secondShape), beta, model.Drawn(row + DrawEntry.Chance))
                );
            }

            model.SetDrawn(row + DrawEntry.Uniform, Continuous.Uniform(uniformWord));
            model.SetDrawn(row + DrawEntry.Normal, direction * L.Sqrt(Continuous.NormalSize(normalWord)));
            model.SetDrawn(row + DrawEntry.Gamma, gamma);
            model.SetDrawn(row + DrawEntry.Beta, beta);
            model.SetDrawn(row + DrawEntry.Counted, count);
        }
    }
}
