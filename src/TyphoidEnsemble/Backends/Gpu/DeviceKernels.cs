using System.IO.Hashing;
using System.Reflection;
using System.Runtime.InteropServices;
using TyphoidEnsemble.Backends.Gpu.Lanes;
using TyphoidEnsemble.Backends.Gpu.Slots;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Emit;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Gpu;

/// <summary>The entry points of one program on a GPU, before ILGPU compiles them.</summary>
internal sealed class DeviceKernels
{
    /// <param name="code">The program.</param>
    /// <param name="isEmulated">The emulator calls the model from code that is never unloaded, so the model must stay too.</param>
    /// <param name="leastSlotsOfTeam">The size from which a path gets a team, if the device has teams.</param>
    public DeviceKernels(KernelCode code, bool isEmulated = false, int? leastSlotsOfTeam = null)
    {
        LaneTypes lanes = LanesFor(code.Single);
        EmittedModel model = new ModelEmitter(code, lanes, DeviceStorage.For(code, leastSlotsOfTeam))
        {
            IsCollectible = !isEmulated,
        }.Emit();
        Type aggregation = lanes.Close(typeof(Kernel<,,>.AggregationKernels<>), lanes.Lanes);
        Paths = lanes
            .Close(typeof(Kernel<,,>.PathKernel<,,>), lanes.Lanes, model.Model, model.Method)
            .GetMethod(
                model.Storage.InTeam
                    ? nameof(Kernel<,,>.PathKernel<,,>.RunInTeams)
                    : nameof(Kernel<,,>.PathKernel<,,>.Run)
            )!;
        Outputs = lanes
            .Close(typeof(Kernel<,,>.OutputsKernel<>), model.Model)
            .GetMethod(nameof(Kernel<,,>.OutputsKernel<>.Run))!;
        Summarise = aggregation.GetMethod(nameof(Kernel<,,>.AggregationKernels<>.Summarise))!;
        Bin = aggregation.GetMethod(nameof(Kernel<,,>.AggregationKernels<>.Bin))!;
        Gather = aggregation.GetMethod(nameof(Kernel<,,>.AggregationKernels<>.Gather))!;
        Reorder = lanes.Close(typeof(Kernel<,,>.ReorderKernel)).GetMethod(nameof(Kernel<,,>.ReorderKernel.Run))!;
        Sieve = lanes.Close(typeof(Kernel<,,>.SieveKernels<>), lanes.Lanes);
        Type filter = lanes.Close(typeof(Kernel<,,>.FilterKernels<>), lanes.Lanes);
        BeginFilters = filter.GetMethod(nameof(Kernel<,,>.FilterKernels<>.Begin))!;
        Weigh = filter.GetMethod(nameof(Kernel<,,>.FilterKernels<>.Weigh))!;
        Resample = filter.GetMethod(nameof(Kernel<,,>.FilterKernels<>.Resample))!;
        (Slots, Indices, InTeams, InRegisters) = (
            model.Slots,
            model.Indices,
            model.Storage.InTeam,
            model.Storage.InRegisters
        );
    }

    public MethodInfo Paths { get; }

    public MethodInfo Outputs { get; }

    public MethodInfo Summarise { get; }

    public MethodInfo Bin { get; }

    public MethodInfo Gather { get; }

    public MethodInfo Reorder { get; }

    public MethodInfo BeginFilters { get; }

    public MethodInfo Weigh { get; }

    public MethodInfo Resample { get; }

    /// <summary>The class of the kernels of splitting.</summary>
    public Type Sieve { get; }

    /// <summary>All that independent paths need.</summary>
    public MethodInfo[] OfEnsemble => [Paths, Summarise, Bin, Gather];

    /// <summary>All that filters need.</summary>
    public MethodInfo[] OfFilters => [Paths, BeginFilters, Weigh, Resample];

    public bool InTeams { get; }

    public bool InRegisters { get; }

    public int Slots { get; }

    public int[] Indices { get; }

    /// <summary>Differs if the slots or the tables of indices do.</summary>
    public string Layout => $"{Slots} {XxHash128.HashToUInt128(MemoryMarshal.AsBytes(Indices.AsSpan()))}";

    public static MethodInfo KnownAnswers(bool single) =>
        LanesFor(single)
            .Close(typeof(Kernel<,,>.KnownAnswerKernel<>), LanesFor(single).Lanes)
            .GetMethod(nameof(Kernel<,,>.KnownAnswerKernel<>.Run))!;

    private static LaneTypes LanesFor(bool single)
    {
        LaneTypes lanes = single ? LaneTypes.Of<SingleLane, float, uint>() : LaneTypes.Of<DoubleLane, double, ulong>();
        MethodInfo? Exact(string name, int operands) =>
            typeof(Instructions).GetMethod(name, [.. Enumerable.Repeat(lanes.Real, operands)]);
        return lanes with
        {
            Overrides = op =>
                op switch
                {
                    Op.Add => Exact(nameof(Instructions.Add), 2),
                    Op.Subtract => Exact(nameof(Instructions.Subtract), 2),
                    Op.Multiply => Exact(nameof(Instructions.Multiply), 2),
                    Op.Divide => Exact(nameof(Instructions.Divide), 2),
                    Op.RateDivide => Exact(nameof(Instructions.RateDivide), 2),
                    Op.Sqrt => Exact(nameof(Instructions.Sqrt), 1),
                    _ => null,
                },
        };
    }
}
