using TyphoidEnsemble.Expressions;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// Rates that are smooth within a step of the ODE, because each comparison on the state keeps the side that it began
/// on. Where both sides push toward a surface, they are mixed in the proportion that stays on it (Filippov 1988).
/// Expressions here are over states, and over the slots that hold those choices.
/// </summary>
internal sealed class FilippovRates
{
    /// <summary>
    /// Above this value, the unit steps of floor() are not treated as thresholds. The control of error deals with them.
    /// </summary>
    private const double LargestLevel = 1e4;

    /// <summary>
    /// The relative size below which a path's ever faster swings across a surface are taken to have ended.
    /// </summary>
    private const double SmallestSwing = 1e-9;

    /// <summary>How far a path may then drift from the surface before it swings again.</summary>
    private const double LargestDrift = 1e-7;

    /// <summary>Errors in the time of each swing add up, so its crossing is placed this much more closely.</summary>
    private const double SwingAccuracy = 1e-4;

    /// <summary>The share of its band by which a swing may pass the surface before the rates switch.</summary>
    private const double LatestSwing = 0.02;

    private readonly PathVariables path;
    private readonly Fold<Expr> magnitude = Algebra.Magnitude();
    private readonly Fold<Expr> overTime = Derivatives.ByTime();
    private readonly List<(Expr Slot, Expr Argument)> levels = [];
    private readonly Switch[] switches;

    /// <summary>The rates with every comparison on its held side.</summary>
    private readonly Expr[] held;

    public FilippovRates(PathVariables path, Expr[] rates)
    {
        this.path = path;
        var tape = new Tape();
        Expr[] live = [.. rates.Select(WithLevels(tape).Of)];
        Surface[] surfaces = Surface.OfComparisons(live);
        Dictionary<(int, int), int> indices = surfaces
            .Index()
            .ToDictionary(pair => pair.Item.Key(tape), pair => pair.Index);
        Expr[] sides = path.Layout.Scratch(surfaces.Length);
        var hold = new Fold<Expr>(
            (node, x) =>
            {
                if (!Surface.IsComparison(node))
                {
                    return node.With(x);
                }

                int k = indices[new Surface(node[1], node[0]).Key(tape)];
                return surfaces[k].OnSide(node, sides[k], tape);
            }
        );
        held = [.. live.Select(hold.Of)];
        ILookup<int, int> readers = held.Index()
            .SelectMany(rate => Walk.Indices(Op.Slot, rate.Item).Select(slot => (slot, rate.Index)))
            .ToLookup(pair => pair.slot, pair => pair.Index);
        switches =
        [
            .. surfaces.Select((surface, k) => SwitchOf(hold.Of(surface.Gap), sides[k], readers[sides[k].Index])),
        ];

        Expr[] weights = Weights(item => item.Sliding > 0).Weights;
        ILookup<int, Expr> corrections = switches
            .Zip(weights)
            .SelectMany(pair =>
                pair.First.Steps.Select(step => (step.Key, Select(pair.First.Sliding > 0, pair.Second * step.Value, 0)))
            )
            .ToLookup(pair => pair.Key, pair => pair.Item2);
        Rates = [.. held.Select((rate, j) => rate + Sum(corrections[j]))];
    }

    public Expr[] Rates { get; }

    /// <summary>
    /// The rates on the held sides, and how they differ across each surface: all that a step can meet.
    /// </summary>
    public IEnumerable<Expr> Branches => held.Concat(switches.SelectMany(item => item.Steps.Values.Select(Abs)));

    public IReadOnlyList<Expr> Held => held;

    /// <summary>How near a surface counts as on it, as a share of the size of its terms.</summary>
    public static Expr RelativeBand(Expr tolerance) => Min(16 * tolerance, 1e-6);

    /// <summary>Whether a path is sliding along the surface where this compartment is empty.</summary>
    public Expr IsHeldEmpty(int compartment) =>
        Any(
            switches
                .Where(item => item.Plain.Op == Op.State && item.Plain.Index == compartment)
                .Select(item => item.Sliding > 0)
        );

