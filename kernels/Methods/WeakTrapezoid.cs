namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// The weak trapezoidal method (Anderson and Mattingly 2011), of second order, with one Wiener process per
    /// transition. It is two half-steps of Euler's, the second at twice the new rates less the old.
    /// </summary>
    internal readonly struct WeakTrapezoid<TModel> : IMethod<TModel>
        where TModel : struct, ITwoStageContinuousModel
    {
        [MethodImpl(Inline)]
        public static void Draw(ref TModel model, ref PathState path, V limit)
        {
            EulerMaruyama<TModel>.Plan(ref model, ref path, limit);
            model.KeepRates(path.Step);
            path.Step *= L.Of(0.5);
            Firings<TModel>.DrawNormal(ref model, ref path.Random, path.Step);
        }

        [MethodImpl(Inline)]
        public static V Apply(ref TModel model, ref PathState path, V limit)
        {
            Flows<TModel>.Apply(ref model, ref path.Random);
            V half = path.Step;
            path.Step = Flows<TModel>.Checked(ref model, ref path, model.SetExtrapolatedRates(half + half), half);
            Firings<TModel>.DrawNormal(ref model, ref path.Random, path.Step);
            Flows<TModel>.Apply(ref model, ref path.Random);
            return half + path.Step;
        }

        [MethodImpl(Inline)]
        public static void Audit(ref TModel model, ref PathState path) => path.CheckSize(model.LargestCount());
    }
}
