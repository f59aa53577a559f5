using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Compilation;

/// <summary>
/// Gives each large sum of compartments a slot, which jumps keep up to date. It is then as cheap to read as one count.
/// </summary>
internal sealed class TrackedSums(SlotLayout layout, int compartments)
{
    private const int FewestTerms = 5,
        MostTermsPerCompartment = 12;
    private readonly Dictionary<string, Expr> slots = [];
    private long terms;
    private Fold<Expr>? rewrite;

    /// <summary>Each slot, with its compartments.</summary>
    public List<(Expr Slot, int[] Terms)> All { get; } = [];

    /// <summary>Puts those slots in place of the sums in an expression over simulated counts.</summary>
    public Expr Rewrite(Expr value) => rewrite!.Of(value);

    /// <summary>Whether a jump can change an expression that may read those slots.</summary>
    public bool FollowsJumps(Expr value) =>
        value.UsesState || Walk.Indices(Op.Slot, value).Overlaps(All.Select(sum => sum.Slot.Index));

    public KernelSpec InPlaceOfThoseIn(KernelSpec spec)
    {
        (Fold<int> added, Fold<int> compared) = (TermCount(Op.Add), TermCount(Op.Max));

        // Among whole counts, the largest is below a half just when the sum is.
        bool IsEmptyTest(Expr node) =>
            node.Op == Op.Less && node[1].Is(0.5) && compared.Of(node[0]) >= FewestTerms && !spec.Model.IsSbml;
        bool IsSum(Expr node) => node.Op == Op.Add && added.Of(node) >= FewestTerms && !spec.Model.IsSbml;
        rewrite = new Fold<Expr>(
            (node, x) =>
                IsSum(node) ? Track(node)
                : IsEmptyTest(node) ? Track(node[0]) < 0.5
                : node.With(x),
            node => IsSum(node) || IsEmptyTest(node)
        );
        // The model is in the file's units, and a slot holds counts.
        Expr TrackInFileUnits(Expr sum) => Track(sum) is { Op: Op.Slot } slot ? slot / spec.Scale : sum;
        var inFileUnits = new Fold<Expr>((node, x) => IsSum(node) ? TrackInFileUnits(node) : node.With(x), IsSum);
        ModelDefinition model = (spec.Model with { Derived = [], Transitions = [] }).Map(inFileUnits.Of);
        IEnumerable<Transition> transitions = spec.Model.Transitions.Zip(RateForm.Of(spec), (transition, rate) =>
            rate.IsMassAction ? transition : transition with { Rate = inFileUnits.Of(transition.Rate) }
        );
        return spec with
        {
            Level = spec.Level is null ? null : Rewrite(spec.Level),
            Condition = spec.Condition is null ? null : Rewrite(spec.Condition),
            Model = model with
            {
                Transitions = RateForm.Of(spec).All(rate => rate.IsMassAction)
                    ? spec.Model.Transitions
                    : [.. transitions],
            },
        };
    }

    private static IEnumerable<int> Terms(Expr tree)
    {
        for (var pending = new Stack<Expr>([tree]); pending.TryPop(out Expr? node); )
        {
            Array.ForEach(node.Operands, pending.Push);
            if (node.Op == Op.State)
            {
                yield return node.Index;
            }
        }
    }

    /// <summary>
    /// The compartments in a tree of one operation, or a negative number if there is anything else in it.
    /// </summary>
    private Fold<int> TermCount(Op op) =>
        new(
            (node, x) =>
                node.Op == Op.State && node.Index < compartments ? 1
                : node.Op == op && x.Min() > 0 && x.Sum() <= Limits.Compartments ? x.Sum()
                : -1
        );

    private Expr Track(Expr tree)
    {
        int[] own = [.. Terms(tree).Order()];
        string key = string.Join(',', own);
        if (!slots.ContainsKey(key) && (terms += own.Length) <= (long)MostTermsPerCompartment * compartments)
        {
            All.Add((slots[key] = layout.Add(SlotKind.State, Expr.Sum(own.Select(Expr.State))), own));
        }
        return slots.GetValueOrDefault(key, tree);
    }
}