    /// <summary>
    /// Chooses each level and side for a step, and whether to slide. The argument is a time too short to look into.
    /// </summary>
    public Routine ChooseSides()
    {
        Dictionary<Expr, Expr> actual = levels.ToDictionary(level => level.Slot, level => Floor(level.Argument + 0.5));
        Fold<Expr> plainly = Resolver(switches.ToDictionary(item => item.Side, item => Sign(item.Plain)));
        foreach (Switch item in switches)
        {
            actual[item.Swings] = plainly.Of(item.HasFaded).AsNumber();
            actual[item.Side] = Sign(Select(item.Swings > 0, plainly.Of(item.Drift), plainly.Of(item.Plain)));
        }

        Fold<Expr> now = Resolver(actual);
        Dictionary<Switch, Expr> near = switches.ToDictionary(
            item => item,
            item => now.Of(Abs(item.Gap) <= Band(item, Argument(0)))
        );

        // A switch near its threshold is first put on the upper side. Its weight, from 0 to −1, then mixes in the lower
        // side.
        Dictionary<Expr, Expr> trial = actual.ToDictionary(pair => pair.Key, pair => now.Of(pair.Value));
        Array.ForEach(switches, item => trial[item.Side] = Select(near[item], 1, trial[item.Side]));
        Fold<Expr> tried = Walk.Substitution(trial.GetValueOrDefault);
        (_, Expr[] unbounded, Expr[] speeds) = Weights(item => near[item]);

        List<(Expr, Expr)> stores = [.. levels.Select(level => (level.Slot, trial[level.Slot]))];
        foreach ((int k, Switch item) in switches.Index())
        {
            Expr slides =
                near[item] & tried.Of((item.Influence < 0) & (unbounded[k] >= -1 - 1e-12) & (unbounded[k] <= 1e-12));
            Expr heading = Sign(tried.Of(speeds[k]));
            Expr side = Select(
                near[item] & !Equal(heading, 0) & tried.Of(item.Influence <= 0),
                heading,
                now.Of(item.Side)
            );
            stores.AddRange([
                (item.Swings, trial[item.Swings]),
                (item.Sliding, slides),
                (item.Side, Select(slides, 1, side)),
            ]);
        }

        stores.AddRange(switches.Select(item => (item.HadFaded, trial[item.Swings])));
        return new Routine([.. stores.Select(store => (store.Item1, path.Now(store.Item2)))]);
    }

    /// <summary>
    /// The share of a step after which it went through a surface that matters. It is 1 if that cannot be told, as when
    /// it may have gone there and back, and infinite if it met none.
    /// </summary>
    /// <param name="atEnd">A rewriter to the step's end.</param>
    /// <param name="step">Its length.</param>
    /// <param name="instant">A time too short to look into.</param>
    /// <param name="watched">Surfaces of conditions, whose crossings others see.</param>
    public Expr Crossing(Fold<Expr> atEnd, Expr step, Expr instant, IEnumerable<Surface> watched)
    {
        Expr Grazes(Expr gap, Expr speed)
        {
            (Expr first, Expr last) = (path.Now(gap) / path.Now(speed), atEnd.Of(gap) / atEnd.Of(speed));
            return (first < 0)
                & (first > -0.6 * step)
                & (last > 0)
                & (last < 0.6 * step)
                & Equal(Sign(path.Now(gap)), Sign(atEnd.Of(gap)));
        }

        Expr Crosses(Switch item)
        {
            Expr matters =
                Equal(item.Side, 0)
                | Any(item.Steps.Values.Select(change => !Equal(atEnd.Of(change), 0) | !Equal(path.Now(change), 0)));
            Expr overshoot = Select(item.Accuracy < 1, LatestSwing, 0.5) * Band(item, instant),
                isBeyond = atEnd.Of(!Equal(Sign(item.Gap), item.Side) & (Abs(item.Gap) > overshoot));
            isBeyond &=
                Equal(Sign(path.Now(item.Gap)), item.Side) | (Abs(atEnd.Of(item.Gap)) > Abs(path.Now(item.Gap)));
            Expr isClear = path.Now(Abs(item.Gap) > Band(item, instant));
            return matters & !(item.Sliding > 0) & (isBeyond | (isClear & Grazes(item.Gap, item.Speed)));
        }

        // A slide ends where its surface leaps away, as a threshold that changes with time does.
        Expr IsLeftBehind(Switch item) =>
            (item.Sliding > 0) & atEnd.Of(Abs(item.Gap) > (1e-5 * item.Size) + (1e3 * Band(item, instant)));
        // The first root of the parabola through the gap's two ends, with its speed at the start.
        Expr Share(Switch item)
        {
            // The aim is just short of the surface. Switching late, however little, would keep small swings going for ever.
            Expr margin = 0.5 * path.Now(Band(item, instant));
            (Expr start, Expr end) = (
                (item.Side * path.Now(item.Gap)) - margin,
                (item.Side * atEnd.Of(item.Gap)) - margin
            );
            Expr slope = item.Side * path.Now(item.Speed) * step,
                bend = end - start - slope,
                root = Make(Op.Sqrt, (slope * slope) - (4 * bend * start));
            Expr share = Select(slope < 0, 2 * start / (root - slope), (slope + root) / (-2 * bend));
            return Select((end < 0) & (share > 0) & (share < 1), share, 1);
        }

        Expr passesSomewhere = Any([
            .. switches.Select(IsLeftBehind),
            .. levels.Select(level =>
                (Abs(level.Slot) <= LargestLevel) & (Abs(atEnd.Of(level.Argument) - level.Slot) > 0.9)
            ),
            .. watched.Select(surface => Grazes(surface.Gap, Speed(surface.Gap, path.EffectsOn(surface.Gap), Rates))),
        ]);
        IEnumerable<Expr> shares = switches.Select(item => Select(Crosses(item), Share(item), double.PositiveInfinity));
        return Select(passesSomewhere, 1, Combine(Op.Min, shares, double.PositiveInfinity));
    }

