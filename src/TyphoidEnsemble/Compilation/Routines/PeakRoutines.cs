using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Models;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// Peaks under a method whose steps hold many jumps. The top of a step is drawn from its ends and its numbers of jumps
/// up and down, which may have come in any order. By the reflection principle that is a random walk's bridge, and for
/// many jumps a Brownian one.
/// </summary>
internal sealed class PeakRoutines
{
    /// <summary>
    /// How much shorter steps are while noise may take a value above its peak, since a bridge ignores curvature.
    /// </summary>
    private const double NoisyRefinement = 3;

    /// <summary>The steps across the span of time over which noise blurs the top of a smooth peak.</summary>
    private const double StepsAcrossTop = 8;

    private readonly PathVariables path;
    private readonly ConditionClock clock;
    private readonly Bridge[] bridges;

    public PeakRoutines(PathVariables path, ConditionClock clock)
    {
        (this.path, this.clock) = (path, clock);
        Expr Slot() => path.Layout.Add(SlotKind.State);
        bridges =
        [
            .. from peak in path.Outcomes.Peaks
            let effects = path.EffectsOn(peak.Value)
            where effects.Count > 0
            select new Bridge(peak, effects, Slot(), Slot(), Slot()),
        ];
    }

    public void AddTo(ModelMembers members)
    {
        members.AddFlag(nameof(Kernel<,,>.IOutcomeModel.BridgesPeaks), bridges.Length > 0);
        members.Add(nameof(Kernel<,,>.IOutcomeModel.BridgePeaks), new Routine([.. bridges.SelectMany(DrawTop)]));
    }

    /// <summary>The stores that add some firings to the step's jumps.</summary>
    public IEnumerable<(Expr, Expr)> Tally(Expr[] firings)
    {
        foreach (Bridge bridge in bridges)
        {
            Expr Total(Func<Expr, Expr> ofEffect) =>
                Sum(bridge.Effects.Select(effect => ofEffect(clock.Read(effect.Value)) * firings[effect.Key]));
            yield return (bridge.Rise, bridge.Rise + Total(effect => Max(effect, 0)));
            yield return (bridge.Fall, bridge.Fall + Total(effect => Max(-effect, 0)));
            yield return (bridge.Squares, bridge.Squares + Total(effect => effect * effect));
        }
    }

    /// <summary>The pace that peaks ask for, over states.</summary>
    /// <param name="motion">The motion under the rates in the flows.</param>
    /// <param name="rates">Those flows.</param>
    /// <param name="usualPace">The pace that the rates alone ask for.</param>
    public Expr Pace(Motion motion, Expr[] rates, Expr usualPace) =>
        Largest(
            bridges.Select(bridge =>
            {
                (Expr value, Expr step) = (bridge.Peak.Value, 1 / usualPace);
                Expr byTime = Derivatives.Along(leaf => leaf.Op == Op.Time ? 1 : 0).Of(value);
                Expr drift = motion.DriftWithTime(value);
                Expr variance = Sum(bridge.Effects.Select(effect => effect.Value * effect.Value * rates[effect.Key]));
                Expr slope = byTime + Sum(bridge.Effects.Select(effect => effect.Value * path.Rates[effect.Key].Value));
                Expr bend = -motion.DriftWithTime(slope);

                Expr reach = motion.Jump(value) + (3 * Make(Op.Sqrt, variance * step)) + (Max(drift, 0) * step);
                Expr isNear = (variance > 0) & (bridge.Peak.Height - value <= reach);
                Expr ofNoise = Select(drift * drift * step < 9 * variance, NoisyRefinement * usualPace, 0);

                // Over this time, a parabola falls from its top by about as much as noise moves it.
                Expr blur = Make(Op.Power, variance / bend / bend, 1.0 / 3);
                Expr halfwayToTop = Abs(drift) / (2 * bend),
                    resolvable = Make(Op.Sqrt, 1e-7 * Abs(value) / bend);
                Expr ofTurn = Select(bend > 0, 1 / Max(Max(blur / StepsAcrossTop, halfwayToTop), resolvable), 0);
                return Select(isNear, Max(ofTurn, ofNoise), 0);
            })
        );

    private IEnumerable<(Expr, Expr)> DrawTop(Bridge bridge)
    {
        (Expr lanes, Expr exponential, Expr end, Expr length) = (
            MaskArgument(0),
            Argument(1),
            Argument(2),
            Argument(3)
        );
        Peak peak = bridge.Peak;
        (Expr first, Expr last) = (peak.AtStepStart!, clock.Holds(peak.Value, end, ConditionClock.JustBefore));

        // In jumps of the usual size, the top exceeds the higher end by e or more with probability
        // exp(−e (e + net) / logarithmic mean of (fewer, more + 1)).
        Expr jump = bridge.Squares / (bridge.Rise + bridge.Fall);
        (Expr fewer, Expr net) = (Min(bridge.Rise, bridge.Fall) / jump, Abs(bridge.Rise - bridge.Fall) / jump);
        Expr spread = net + 1;
        Expr mean = Select(spread < 0.05 * fewer, fewer + (0.5 * spread), spread / Make(Op.Log, 1 + (spread / fewer)));
        Expr excess = Min(
            fewer,
            2 * mean * exponential / (Make(Op.Sqrt, (net * net) + (4 * mean * exponential)) + net)
        );

        Expr higher = Max(first, last);
        Expr top =
            !Wholeness.Of(path.Spec.Model, wholeCounts: true).Of(peak.Value) ? higher + (jump * Floor(excess))
            : path.Spec.WholeCounts ? higher + Floor((jump * Floor(excess)) + 0.5)
            : Floor(higher + (jump * excess));
        Expr isNew = lanes & (fewer > 0) & (top > higher) & (top > peak.Height) & (top < double.PositiveInfinity);
        Expr time = end - (length * (top - last) / ((top - first) + (top - last)));
        return new[] { peak.Height, peak.ToBeat }
            .Distinct()
            .Select(slot => (slot, Select(isNew, top, slot)))
            .Append((peak.Time, Select(isNew, time, peak.Time)))
            .Concat(new[] { bridge.Rise, bridge.Fall, bridge.Squares }.Select(slot => (slot, (Expr)0)));
    }

    /// <summary>A peak that jumps move.</summary>
    /// <param name="Peak">The peak.</param>
    /// <param name="Effects">By transition, what one firing adds to its value.</param>
    /// <param name="Rise">The slot for the sum of the step's jumps up.</param>
    /// <param name="Fall">That for its jumps down.</param>
    /// <param name="Squares">That for the squares of both.</param>
    private sealed record Bridge(Peak Peak, Dictionary<int, Expr> Effects, Expr Rise, Expr Fall, Expr Squares);
}
