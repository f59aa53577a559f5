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
    /// <summary>Draws the values that events set. Every distribution is made of the same few variates.</summary>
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
                    // Each draw has a stream of its own, which its twin repeats. So the two sides share their luck,
                    // however many words either needs.
                    Xoshiro draws = random;
                    Xoshiro stream = default;
                    stream.S0 = draws.Next(out W second);
                    stream.S2 = draws.Next(out W fourth);
                    (stream.S1, stream.S3) = (second, fourth | L.Word(1));
                    random.Adopt(ref draws, wanted);
                    for (int draw = own; draw < TModel.Draws; draw += perSide)
                    {
                        FillRow(ref model, draw * DrawEntry.Count, stream);
                    }
                }
            }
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
