namespace TyphoidEnsemble.Kernels;

/// <summary>
/// What a lane type offers beyond its operators. The lanes are the runtime's own types, not wrappers,
/// because the JIT stops inlining after about a thousand temporaries and each wrapped operator costs three.
/// </summary>
internal interface ILanes<V, W>
{
    static abstract bool IsSingle { get; }

    static abstract V Of(double value);

    static abstract W Word(ulong value);

    /// <summary>a × b + c. CPUs round once; a GPU's driver decides for itself.</summary>
    static abstract V Fma(V a, V b, V c);

    static abstract V Fma(V a, V b, double c);

    static abstract V Fma(V a, double b, V c);

    static abstract V Fma(V a, double b, double c);

    static abstract V Sqrt(V a);

    static abstract V Floor(V a);

    static abstract V Abs(V a);

    /// <summary>a &lt; b ? a : b, so a NaN on either side gives b.</summary>
    static abstract V Min(V a, V b);

    /// <summary>a &gt; b ? a : b, so a NaN on either side gives b.</summary>
    static abstract V Max(V a, V b);

    static abstract W Less(V a, V b);

    static abstract W LessOrEqual(V a, V b);

    static abstract W Equal(V a, V b);

    static abstract W IsZero(W a);

    static abstract V Select(W mask, V whereSet, V elsewhere);

    static abstract W SelectWord(W mask, W whereSet, W elsewhere);

    static abstract bool Any(W mask);

    /// <summary>
    /// The caller also passes rest = word size − bits, because the JIT emits a shift by an immediate only for a
    /// literal.
    /// </summary>
    static abstract W RotateLeft(W a, int bits, int rest);

    static abstract W AsWord(V a);

    static abstract V AsReal(W a);

    /// <summary>The word's value as a signed integer, rounded to nearest.</summary>
    static abstract V ToReal(W a);

    /// <summary>The first lane's word. Only a method that runs one path at a time has a use for it.</summary>
    static abstract long Widen(W word);

    /// <summary>Whether a &lt; b in any lane.</summary>
    static abstract bool IsLess(V a, V b);

    /// <summary>
    /// Adds to each of two means a normal variate with that variance. Only a GPU's lane has it, since a CPU draws them in
    /// rows.
    /// </summary>
    static virtual void AddNoise(W word, ref V first, ref V second) => throw new NotSupportedException();
}

/// <summary>The single lane of a GPU thread.</summary>
internal interface IScalarLane<V, W> : ILanes<V, W>
{
    /// <summary>The value without its fraction.</summary>
    static abstract long Truncate(V value);
}

/// <summary>Lanes that share one CPU core.</summary>
internal interface IVectorLanes<V, W> : ILanes<V, W>
{
    /// <summary>One bit per lane of a mask.</summary>
    static abstract uint Bits(W mask);
}
