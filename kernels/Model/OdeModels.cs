namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// A model's deterministic equations, for a Runge–Kutta method. It keeps the last seven slopes. Weights are given
    /// for the latest slope first.
    /// </summary>
    internal interface IOdeModel : IImplicitModel
    {
        /// <summary>The total rate at the present state. It is not finite if a rate is unusable.</summary>
        V CheckRates();

        /// <summary>
        /// Sets the trial state to the present one plus the weighted slopes, and adds the slope there.
        /// </summary>
        void PushSlope(V a, V b, V c, V d, V e, V f);

        /// <summary>
        /// Fixes the value of each comparison in the rates for the next step, so that the rates are smooth within it,
        /// or has the path slide along the threshold.
        /// </summary>
        void ChooseSides(V instant);

        /// <summary>Takes the weighted slopes as the error of the trial state.</summary>
        void SetErrors(V a, V b, V c, V d, V e, V f, V g);

        /// <summary>The largest error, as a multiple of what the tolerance allows.</summary>
        V Error(V step, W isShort, W isInstant);

        /// <summary>
        /// Whether the way to the trial state crosses a threshold that <see cref="ChooseSides"/> fixed.
        /// </summary>
        W TrialPasses(V endTime, V step, V instant);

        /// <summary>The fastest rate at which a compartment returns to its balance.</summary>
        V FastestRelaxation();

        /// <summary>
        /// Whether an event's condition changes, or a first time or a peak is passed, by the trial state.
        /// </summary>
        W TrialTriggers(V time);

        /// <summary>Whether a condition may change and change back on the way to the trial state.</summary>
        W TrialMayTrigger(V from, V to, W watching);

        /// <summary>Moves to the trial state.</summary>
        void Accept(W lanes, V instant);
    }

    /// <summary>
    /// What a linearly implicit method needs: a matrix, and four rows of work space for slopes, offsets, changes and
    /// errors.
    /// </summary>
    internal interface IImplicitModel : IModel
    {
        /// <summary>The number of equations, or zero in a kernel without the implicit method.</summary>
        static abstract int Unknowns { get; }

        /// <summary>The cost of an implicit step, in explicit ones.</summary>
        static abstract int ImplicitCost { get; }

        V Matrix(int index);

        void SetMatrix(int index, V value);

        V Work(int index);

        void SetWork(int index, V value);

        /// <summary>Writes the Jacobian times a factor into a matrix of zeros.</summary>
        void SetJacobian(V factor);

        /// <summary>Sets the slopes to those at the state plus the offsets.</summary>
        void SetSlopes();

        /// <summary>Takes the state plus the changes as the trial state, with the errors.</summary>
        void SetTrial(W lanes);

        /// <summary>
        /// The evidence so far that the other method would be faster. It is negative while the implicit one is in use.
        /// </summary>
        V Stiffness();

        void SetStiffness(V evidence);
    }
}
