namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>One step of the weak trapezoidal method, in some lanes, from the rates that are in the flows.</summary>
    internal static class TwoStages<TSet>
        where TSet : struct, ITwoStageSet
    {
        [MethodImpl(Separate)]
        public static void Leap(ref TSet flows, ref PathState path, V step, W lanes)
        {
            Xoshiro draws = path.Random;
            for (int stage = 0; stage < 2; stage++)
            {
                Firings<TSet>.DrawPoisson(ref flows, ref draws, Prepare(ref flows, ref path, step, stage));
                Flows<TSet>.Apply(ref flows, ref draws, lanes);
            }

            path.Random.Adopt(ref draws, lanes);
        }

        [MethodImpl(Separate)]
        public static void Diffuse(ref TSet flows, ref PathState path, V step, W lanes)
        {
            Xoshiro draws = path.Random;
            for (int stage = 0; stage < 2; stage++)
            {
                Firings<TSet>.DrawNormal(ref flows, ref draws, Prepare(ref flows, ref path, step, stage));
                Flows<TSet>.Apply(ref flows, ref draws, lanes);
            }

            path.Random.Adopt(ref draws, lanes);
        }

        /// <summary>Leaves a stage's rates in the flows, and returns its length.</summary>
        [MethodImpl(Separate)]
        private static V Prepare(ref TSet flows, ref PathState path, V step, int stage)
        {
            if (stage == 0)
            {
                flows.KeepRates(step);
                return step * L.Of(0.5);
            }

            return Flows<TSet>.Checked(ref flows, ref path, flows.SetExtrapolatedRates(step), step) * L.Of(0.5);
        }
    }
}
