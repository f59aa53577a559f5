namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Tau-leaping with a fixed step and the estimated-midpoint correction (Gillespie 2001).</summary>
    internal readonly struct FixedLeap<TModel> : IMethod<TModel>
        where TModel : struct, ILeapModel
    {
        [MethodImpl(Inline)]
        public static void Draw(ref TModel model, ref PathState path, V limit)
        {
            V step = Flows<TModel>.FixedStep(ref model, ref path, limit);
            path.Step = Flows<TModel>.Checked(ref model, ref path, model.SetRates(), step);
            DrawFirings(ref model, ref path.Random, path.Step);
        }

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            Flows<TModel>.Apply(ref model, ref path.Random);
            path.CheckSize(model.LargestCount());
            return path.Step;
        }

        /// <summary>Turns the rates in the flows into Poisson numbers of firings.</summary>
        [MethodImpl(Separate)]
        public static void DrawFirings(ref TModel model, ref Xoshiro random, V step)
        {
            model.SetMidpointRates(step * L.Of(0.5));
            for (int j = 0; j < TModel.Transitions; j++)
            {
                // A rate is checked at the true state; at the midpoint, which need not be whole, it may be negative or
                // NaN.
                model.SetFlow(j, Poisson.Draw(ref random, L.Max(model.Flow(j) * step, Zero)));
            }
        }

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path)
        {
            // Every step checks its own counts.
        }
    }
}
