namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// <see cref="Firings{TSet}"/> for a <see cref="Team"/>. Every thread steps the path's generator through all the
    /// words, and uses only its own. So the path is the one that a single thread would give.
    /// </summary>
    internal static class TeamFirings<TSet>
        where TSet : struct, IFlowSet
    {
        [MethodImpl(Inline)]
        public static void DrawPoisson(ref TSet flows, ref Xoshiro random, V step)
        {
            Couple(ref flows);
            Skip(ref random, Math.Min(Team.Member, TSet.Transitions));
            for (int transition = Team.Member; transition < TSet.Transitions; transition += Team.Size)
            {
                Xoshiro own = random;
                Firings<TSet>.DrawOne(ref flows, ref own, step, transition);
                Skip(ref random, Math.Min(TSet.Transitions - transition, Team.Size));
            }

            Uncouple(ref flows);
        }

        [MethodImpl(Inline)]
        public static void DrawNormal(ref TSet flows, ref Xoshiro random, V step)
        {
            Couple(ref flows);

            // A word serves two transitions, and words are taken two at a time.
            int words = 2 * ((TSet.Transitions + 3) >> 2);
            Skip(ref random, Math.Min(Team.Member, words));
            for (int word = Team.Member; word < words; word += Team.Size)
            {
                Xoshiro own = random;
                if (2 * word < TSet.Transitions)
                {
                    Firings<TSet>.DrawTwo(ref flows, 2 * word, step, own.Next());
                }

                Skip(ref random, Math.Min(words - word, Team.Size));
            }

            Uncouple(ref flows);
        }

        [MethodImpl(Inline)]
        private static void Skip(ref Xoshiro random, int words)
        {
            // In fours, since a step of the generator costs little more than counting it does.
            for (; words >= 4; words -= 4)
            {
                random.Next();
                random.Next();
                random.Next();
                random.Next();
            }

            for (; words > 0; words--)
            {
                random.Next();
            }
        }

        [MethodImpl(Inline)]
        private static void Couple(ref TSet flows)
        {
            Team.Meet();
            for (int own = Team.Member; TSet.IsPair && own < TSet.Twins; own += Team.Size)
            {
                Firings<TSet>.CoupleOne(ref flows, own);
            }

            Team.Meet();
        }

        [MethodImpl(Inline)]
        private static void Uncouple(ref TSet flows)
        {
            Team.Meet();
            for (int own = Team.Member; TSet.IsPair && own < TSet.Twins; own += Team.Size)
            {
                Firings<TSet>.UncoupleOne(ref flows, own);
            }

            Team.Meet();
        }
    }
}
