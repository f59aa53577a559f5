using System.Numerics;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu;
using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Emit;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Methods;
using TyphoidEnsemble.Models;

namespace TyphoidEnsemble.Running;

/// <summary>
/// Holds every operator and function of the expression language on a device against the CPU, on the values where they
/// differ most.
/// </summary>
internal static class OperatorCheck
{
    private static readonly double[] Operands =
    [
        double.NaN,
        double.PositiveInfinity,
        double.NegativeInfinity,
        0,
        -0.0,
        1,
        -1,
        0.9,
        0.1,
        -2.5,
        3,
        7,
        10,
        41,
        47,
        49,
        82,
        100,
    ];

    private static readonly (string Text, double Value)[] Constants =
    [
        ("0", 0),
        ("1", 1),
        ("0.9", 0.9),
        ("41", 41),
        ("infinity", double.PositiveInfinity),
    ];

    private static readonly string[] OfTwo =
    [
        "x + y",
        "x - y",
        "x * y",
        "x / y",
        "x < y",
        "x <= y",
        "x > y",
        "x >= y",
        "x == y",
        "x != y",
        "x and y",
        "x or y",
        "min(x, y)",
        "max(x, y)",
        "mod(x, y)",
        "floor(x / y)",
        "if(not x > y, x, y)",
    ];

    private static readonly string[] Others =
    [
        "-x",
        "1 / -x",
        "not x",
        "if(x, 2, 3)",
        "abs(x)",
        "sqrt(x)",
        "floor(sqrt(x))",
        "floor(x)",
        "ceil(x)",
        "round(x)",
        "x / y > 0.1",
        "1 - (1 - x * 1e-20)",
        "x + 1e20 + -1e20",
        "exp(x)",
        "log(x)",
        "log10(x)",
        "sin(x)",
        "cos(x)",
        "tanh(x)",
        "x^y",
        "x^0.5",
        "41^y",
    ];

    /// <summary>Describes the first result that differs, if any does.</summary>
    public static string? FirstDifference(DeviceSession session, bool single)
    {
        (string Text, Expr Value)[] table = [.. Table()];
        var draft = new ModelDraft();
        draft.Compartments.AddRange([new Entry("x", "0", 0), new Entry("y", "0", 0)]);
        ModelDefinition model = new ModelBuilder(draft, new Problems("self-check")).Build("self-check", "");
        var program = new KernelProgram(
            new KernelSpec(model, new Gillespie(), 1, [.. table.Select(entry => entry.Value)], null)
            {
                LongestStraightCode = int.MaxValue,
            },
            single
        );
        double[][] states = [.. from x in Operands from y in Operands select new[] { x, y }];
        double[][] starts = [.. states.Select(state => program.Start.Evaluate([0], state))];
        double[][] expected = OnCpu(program, starts);
        double[][] found = session.Guarded(() =>
            single ? OnDevice<float>(session, program, starts) : OnDevice<double>(session, program, starts)
        );
        return (
            from row in Enumerable.Range(0, states.Length)
            from column in Enumerable.Range(0, table.Length)
            let pair = (Cpu: expected[row][column], Device: found[row][column])
            where !Agree(pair.Cpu, pair.Device, table[column].Text.StartsWith("mod", StringComparison.Ordinal))
            select $"{table[column].Text} is {pair.Device.Exact()} and not {pair.Cpu.Exact()}, "
                + $"with x = {states[row][0].Exact()} and y = {states[row][1].Exact()}"
        ).FirstOrDefault();
    }

    private static IEnumerable<(string Text, Expr Value)> Table()
    {
        static Expr Read(string text, Expr x, Expr y) =>
            Walk.Substitution(leaf => leaf.Op == Op.Name ? (leaf.Name == "x" ? x : y) : null)
                .Of(ExpressionParser.Parse(text))
                .AsNumber();
        (Expr x, Expr y) = (Expr.State(0), Expr.State(1));
        return
        [
            .. OfTwo.Concat(Others).Select(text => (text, Read(text, x, y))),
            ("x / y in a rate", Walk.AsRate().Of(x / y)),
            .. from text in OfTwo
            from constant in Constants
            select ($"{text}, for the constant x = {constant.Text},", Read(text, constant.Value, y)),
            .. from text in OfTwo
            from constant in Constants
            select ($"{text}, for the constant y = {constant.Text},", Read(text, x, constant.Value)),
        ];
    }

    /// <summary>
    /// A driver may round a little differently, but a zero keeps its sign. A remainder can lose its digits to a fused
    /// product.
    /// </summary>
    private static bool Agree(double cpu, double device, bool isRemainder) =>
        !double.IsFinite(cpu) ? cpu.Equals(device)
        : isRemainder ? Math.Abs(cpu - device) <= 1e-4
        : cpu == 0 ? device == 0 && double.IsNegative(cpu) == double.IsNegative(device)
        : Math.Abs(cpu - device) <= (1e-5 * Math.Abs(cpu)) + 1e-37;

    private static double[][] OnCpu(KernelProgram program, double[][] starts)
    {
        LaneTypes lanes = CpuLanes.For(program.Single, CpuLanes.HasWide);
        EmittedModel model = new ModelEmitter(
            program.Code,
            lanes,
            new PointerStorage(CpuLanes.VectorBytes(CpuLanes.HasWide))
        ).Emit();
        Type probe = lanes.Close(
            typeof(Kernel<,,>.OutputsProbe<,>),
            program.Single ? typeof(float) : typeof(double),
            model.Model
        );
        var outputs = (double[][])
            probe
                .GetMethod(nameof(Kernel<,,>.OutputsProbe<,>.Run))!
                .Invoke(null, [starts, model.Slots, program.OutputCount])!;
        GC.KeepAlive(model);
        return outputs;
    }

    private static double[][] OnDevice<V>(DeviceSession session, KernelProgram program, double[][] starts)
        where V : unmanaged, IFloatingPointIeee754<V>
    {
        DeviceKernels kernels = session.KernelsOf(program.Code);
        using var slots = new DeviceArray<V>(session);
        V[] rows =
        [
            .. from slot in Enumerable.Range(0, kernels.Slots)
            from start in starts
            select V.CreateTruncating(start.ElementAtOrDefault(slot)),
        ];
        session.Load(kernels.Outputs)(starts.Length, starts.Length, slots.Upload(rows));
        rows = slots.Download();
        return
        [
            .. starts.Select(
                (_, thread) =>
                    Enumerable
                        .Range(0, program.OutputCount)
                        .Select(slot => double.CreateTruncating(rows[(slot * starts.Length) + thread]))
                        .ToArray()
            ),
        ];
    }
}
