using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation.Thresholds;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>What one step of an adaptive method may do.</summary>
/// <param name="Drift">The share by which a factor of a rate may be expected to change.</param>
/// <param name="Relaxation">The step times the fastest rate at which a compartment turns over.</param>
/// <param name="Noise">The variance of a factor's change, over its square.</param>
/// <param name="Fluctuation">A change of this many of a count's Poisson standard deviations is always allowed.</param>
internal sealed record StepTolerances(Expr Drift, Expr Relaxation, Expr Noise, Expr Fluctuation)
{
    /// <summary>The method's tolerance over its default.</summary>
    public Expr Strictness { get; init; } = 1;
}

/// <summary>How long a step the rates allow, over states. A pace is one over such a step.</summary>
internal sealed class PaceRoutines(
    PathVariables path,
    Motion motion,
    StepTolerances tolerances,
    IEnumerable<Expr> conditions
)
{
    /// <summary>
    /// A compartment may fill this many times faster than it may empty. Errors add up as it empties, but are diluted as
    /// it fills.
    /// </summary>
    private const double FillingAllowance = 3;

    /// <summary>
    /// Noise that moves people between two fast compartments spreads at the sum of their speeds. This share of that sum
    /// leaves the same error as one compartment does alone.
    /// </summary>
    private const double TransferWeight = 0.7;

    /// <summary>A factor's second derivative times the step squared may be this share of what its slope may do.</summary>
    private const double CurvatureShare = 0.5;

    /// <summary>A diffusion is a poor guide to counts below this, however short its steps are.</summary>
    private const double SmallestDiffusingCount = 5;

    /// <summary>Up to this count, the bias of the usual steps is under a fiftieth of a Poisson standard deviation.</summary>
    private const double CountOfUsualSteps = 2300;

    /// <summary>With one person in each empty compartment, the rate of leaving it shows before it fills.</summary>
    private readonly Fold<Expr> occupied = path.At([
        .. path.Compartments.Select(compartment => Max(compartment.Slot, 1)),
    ]);

    /// <summary>Whether a value can have a top or a bottom between the ends of its range. Sums and quotients cannot.</summary>
    private readonly Fold<bool> mayTurn = new(
        (node, operands) =>
            node is { UsesState: true, IsTruth: false }
            && (
                node.Op is Op.Sin or Op.Cos or Op.Power
                || (node.Op == Op.Multiply && node[0].UsesState && node[1].UsesState)
                || operands.Contains(true)
            )
    );

    /// <summary>Whether a value has a power or an exponential of the state in it, as K^5 + I^5 has.</summary>
    private readonly Fold<bool> mayBeHuge = new(
        (node, operands) =>
            node is { UsesState: true, IsTruth: false }
            && (
                node.Op is Op.Exp or Op.Power
                || (node.Op == Op.Multiply && node[0].UsesState && node[1].UsesState)
                || operands.Contains(true)
            )
    );

    public Expr Pace => Max(OfChanges, OfRelaxation);

    /// <summary>The pace at which no count, factor or exponent changes too much.</summary>
    public Expr OfChanges =>
        field ??= Largest([
            .. Read.Select(OfCount),
            .. Factors().Select(OfFactor),
            .. Exponents().Select(OfExponent),
            .. Hump.FlatTopsIn([.. Rates, .. path.Accumulated]).Select(OfFlatTop),
        ]);

    public Expr OfRelaxation =>
        field ??= Max(FastestTurnover, FastestTransfer() * TransferWeight) / tolerances.Relaxation;

    /// <summary>The fastest turnover among the compartments that carry variance.</summary>
    public Expr FastestTurnover =>
        field ??= Largest(
            Read.Select(i => Select(motion.Variance(State(i)) > 0, Turnover(path.Compartments[i], i), 0))
        );

    /// <summary>
    /// A count's spread grows only as its square root, and the bias of its mean falls as the cube of the step. Where it
    /// is compared with a threshold, that bias must stay small beside the spread.
    /// </summary>
    private Expr DriftLimit =>
        field ??= ThresholdsOf(path.Spec).Select(CountAt).Where(count => !count.Is(0)).ToArray() is [_, ..] counts
            ? tolerances.Drift * Make(Op.Power, Max(Largest(counts) * (1 / CountOfUsualSteps), 1), -1.0 / 6)
            : tolerances.Drift;

    private Expr[] Rates => field ??= [.. path.Rates.Select(rate => rate.Value)];

    /// <summary>The compartments that anything depends on.</summary>
    private int[] Read =>
        field ??= [
            .. Walk.Indices(Op.State, [.. Rates, .. conditions, .. path.Accumulated])
                .Where(i => i < path.Compartments.Length)
                .Order(),
        ];

    /// <summary>The comparisons that may be of large counts. A difference that is held against a level compares its two terms.</summary>
    public static IEnumerable<Surface> ThresholdsOf(KernelSpec spec) =>
        Surface
            .OfComparisons(spec.Questions)
            .Select(surface =>
                (surface.Left, surface.Right) switch
                {
                    ({ Op: Op.Subtract } terms, { IsConstant: true } level) => new Surface(terms[0], terms[1] + level),
                    ({ IsConstant: true } level, { Op: Op.Subtract } terms) => new Surface(terms[0], terms[1] + level),
                    _ => surface,
                }
            );

    /// <summary>Whether a threshold is a count for which the usual steps will do.</summary>
    public static bool IsSmall(Expr side) =>
        side.Is(0) || (side.Op == Op.Number && Math.Abs(side.Value) is >= 0.5 and <= CountOfUsualSteps);

    /// <summary>How fast some changes renew a compartment. Gains and losses do not cancel in it.</summary>
    public Expr Turnover(Counter changes, int compartment) =>
        occupied.Of(Sum(changes.Changes.Select(term => Math.Abs(term.Change) * Hazard(term.Transition, compartment))));

    /// <summary>The smaller side of a comparison, in jumps, or zero if that can never be large.</summary>
    private Expr CountAt(Surface surface)
    {
        Expr jump = Largest(path.EffectsOn(surface.Gap).Values.Select(Abs));

        return jump.Is(0) || new[] { surface.Left, surface.Right }.Any(side => side.Is(0) || IsSmall(side / jump))
            ? 0
            : Select(jump > 0, Min(Min(Abs(surface.Left), Abs(surface.Right)) / jump, Limits.Count), 0);
    }

    private Expr Hazard(int transition, int compartment)
    {
        Expr slope = path.Derivatives.Of(path.Rates[transition].Value, compartment);
        return path.Rates[transition].IsMassAction ? slope : Abs(slope);
    }

    /// <summary>The largest sum of a compartment's turnover and the hazard of moving into it.</summary>
    private Expr FastestTransfer() =>
        Largest(
            from i in Read
            let arrivals = Largest(
                from term in path.Compartments[i].Changes
                where term.Change > 0
                from source in path.Spec.Model.Transitions[term.Transition].Changes
                where source.Count < 0
                select Hazard(term.Transition, source.Compartment)
            )
            where !arrivals.Is(0)
            select Select(motion.Variance(State(i)) > 0, Turnover(path.Compartments[i], i) + occupied.Of(arrivals), 0)
        );

    private IEnumerable<Expr> Factors() => Hazards().Concat(AccumulatedFactors()).DistinctBy(new Tape().Add);

    private IEnumerable<Expr> Exponents() =>
        Walk.Nodes([.. Rates, .. path.Accumulated])
            .Where(node => node is { Op: Op.Exp or Op.Tanh, UsesState: true })
            .Select(node => node[0]);

    /// <summary>
    /// The factors of the rates, less the count that each transition draws on. People leave a compartment
    /// independently, so a small one need not hold up the large ones.
    /// </summary>
    private IEnumerable<Expr> Hazards()
    {
        foreach ((RateForm rate, Transition transition) in path.Rates.Zip(path.Spec.Model.Transitions))
        {
            List<(Expr Factor, bool Divides)> factors = Algebra.Factors(rate.Value);
            bool IsDrawnOn(Expr factor) =>
                factor.Op == Op.State && transition.Changes.Contains(new Term(factor.Index, -1));
            int own = factors.FindIndex(part => !part.Divides && IsDrawnOn(part.Factor));
            foreach ((Expr factor, _) in factors.Where((_, k) => k != own))
            {
                yield return factor;
            }
        }
    }

    /// <summary>
    /// The factors of weights and integrands. A sum of counts needs no rule beyond those of its counts, since the
    /// trapezoidal rule is exact along a straight line.
    /// </summary>
    private IEnumerable<Expr> AccumulatedFactors()
    {
        Fold<Lattice?> sums = Lattice.Finder(_ => true, 1);
        return path
            .Accumulated.Where(value => sums.Of(value) is null)
            .SelectMany(Algebra.Factors)
            .Select(part => part.Factor);
    }

    private Expr OfCount(int compartment)
    {
        Expr count = State(compartment);
        Expr allowed = Max(DriftLimit * count, tolerances.Fluctuation * Make(Op.Sqrt, count + 4));
        Expr drift = motion.Drift(count);
        return drift.Is(0) ? 0 : Max(drift * (1 / FillingAllowance), -drift) / allowed;
    }

    private Expr OfFactor(Expr factor)
    {
        if (motion.Jump(factor).Is(0))
        {
            return 0;
        }

        // Relative terms keep the squares within the range of single precision.
        Expr size = Max(Abs(factor), motion.Jump(factor) * (path.Spec.WholeCounts ? 1 : SmallestDiffusingCount));
        Expr drift = Abs(motion.Drift(factor)) / size;
        Expr variance = motion.Variance(factor) / size / size;
        if (mayBeHuge.Of(factor))
        {
            Expr noise = motion.NoiseBound(factor) / size;
            variance = Select(variance < double.PositiveInfinity, variance, noise * noise);
        }

        // A drift that is small beside the noise of the step does not limit it.
        Expr ofDrift = Min(drift * drift / (variance * (tolerances.Fluctuation * 0.5)), drift / DriftLimit);
        Expr ofSlope = Max(ofDrift, variance / tolerances.Noise);
        Expr pace = mayTurn.Of(factor) ? Max(ofSlope, OfCurvature(factor, size)) : ofSlope;

        // Beyond the range of numbers, the rules for its exponent and its counts must do.
        return mayBeHuge.Of(factor) ? Select(pace < double.PositiveInfinity, pace, 0) : pace;
    }

    /// <summary>Nothing at a flat top shows how wide it is, so steps lengthen only with the distance from its middle.</summary>
    private Expr OfFlatTop((Expr Offset, Expr Power) top)
    {
        Expr room = Max(Abs(top.Offset) / Max(Abs(top.Power), 4), motion.Jump(top.Offset));
        return Select(room > 0, Max(Abs(motion.Drift(top.Offset)), motion.Variance(top.Offset) / room) / room, 0);
    }

    /// <summary>At the top of a hump a factor has no slope, and yet it is about to change.</summary>
    private Expr OfCurvature(Expr factor, Expr sizeBySlope)
    {
        (Expr byDrift, Expr byNoise, Expr byJump) = motion.Curvature(factor);
        double jumps = path.Spec.WholeCounts ? 1 : SmallestDiffusingCount;
        Expr allowed = CurvatureShare * DriftLimit * Max(sizeBySlope, jumps * jumps * byJump);
        return Select(allowed > 0, Max(Make(Op.Sqrt, byDrift / allowed), byNoise / allowed), 0);
    }

    /// <summary>A steep sigmoid is flat until its exponent nears zero, so its slope gives no warning.</summary>
    private Expr OfExponent(Expr exponent)
    {
        Expr room = Max(Abs(exponent) * 0.25, 0.5);
        return Max(Abs(motion.Drift(exponent)), motion.Variance(exponent) / room) / room;
    }
}
