namespace TyphoidEnsemble.Expressions;

/// <summary>Evaluates a list of expressions on the host. Threads may share one.</summary>
internal sealed class Evaluator
{
    /// <summary>
    /// Compiling repays itself after about this many evaluations. The JIT does not optimise a far longer tape.
    /// </summary>
    private const int EvaluationsToCompile = 5000,
        LongestCompiled = 3000;

    [ThreadStatic]
    private static double[]? scratch;

    private readonly Instruction[] instructions;
    private readonly int[] results;

    private readonly bool mayCompile;
    private CompiledTape? compiled;
    private int evaluations;

    public Evaluator(IEnumerable<Expr> expressions)
    {
        var tape = new Tape();
        results = [.. expressions.Select(tape.Add)];
        instructions = [.. tape.Instructions];
        mayCompile =
            instructions.Length <= LongestCompiled && Array.TrueForAll(instructions, step => step.Variants is null);
    }

    public int Count => results.Length;

    /// <summary>The number of operations in one evaluation.</summary>
    public int Size => instructions.Length;

    public double[] Evaluate(ReadOnlySpan<double> parameters, ReadOnlySpan<double> state = default, double time = 0)
    {
        var values = new double[Count];
        Evaluate(values, parameters, state, time);
        return values;
    }

    /// <summary>
    /// With <paramref name="asSingle"/>, whatever varies along a path is rounded as a single-precision kernel would.
    /// </summary>
    public void Evaluate(
        Span<double> values,
        ReadOnlySpan<double> parameters,
        ReadOnlySpan<double> state,
        double time = 0,
        bool asSingle = false
    )
    {
        if (!asSingle && Compiled() is { } code)
        {
            code(values, parameters, state, time);
            return;
        }

        if (scratch is null || scratch.Length <= instructions.Length)
        {
            scratch = new double[instructions.Length + 1];
        }

        // Entry 0 stands for a missing operand.
        double[] tape = scratch;
        for (int i = 0; i < instructions.Length; i++)
        {
            Instruction step = instructions[i];
            double value = step.Op switch
            {
                Op.Number => step.Value,
                Op.Parameter or Op.Adjustable => parameters[step.Index],
                Op.State or Op.Slot => state[step.Index],
                Op.Time => time,
                Op.Series => step.Variants![(int)tape[step.B + 1]].At(tape[step.A + 1]),
                Op.Add => tape[step.A + 1] + tape[step.B + 1],
                Op.Multiply => tape[step.A + 1] * tape[step.B + 1],
                _ => Arithmetic.Apply(step.Op, tape[step.A + 1], tape[step.B + 1], tape[step.C + 1]),
            };
            tape[i + 1] = asSingle ? (float)value : value;
        }

        for (int i = 0; i < results.Length; i++)
        {
            values[i] = tape[results[i] + 1];
        }
    }

    /// <summary>Threads may race here, which at worst compiles the same code twice.</summary>
    private CompiledTape? Compiled() =>
        compiled
        ?? (
            mayCompile && ++evaluations > EvaluationsToCompile
                ? compiled = TapeCompiler.Compile(instructions, results)
                : null
        );
}
