using System.Runtime.InteropServices;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation.Loops;

/// <summary>
/// A routine cut into small trees, each of which writes one slot. A negative position is a temporary, still to be
/// placed.
/// </summary>
internal sealed class Statements
{
    private readonly Instruction[] code;
    private readonly Shapes shapes;
    private readonly Func<int, int> positionOf;
    private readonly int firstArgument;

    /// <summary>By value, the statement that works it out, if it has one of its own.</summary>
    private readonly int[] makers;

    /// <summary>The tree that is being made.</summary>
    private readonly List<Step> steps = [];
    private readonly List<int> row = [];

    /// <param name="routine">The routine.</param>
    /// <param name="positionOf">Where each slot is.</param>
    /// <param name="firstArgument">Where the arguments are, in order. The result goes just before them.</param>
    /// <param name="largestTree">The most operations in one tree.</param>
    /// <param name="shapes">The shapes so far.</param>
    public Statements(RoutineCode routine, Func<int, int> positionOf, int firstArgument, int largestTree, Shapes shapes)
    {
        List<(int Target, int Value)> stores =
        [
            .. Array.ConvertAll(routine.Stores, store => (positionOf(store.Slot), store.Value)),
        ];
        stores.AddRange(routine.Result < 0 ? [] : [(firstArgument - 1, routine.Result)]);
        (code, this.positionOf, this.firstArgument, this.shapes) = (routine.Code, positionOf, firstArgument, shapes);
        Array.Fill(makers = new int[code.Length], -1);
        bool[] isCut = Cuts(stores, largestTree);
        for (int value = 0; value < code.Length; value++)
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
        (var reads, var sizes, var isCut) = (new int[code.Length], new int[code.Length], new bool[code.Length]);
        stores.ForEach(store => reads[store.Value] += 2);
        foreach (Instruction instruction in code)
        {
            for (int k = 0; k < instruction.OperandCount; k++)
            {
                reads[instruction[k]]++;
            }
        }

        int Size(int operand) => operand < 0 || isCut[operand] ? 0 : sizes[operand];
        int Larger(int first, int second) => Size(second) > Size(first) ? second : first;
        for (int value = 0; value < code.Length; value++)
        {
            (_, int a, int b, int c, _, _) = code[value];
            while (a >= 0 && (sizes[value] = 1 + Size(a) + Size(b) + Size(c)) > largestTree)
            {
                isCut[Larger(Larger(a, b), c)] = true;
            }

            isCut[value] = a >= 0 && reads[value] > 1;
        }

        return isCut;
    }

    private Statement Tree(int root, int target)
    {
        steps.Clear();
        row.Clear();
        row.Add(target);
        Visit(root);
        return new Statement(shapes.Of(CollectionsMarshal.AsSpan(steps)), [.. row]);
    }

    private void Visit(int value)
    {
        Instruction instruction = code[value];
        if (makers[value] >= 0 || instruction.Op is Op.Slot or Op.Argument or Op.MaskArgument)
        {
            steps.Add(new Step(instruction.IsTruth ? Op.MaskArgument : Op.Slot, 0));
            row.Add(
                makers[value] >= 0 ? ~makers[value]
                : instruction.Op == Op.Slot ? positionOf(instruction.Index)
                : firstArgument + instruction.Index
            );
            return;
        }

        for (int k = 0; k < instruction.OperandCount; k++)
        {
            Visit(instruction[k]);
        }

        steps.Add(new Step(instruction.Op, instruction.Value));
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
        for (int k = 0; k < All.Count; k++)
        {
            foreach (int position in All[k].Row.AsSpan(1))
            {
                if (position >= 0 && !soleReaders.TryAdd(position, k) && soleReaders[position] != k)
                {
                    soleReaders[position] = -1;
                }
            }
        }

        Shape copy = shapes.Of([new Step(Op.Slot, 0)]);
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