    /// <summary>A rewriter that replaces slots by their definitions, which may use each other.</summary>
    private static Fold<Expr> Resolver(Dictionary<Expr, Expr> definitions)
    {
        Fold<Expr> resolver = null!;
        return resolver = Walk.Substitution(leaf =>
            definitions.TryGetValue(leaf, out Expr? value) ? resolver.Of(value) : null
        );
    }

    /// <summary>
    /// A rewriter that turns each floor of the state into a comparison with the nearest whole number.
    /// </summary>
    private Fold<Expr> WithLevels(Tape tape)
    {
        Dictionary<int, Expr> slots = [];
        return new Fold<Expr>(
            (node, x) =>
            {
                if (node is not { Op: Op.Floor, UsesState: true })
                {
                    return node.With(x);
                }

                if (!slots.TryGetValue(tape.Add(node), out Expr? level))
                {
                    slots[tape.Add(node)] = level = path.Layout.Add(SlotKind.Scratch);
                    levels.Add((level, node[0]));
                }

                return Select(Abs(level) > LargestLevel, node, level - 1 + (x[0] >= level));
            }
        );
    }

    private Expr Speed(Expr gap, Dictionary<int, Expr> effects, Expr[] rates) =>
        overTime.Of(gap) + Sum(effects.Select(effect => effect.Value * rates[effect.Key]));

    private static Expr Influence(Dictionary<int, Expr> effects, Dictionary<int, Expr> steps) =>
        Sum(steps.Where(step => effects.ContainsKey(step.Key)).Select(step => effects[step.Key] * step.Value));

    /// <summary>How near a surface counts as on it.</summary>
    private Expr Band(Switch item, Expr instant) =>
        (Max(RelativeBand(path.Setting) * item.Accuracy, 1e-14) * item.Size)
        + (4 * instant * (Abs(item.Speed) + Abs(item.Influence)));

    private Switch SwitchOf(Expr plain, Expr side, IEnumerable<int> readers)
    {
        Fold<Expr> above = Walk.Substitution(leaf => leaf == side ? 1 : null);
        Fold<Expr> below = Walk.Substitution(leaf => leaf == side ? -1 : null);
        Dictionary<int, Expr> steps = readers.ToDictionary(j => j, j => above.Of(held[j]) - below.Of(held[j]));
        Dictionary<int, Expr> effects = path.EffectsOn(plain);
        (Expr speed, Expr size) = (Speed(plain, effects, held), magnitude.Of(plain));

        // Where a switch acts only through another compartment, as on I through E, the path swings across it ever
        // faster. Once the swings have faded, it slides on the surface where the gap stands still.
        Expr swings = path.Layout.Add(SlotKind.Scratch);
        Expr gross = Sum(effects.Select(effect => Abs(effect.Value * held[effect.Key])));
        Expr isIndirect = Abs(Influence(effects, steps)) <= 1e-12 * gross;
        Expr hadFaded = path.Layout.Add(SlotKind.State);
        Expr drift = speed + (gross * plain / size);

        // A swing goes on by the square of its speed over twice the force that turns it back.
        Expr force = Abs(Influence(path.EffectsOn(drift), steps));
        Expr IsWithin(double share) =>
            (Abs(plain) < share * size) & (speed * speed < share * Max(gross * gross, 0.25 * size * force));
        Expr hasFaded = isIndirect & (IsWithin(SmallestSwing) | ((hadFaded > 0) & IsWithin(LargestDrift)));
        bool isSupply = plain.Op == Op.State;
        Expr gap = isSupply ? plain : Select(swings > 0, drift, plain);
        Dictionary<int, Expr> gapEffects = path.EffectsOn(gap);
        return new Switch(plain, drift, gap, side, path.Layout.Add(SlotKind.Scratch), swings, steps, gapEffects)
        {
            HasFaded = isSupply ? 0 : hasFaded,
            HadFaded = hadFaded,
            Accuracy = isSupply ? 1 : Select(isIndirect & !(swings > 0), SwingAccuracy, 1),
            Size = isSupply ? size : Select(swings > 0, gross, size),
            Speed = Speed(gap, gapEffects, held),
            Influence = Influence(gapEffects, steps),
        };
    }

