using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation.Loops;

/// <summary>
/// A routine cut into small trees, each of which writes one slot. A negative position is a temporary, still to be
/// placed.
/// </summary>
internal sealed class Statements
{
    private readonly IReadOnlyList<Instruction> code;
    private readonly Func<int, int> positionOf;
    private readonly int firstArgument;

    /// <summary>By value, the statement that works it out, if it has one of its own.</summary>
    private readonly int[] makers;

    /// <param name="routine">The routine.</param>
    /// <param name="positionOf">Where each slot is.</param>
    /// <param name="firstArgument">Where the arguments are, in order. The result goes just before them.</param>
    /// <param name="largestTree">The most operations in one tree.</param>
    public Statements(Routine routine, Func<int, int> positionOf, int firstArgument, int largestTree)
    {
        var tape = new Tape();
        List<(int Target, int Value)> stores =
        [
            .. routine.Stores.Select(store => (positionOf(store.Slot.Index), tape.Add(store.Value.AsNumber()))),
        ];
        stores.AddRange(routine.Result is null ? [] : [(firstArgument - 1, tape.Add(routine.Result))]);
        (code, this.positionOf, this.firstArgument) = (tape.Instructions, positionOf, firstArgument);
        makers = [.. code.Select(_ => -1)];
        bool[] isCut = Cuts(stores, largestTree);
        for (int value = 0; value < code.Count; value++)
        {
            if (isCut[value])
            {
                All.Add(Tree(value, ~All.Count));
                makers[value] = All.Count - 1;
            }
        }
        AddStores(stores);
    }

    public List<Statement> All { get; } = [];

    /// <summary>A value is worked out by itself if several others read it, or if a tree would grow too large.</summary>
    private bool[] Cuts(List<(int Target, int Value)> stores, int largestTree)
    {
        (var reads, var sizes, var isCut) = (new int[code.Count], new int[code.Count], new bool[code.Count]);
        stores.ForEach(store => reads[store.Value] += 2);
        foreach (int operand in code.SelectMany(instruction => instruction.Operands))
        {
            reads[operand]++;
        }
        for (int value = 0; value < code.Count; value++)
        {
            int[] operands = code[value].Operands;
            int Size(int operand) => isCut[operand] ? 0 : sizes[operand];
            while (operands.Length > 0 && (sizes[value] = 1 + operands.Sum(Size)) > largestTree)
            {
                isCut[operands.MaxBy(Size)] = true;
            }
            isCut[value] = operands.Length > 0 && reads[value] > 1;
        }
        return isCut;
    }

    private Statement Tree(int root, int target)
    {
        (List<(Op, double)> steps, List<int> leaves) = ([], [target]);
        void Visit(int value)
        {
            Instruction instruction = code[value];
            if (makers[value] >= 0 || instruction.Op is Op.Slot or Op.Argument or Op.MaskArgument)
            {
                steps.Add((instruction.Op is Op.MaskArgument or >= Op.Less ? Op.MaskArgument : Op.Slot, 0));
                leaves.Add(
                    makers[value] >= 0 ? ~makers[value]
                    : instruction.Op == Op.Slot ? positionOf(instruction.Index)
                    : firstArgument + instruction.Index
                );
                return;
            }
            Array.ForEach(instruction.Operands, Visit);
            steps.Add((instruction.Op, instruction.Value));
        }
        Visit(root);
        return new Statement(new Shape([.. steps]), [.. leaves]);
    }

    /// <summary>A value goes straight to its slot, unless another statement must still read what was there.</summary>
    private void AddStores(List<(int Target, int Value)> stores)
    {
        foreach ((_, int value) in stores.Where(store => makers[store.Value] < 0))
        {
            All.Add(Tree(value, ~All.Count));
            makers[value] = All.Count - 1;
        }
        Dictionary<int, int> soleReaders = [];
        foreach ((int k, Statement statement) in All.Index())
        {
            foreach (int position in statement.Row.Skip(1).Where(position => position >= 0))
            {
                soleReaders[position] = soleReaders.GetValueOrDefault(position, k) == k ? k : -1;
            }
        }
        var copy = new Shape([(Op.Slot, 0)]);
        foreach ((int target, int value) in stores)
        {
            int maker = makers[value];
            if (All[maker].Row[0] < 0 && soleReaders.GetValueOrDefault(target, maker) == maker)
            {
                All[maker].Row[0] = target;
            }
            else
            {
                All.Add(new Statement(copy, [target, ~maker]) { IsLast = true });
            }
        }
    }
}

/// <summary>A tree. In its row, ~k stands for wherever statement k leaves its value.</summary>
internal sealed record Statement(Shape Shape, int[] Row)
{
    /// <summary>Whether it overwrites a slot that others read, and so waits for all of them.</summary>
    public bool IsLast { get; init; }
}
