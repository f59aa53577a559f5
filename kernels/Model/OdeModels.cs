namespace TyphoidEnsemble.Kernels;

/// <summary>
/// The rows of <see cref="Kernel{L, V, W}.IEquationModel.Value"/>. Each has an entry for each equation.
/// </summary>
internal static class OdeRows
{
    public const int Start = 0,
        Trial = 1,
        Slopes = 2,
        Errors = 3,
        Count = 4;
}

/// <summary>What the ODE solver carries from one step to the next.</summary>
internal static class OdeMemory
{
    /// <summary>
    /// The evidence so far that the other method would be faster. It is negative while the implicit one is in use.
    /// </summary>
    public const int Stiffness = 0;

    /// <summary>The length of a next step that is to end on a threshold, or else zero.</summary>
    public const int Aim = 1;

    public const int Count = 2;
}

internal static partial class Kernel<L, V, W>
{
    /// <summary>A model's deterministic equations, with rows of values for a solver to work on.</summary>
    internal interface IEquationModel : IModel
    {
        static abstract int Equations { get; }

        /// <summary>An entry of the <see cref="OdeRows"/>, which lie one after another.</summary>
        V Value(int index);

        void SetValue(int index, V value);

        /// <summary>Work space, which the explicit and the implicit method each use within a step.</summary>
        V Work(int index);

        void SetWork(int index, V value);

        /// <summary>Sets the row of slopes to those at the trial state.</summary>
        void SetSlopes();
    }

    /// <summary>
    /// Equations with a sparse Jacobian, whose pattern is in the table that <see cref="SparseTable"/> describes.
    /// </summary>
    internal interface IImplicitModel : IEquationModel
    {
        /// <summary>
        /// The equations and the shared parts of their slopes, or zero in a kernel without the implicit method.
        /// </summary>
        static abstract int Unknowns { get; }

        /// <summary>The cost of an implicit step, in explicit ones.</summary>
        static abstract int ImplicitCost { get; }

        int Index(int entry);

        /// <summary>Works out the Jacobian at the present state.</summary>
        void SetJacobian();

        V Jacobian(int entry);
    }

    /// <summary>All that <see cref="OdeSolver{TModel}"/> needs.</summary>
    internal interface IOdeModel : IImplicitModel
    {
        /// <summary>Copies the present state to the start and trial rows.</summary>
        void SetStart();

        /// <summary>
        /// Whether any part of a rate is negative, huge or undefined. That is far cheaper to tell than whether the rate
        /// is.
        /// </summary>
        W HasDoubtfulPart();

        /// <summary>Whether a factor of a rate that depends on time alone is negative, in a kernel whose flows only go forwards.</summary>
        W HasNegativeDriver();

        /// <summary>The total rate at the present state. It is not finite if a rate is unusable.</summary>
        V CheckRates();

        /// <summary>
        /// Fixes the value of each comparison in the rates for the next step, so that the rates are smooth within it,
        /// or has the path slide along the threshold.
        /// </summary>
        void ChooseSides(V instant);

        /// <summary>The largest error, as a multiple of what the tolerance and rounding allow.</summary>
        V Error(V step, W isShort, W isInstant);

        /// <summary>
        /// Where the way to the trial state crosses a threshold that <see cref="ChooseSides"/> fixed, as a share of the
        /// step. It is 1 if the place cannot be told, and infinite if no threshold is crossed.
        /// </summary>
        V TrialCrossing(V endTime, V step, V instant);

        /// <summary>Whether a compartment is empty, now or in the trial state, that the kernel has taken to be occupied.</summary>
        W TrialEmpties();

        /// <summary>The fastest rate at which a compartment returns to its balance.</summary>
        V FastestRelaxation();

        /// <summary>
        /// Whether an event's condition changes, or a first time or a peak is passed, by the trial state.
        /// </summary>
        W TrialTriggers(V time, V step);

        /// <summary>Whether a condition may change and change back on the way to the trial state.</summary>
        W TrialMayTrigger(V from, V to, W watching);

        /// <summary>Moves to the trial state.</summary>
        void Accept(W lanes, V instant);

        /// <summary>One of the values that <see cref="OdeMemory"/> names.</summary>
        V Memory(int entry);

        void SetMemory(int entry, V value);
    }
}
