namespace TyphoidEnsemble.Expressions;

/// <summary>One operation on earlier entries of a tape. Operands that it lacks are −1.</summary>
internal readonly record struct Instruction(Op Op, int A, int B, int C, double Value, TimeSeries[]? Variants)
{
    public int Index => (int)Value;

    public int OperandCount =>
        C >= 0 ? 3
        : B >= 0 ? 2
        : A >= 0 ? 1
        : 0;

    public bool IsTruth => Op is Op.MaskArgument or >= Op.Less;

    public int this[int operand] =>
        operand == 0 ? A
        : operand == 1 ? B
        : C;

    public int[] Operands =>
        C >= 0 ? [A, B, C]
        : B >= 0 ? [A, B]
        : A >= 0 ? [A]
        : [];
}

/// <summary>Expressions as straight-line code, in which equal subexpressions stand once.</summary>
internal sealed class Tape
{
    private readonly List<Instruction> instructions = [];
    private readonly Fold<int> append;

    /// <summary>
    /// A hash table with linear probing. An entry is one more than an instruction's position, or zero.
    /// </summary>
    private int[] table = new int[16];

    public Tape() => append = new(Append);

    public IReadOnlyList<Instruction> Instructions => instructions;

    /// <summary>Appends what the expression needs, and returns the position of its value.</summary>
    public int Add(Expr expression) => append.Of(expression);

    /// <summary>Appends one node, given the positions of its operands, unless its like is there already.</summary>
    public int Append(Expr node, int[] operands)
    {
        var instruction = new Instruction(node.Op, At(operands, 0), At(operands, 1), At(operands, 2), node.Value, node.Variants);
        if (2 * instructions.Count >= table.Length)
        {
            table = new int[4 * table.Length];
            for (int position = 0; position < instructions.Count; position++)
            {
                EntryOf(instructions[position]) = position + 1;
            }
        }

        ref int entry = ref EntryOf(instruction);
        if (entry == 0)
        {
            instructions.Add(instruction);
            entry = instructions.Count;
        }

        return entry - 1;
    }

    private ref int EntryOf(Instruction instruction)
    {
        int place = HashCode.Combine((int)instruction.Op, instruction.A, instruction.B, instruction.C, instruction.Value.GetHashCode());
        while (table[place &= table.Length - 1] != 0 && instructions[table[place] - 1] != instruction)
        {
            place++;
        }

        return ref table[place];
    }

    private static int At(int[] operands, int index) => index < operands.Length ? operands[index] : -1;
}