    /// <summary>
    /// For the switches that slide, how far each leans from its upper side (0) to its lower (−1), by projected
    /// Gauss–Seidel sweeps. With those come the weights before they were bounded, and the speeds of the gaps that
    /// result.
    /// </summary>
    private (Expr[] Weights, Expr[] Unbounded, Expr[] Speeds) Weights(Func<Switch, Expr> slides)
    {
        Expr[] weights = [.. switches.Select(_ => (Expr)0)];
        Expr[] unbounded = [.. weights];
        ILookup<int, int> byTransition = switches
            .Index()
            .SelectMany(pair => pair.Item.Steps.Keys.Select(j => (j, pair.Index)))
            .ToLookup(pair => pair.j, pair => pair.Index);
        int[][] coupled =
        [
            .. switches.Select(
                (item, k) =>
                    item.Effects.Keys.SelectMany(j => byTransition[j]).Distinct().Where(other => other != k).ToArray()
            ),
        ];
        Expr Pushed(int k) =>
            switches[k].Speed
            + Sum(
                from other in coupled[k]
                where !weights[other].Is(0)
                select Select(
                    weights[other] < 0,
                    weights[other] * Influence(switches[k].Effects, switches[other].Steps),
                    0
                )
            );

        IEnumerable<int> forward = Enumerable.Range(0, switches.Length);
        foreach (
            int k in coupled.Any(others => others.Length > 0) ? [.. forward, .. forward.Reverse(), .. forward] : forward
        )
        {
            unbounded[k] = -Pushed(k) / switches[k].Influence;
            weights[k] = Select(slides(switches[k]) & (switches[k].Influence < 0), Min(Max(unbounded[k], -1), 0), 0);
        }

        return (weights, unbounded, [.. forward.Select(k => Pushed(k) + (weights[k] * switches[k].Influence))]);
    }

    /// <summary>A comparison in the rates.</summary>
    /// <param name="Plain">Its left side less its right.</param>
    /// <param name="Drift">How fast that changes, beyond a slow return to zero.</param>
    /// <param name="Gap">What is zero on the surface: the one or, once swings have faded, the other.</param>
    /// <param name="Side">The slot for the gap's sign.</param>
    /// <param name="Sliding">The slot that is 1 on a slide.</param>
    /// <param name="Swings">The slot that is 1 where swings have faded.</param>
    /// <param name="Steps">By transition, its rate on the upper side less that on the lower.</param>
    /// <param name="Effects">By transition, what a firing adds to the gap.</param>
    private sealed record Switch(
        Expr Plain,
        Expr Drift,
        Expr Gap,
        Expr Side,
        Expr Sliding,
        Expr Swings,
        Dictionary<int, Expr> Steps,
        Dictionary<int, Expr> Effects
    )
    {
        public required Expr HasFaded { get; init; }

        /// <summary>The slot that carries that from one step to the next.</summary>
        public required Expr HadFaded { get; init; }

        /// <summary>The factor on the tolerance to which the surface is placed.</summary>
        public required Expr Accuracy { get; init; }

        /// <summary>The size of the terms that make up the gap.</summary>
        public required Expr Size { get; init; }

        public required Expr Speed { get; init; }

        /// <summary>
        /// The gap's speed on the upper side less that on the lower. It is negative where the surface can attract.
        /// </summary>
        public required Expr Influence { get; init; }
    }
}
