using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation.Emit;

/// <summary>
/// A routine in the order that it runs, in parts. The JIT stops inlining, and then optimising, in a very
/// large method, so a long routine becomes several, which pass values on through spare slots.
/// </summary>
internal sealed class Schedule
{
    private const int LargestPart = 160;

    private readonly List<Statement> statements = [];

    public Schedule(RoutineCode routine, KernelCode code, bool split)
    {
        (Code, Result) = (routine.Code, routine.Result);
        (int Slot, int Value)[] stores = routine.Stores;
        ILookup<int, int> storesOf = stores.ToLookup(store => store.Value, store => store.Slot);
        Dictionary<int, int> loads = Code.Index()
            .Where(pair => pair.Item.Op == Op.Slot)
            .ToDictionary(pair => pair.Item.Index, pair => pair.Index);
        int[] order = EagerOrder();
        var lastRead = new int[Code.Count];
        foreach ((int rank, int value) in order.Index())
        {
            foreach (int read in Code[value].Operands.Append(value))
            {
                lastRead[read] = rank;
            }
        }

        if (Result >= 0)
        {
            lastRead[Result] = int.MaxValue;
        }

        int part = 0,
            weight = 0;
        foreach ((int rank, int value) in order.Index())
        {
            weight += Weight(Code[value].Op) + storesOf[value].Count();
            if (split && weight > LargestPart)
            {
                (part, weight) = (part + 1, 0);
            }

            if (!IsLeaf(value))
            {
                statements.Add(new Statement(part, value));
            }

            foreach (int slot in storesOf[value])
            {
                // A slot that is still to be read is copied before it is overwritten.
                if (
                    loads.TryGetValue(slot, out int load)
                    && (lastRead[load] > rank || storesOf[load].Any())
                    && Copied.Add(load)
                )
                {
                    statements.Add(new Statement(part, load));
                }

                statements.Add(new Statement(part, value, code.PositionOf(slot)));
            }
        }

        Parts = part + 1;
    }

    public IReadOnlyList<Instruction> Code { get; }

    public IReadOnlyList<Statement> Statements => statements;

    /// <summary>
    /// The reads of slots that are copied to a local, because the slot is overwritten before their last use.
    /// </summary>
    public HashSet<int> Copied { get; } = [];

    public int Result { get; }

    public int Parts { get; }

    public bool IsLeaf(int value) => Code[value].A < 0;

    private static int Weight(Op op) =>
        op switch
        {
            Op.Number or Op.Slot or Op.Argument or Op.MaskArgument => 0,
            Op.Sin or Op.Cos or Op.Exp or Op.Log => 25,
            Op.Power => 50,
            Op.Lookup => 8,
            Op.RateDivide => 5,
            _ => 1,
        };

    /// <summary>
    /// The tape's order, except that a value that would come much later moves up to follow its last operand.
    /// </summary>
    private int[] EagerOrder()
    {
        const int Distant = 100;
        var rank = new int[Code.Count];
        for (int i = 0; i < Code.Count; i++)
        {
            int ready = Code[i]
                .Operands.Where(operand => !IsLeaf(operand))
                .Select(operand => rank[operand])
                .DefaultIfEmpty(i)
                .Max();
            bool shrinks = Code[i].Operands.Count(operand => !IsLeaf(operand)) > 1;
            rank[i] = shrinks && i - ready > Distant ? ready : i;
        }

        return [.. Enumerable.Range(0, Code.Count).OrderBy(i => rank[i])];
    }

    /// <summary>Computes a value or, with a position, stores it there.</summary>
    internal readonly record struct Statement(int Part, int Value, int Position = -1)
    {
        public bool IsStore => Position >= 0;
    }
}
