namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Keeps a step from passing over a comparison on the state.</summary>
    internal static class Thresholds<TModel>
        where TModel : struct, IStepModel
    {
        /// <summary>Shortens a step, by the rates that are in the flows.</summary>
        /// <param name="model">The model.</param>
        /// <param name="path">The path.</param>
        /// <param name="step">The step that the method would take.</param>
        /// <param name="moving">The lanes that are to take it.</param>
        /// <param name="worthwhile">The shortest step that makes sliding worth its loss of accuracy.</param>
        [MethodImpl(Inline)]
        public static V Shorten(ref TModel model, ref PathState path, V step, W moving, V worthwhile)
        {
            V whole = step;
            if (TModel.HasSwitches)
            {
                step = L.Min(One / model.SwitchPace(), whole);
                W held = L.Less(step * L.Of(TModel.AdaptsStep ? 24 : 8), whole);
                V heldSteps = model.CountHeldSteps(L.Select(moving, L.Select(held, One, L.Of(-8)), Zero));
                W pinned = moving & L.Less(L.Of(KernelLimits.StepsBeforeSliding), heldSteps);
                if (L.Any(pinned))
                {
                    V coarse = L.Min(One / model.SlidingPace(), whole);
                    W slides = pinned & L.Less(L.Max(worthwhile, step), coarse);
                    path.Raise(PathSignal.Sliding, TModel.MaySlide ? L.Word(0) : slides);
                    step = L.Select(slides, coarse, step);
                }
            }

            return TModel.HasCrossings ? L.Min(One / model.CrossingPace(One / whole), step) : step;
        }
    }
}
