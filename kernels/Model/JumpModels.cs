namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>A model that fires one transition at a time, as exact simulation does.</summary>
    internal interface IJumpModel : IModel
    {
        /// <summary>
        /// Stores the running sums of the rates times a factor, and returns the total. It is not finite if a rate is
        /// negative, infinite or NaN.
        /// </summary>
        V SumRates(V factor);

        /// <summary>Fires the first transition whose running sum exceeds the target, if there is one.</summary>
        void Fire(V target);

        /// <summary>
        /// Whether a rate is so small beside those running sums that single precision would distort it.
        /// </summary>
        W HasFaintRate();

        /// <summary>Sums the times that a leaping path spends in exact steps, each times the bias of its faintest rate.</summary>
        V AddFaintTime(V time);

        /// <summary>
        /// Gives each rate that depends on time a lower and an upper bound, its floor and ceiling, over a window.
        /// </summary>
        void BoundTime(W lanes, V from, V to);

        /// <summary>The sum over the rates of ceiling − floor.</summary>
        V Slack();

        /// <summary>
        /// Like <see cref="SumRates"/>, with floors in place of rates. The total also includes the slack.
        /// </summary>
        V SumFloors(V factor);

        /// <summary>The total of the floors from the last <see cref="SumFloors"/>, without the slack.</summary>
        V TotalOfFloors();

        /// <summary>
        /// Like <see cref="SumRates"/>, with rate − floor in place of each rate, and only in some lanes.
        /// </summary>
        V SumExcess(W lanes);
    }

    /// <summary>A model whose jumps are made without drawing their times, until something needs a time.</summary>
    internal interface IUnclockedModel : IModel
    {
        /// <summary>Whether the watched condition holds, or a trigger has changed.</summary>
        W NeedsAttention(W watching);
    }

    /// <summary>A model for <see cref="Uniformization{TModel}"/>.</summary>
    internal interface IUniformizedModel : IJumpModel, IUnclockedModel
    {
        /// <summary>Whether the model is small enough to have <see cref="Try"/>.</summary>
        static abstract bool FusesTry { get; }

        /// <summary>
        /// Does <see cref="IJumpModel.SumRates"/> and <see cref="IJumpModel.Fire"/> in one pass, with the sums in
        /// registers. It fires in those of the lanes whose total is within the bound, and returns them.
        /// </summary>
        W Try(V target, V factor, V bound, W lanes);

        /// <summary>One of the values that <see cref="SpanEntry"/> names, which last from step to step.</summary>
        V Span(int entry);

        void SetSpan(int entry, V value);
    }

    /// <summary>
    /// A model for <see cref="TicketMethod{TModel}"/>. A table of indices, laid out as in <see cref="TicketTable"/>,
    /// tells where its slots are.
    /// </summary>
    internal interface ISparseModel : IUnclockedModel
    {
        /// <summary>Whether every jump must end the step, because a condition or an outcome needs its time.</summary>
        static abstract bool StopsAtEveryJump { get; }

        /// <summary>An entry of the table of indices.</summary>
        int Index(int entry);

        V Read(int position);

        void Write(int position, V value);

        /// <summary>
        /// Runs one of the routines that bound factors of rates, over the counts' ranges and the window of time.
        /// </summary>
        void BoundFactors(int routine);

        /// <summary>Computes the exact value of one factor, or the weights of one transition.</summary>
        void EvaluateFactor(int factor);

        /// <summary>Whether an event, a series or an output has changed the rates since the last call.</summary>
        W TakeDisturbance();
    }
}
