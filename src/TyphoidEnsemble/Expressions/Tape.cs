using System.Runtime.InteropServices;

namespace TyphoidEnsemble.Expressions;

/// <summary>One operation on earlier entries of a tape. Operands that it lacks are −1.</summary>
internal readonly record struct Instruction(Op Op, int A, int B, int C, double Value, TimeSeries[]? Variants)
{
    public int Index => (int)Value;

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
    private readonly Dictionary<Instruction, int> positions = [];
    private readonly Fold<int> append;

    public Tape() =>
        append = new(
            (node, operands) =>
            {
                var instruction = new Instruction(
                    node.Op,
                    At(operands, 0),
                    At(operands, 1),
                    At(operands, 2),
                    node.Value,
                    node.Variants
                );
                ref int position = ref CollectionsMarshal.GetValueRefOrAddDefault(
                    positions,
                    instruction,
                    out bool isKnown
                );
                if (!isKnown)
                {
                    position = instructions.Count;
                    instructions.Add(instruction);
                }

                return position;
            }
        );

    public IReadOnlyList<Instruction> Instructions => instructions;

    /// <summary>Appends what the expression needs, and returns the position of its value.</summary>
    public int Add(Expr expression) => append.Of(expression);

    private static int At(int[] operands, int index) => index < operands.Length ? operands[index] : -1;
}
