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
    /// A hash table with linear probing. An entry is zero, or an instruction's hash above one more than its position.
    /// So a probe seldom has to fetch the instruction.
    /// </summary>
    private long[] table = new long[16];

    public Tape() => append = new(Append);

    public IReadOnlyList<Instruction> Instructions => instructions;

    /// <summary>Appends what the expression needs, and returns the position of its value.</summary>
    public int Add(Expr expression) => append.Of(expression);

    /// <summary>Appends one node, given the positions of its operands, unless its like is there already.</summary>
    public int Append(Expr node, int[] operands)
    {
        var instruction = new Instruction(
            node.Op,
            At(operands, 0),
            At(operands, 1),
            At(operands, 2),
            node.Value,
            node.Variants
        );
        if (2 * instructions.Count >= table.Length)
        {
            Grow();
        }

        int hash = HashCode.Combine(
                (int)node.Op,
                instruction.A,
                instruction.B,
                instruction.C,
                node.Value.GetHashCode()
            ),
            place = hash;
        for (long entry; (entry = table[place &= table.Length - 1]) != 0; place++)
        {
            if ((int)(entry >> 32) == hash && instructions[(int)entry - 1] == instruction)
            {
                return (int)entry - 1;
            }
        }

        instructions.Add(instruction);
        table[place] = ((long)hash << 32) + instructions.Count;
        return instructions.Count - 1;
    }

    private void Grow()
    {
        (long[] entries, table) = (table, new long[2 * table.Length]);
        foreach (long entry in entries)
        {
            int place = (int)(entry >> 32);
            while (entry != 0 && table[place &= table.Length - 1] != 0)
            {
                place++;
            }

            table[place] |= entry;
        }
    }

    private static int At(int[] operands, int index) => index < operands.Length ? operands[index] : -1;
}
