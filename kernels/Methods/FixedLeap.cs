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
            V total = Steps<TModel>.Plan(ref model, ref path, limit, out V step);
            path.Step = Flows<TModel>.Checked(ref model, ref path, total, step);
            DrawFirings(ref model, ref path.Random, path.Step);
        }

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            Flows<TModel>.Apply(ref model, ref path.Random);
            path.CheckSize(model.LargestCount());
            return path.Step;
        }

        [MethodImpl(Separate)]
        private static void DrawFirings(ref TModel model, ref Xoshiro random, V step)
        {
            model.SetMidpointRates(step * L.Of(0.5));
            Firings<TModel>.DrawPoisson(ref model, ref random, step);
        }

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path)
        {
            // Every step checks its own counts.
        }
    }
}
