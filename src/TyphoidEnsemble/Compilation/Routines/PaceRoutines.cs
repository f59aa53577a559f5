using TyphoidEnsemble.Compilation.Thresholds;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>What one step of an adaptive method may do.</summary>
/// <param name="Drift">The share by which a factor of a rate may be expected to change.</param>
/// <param name="Relaxation">The step times the fastest rate at which a compartment turns over.</param>
/// <param name="Noise">The variance of a factor's change, over its square.</param>
/// <param name="Fluctuation">A change of this many of a count's Poisson standard deviations is always allowed.</param>
internal sealed record StepTolerances(Expr Drift, Expr Relaxation, Expr Noise, Expr Fluctuation);

/// <summary>The member that says how long a step the rates allow. A pace is one over such a step.</summary>
internal sealed class PaceRoutines(PathVariables path, Motion motion, StepTolerances tolerances)
{
    /// <summary>
    /// A compartment may fill this many times faster than it may empty. Errors add up as it empties, but are diluted as
    /// it fills.
    /// </summary>
    private const double FillingAllowance = 3;

    public void AddTo(ModelMembers members, IEnumerable<Expr> conditions)
    {
        Expr[] rates = [.. path.Rates.Select(rate => rate.Value)];
        IEnumerable<int> read = Walk.Indices(Op.State, [.. rates, .. conditions, .. path.Accumulated])
            .Where(i => i < path.Compartments.Length)
            .Order();
        var tape = new Tape();
        IEnumerable<Expr> exponents = Walk.Nodes([.. rates, .. path.Accumulated])
            .Where(node => node is { Op: Op.Exp or Op.Tanh, UsesState: true })
            .Select(node => node[0]);
        Expr pace = Largest([
            .. read.Select(OfCount),
            .. Hazards().Concat(AccumulatedFactors()).DistinctBy(tape.Add).Select(OfFactor),
            .. exponents.Select(OfExponent),
            Relaxation(read) / tolerances.Relaxation,
        ]);
        members[nameof(Kernel<,,>.IStepModel.Pace)] = Routine.Returning(Abs(path.Now(pace)));
        members.AddFlag(nameof(Kernel<,,>.IStepModel.AdaptsStep), true);
    }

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
        Expr allowed = Max(tolerances.Drift * count, tolerances.Fluctuation * Make(Op.Sqrt, count + 4));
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
        Expr size = Max(Abs(factor), motion.Jump(factor));
        Expr drift = Abs(motion.Drift(factor)) / size;
        Expr variance = motion.Variance(factor) / size / size;

        // A drift that is small beside the noise of the step does not limit it.
        Expr ofDrift = Min(drift * drift / (variance * (tolerances.Fluctuation * 0.5)), drift / tolerances.Drift);
        return Max(ofDrift, variance / tolerances.Noise);
    }

    /// <summary>A steep sigmoid is flat until its exponent nears zero, so its slope gives no warning.</summary>
    private Expr OfExponent(Expr exponent)
    {
        Expr room = Max(Abs(exponent) * 0.25, 0.5);
        return Max(Abs(motion.Drift(exponent)), motion.Variance(exponent) / room) / room;
    }

    /// <summary>
    /// The fastest turnover among the compartments that carry variance. Gains and losses do not cancel in it.
    /// </summary>
    private Expr Relaxation(IEnumerable<int> compartments)
    {
        // With one person in each empty compartment, the rate of leaving it shows before it fills.
        Fold<Expr> occupied = path.At([.. path.Compartments.Select(compartment => Max(compartment.Slot, 1))]);
        return Largest(compartments.Select(i => Select(motion.Variance(State(i)) > 0, occupied.Of(Turnover(i)), 0)));

        Expr Turnover(int i) =>
            Sum(
                from term in path.Compartments[i].Changes
                select Math.Abs(term.Change) * Abs(path.Derivatives.Of(path.Rates[term.Transition].Value, i))
            );
    }
}
