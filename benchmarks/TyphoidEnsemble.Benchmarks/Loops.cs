using System.Numerics;
using System.Runtime.CompilerServices;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Gpu.Lanes;
using TyphoidEnsemble.Compilation.Emit;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Benchmarks;

/// <summary>
/// The lanes that a benchmark runs on: a GPU thread's one value on the CPU, or the CPU's widest vectors.
/// </summary>
public enum Lanes
{
    Scalar,
    Simd,
}

/// <summary>Loops that each make <see cref="Values"/> single-precision values with the kernels' own code.</summary>
internal abstract class Loops
{
    public const int Values = 1 << 14;

    public static Loops On(Lanes lanes)
    {
        LaneTypes types =
            lanes == Lanes.Simd
                ? CpuLanes.For(single: true, CpuLanes.HasWide)
                : LaneTypes.Of<SingleLane, float, uint>();
        return (Loops)Activator.CreateInstance(typeof(Loops<,,>).MakeGenericType(types.Lanes, types.Real, types.Word))!;
    }

    public abstract void Words();

    public abstract void Exponentials();

    public abstract void Normals();

    public abstract void Poissons(double mean);

    public abstract void Binomials(double trials);
}

internal sealed class Loops<L, V, W> : Loops
    where L : struct, ILanes<V, W>
    where V : unmanaged,
        IAdditionOperators<V, V, V>,
        ISubtractionOperators<V, V, V>,
        IMultiplyOperators<V, V, V>,
        IDivisionOperators<V, V, V>
    where W : unmanaged,
        IAdditionOperators<W, W, W>,
        ISubtractionOperators<W, W, W>,
        IMultiplyOperators<W, W, W>,
        IBitwiseOperators<W, W, W>,
        IShiftOperators<W, int, W>
{
    private readonly V[] values = new V[Values * sizeof(float) / Unsafe.SizeOf<V>()];
    private Kernel<L, V, W>.Xoshiro random = new()
    {
        S0 = Seeds(0),
        S1 = Seeds(1),
        S2 = Seeds(2),
        S3 = Seeds(3),
    };

    public override void Words()
    {
        foreach (ref V value in values.AsSpan())
        {
            value = L.AsReal(random.Next());
        }
    }

    public override void Exponentials()
    {
        foreach (ref V value in values.AsSpan())
        {
            value = Kernel<L, V, W>.Continuous.Exponential(random.Next());
        }
    }

    public override void Normals()
    {
        for (int i = 0; i < values.Length; i += 2)
        {
            W word = random.Next();
            V radius = L.Sqrt(Kernel<L, V, W>.Continuous.NormalSize(word));
            Kernel<L, V, W>.Continuous.NormalDirection(word, out V first, out V second);
            (values[i], values[i + 1]) = (radius * first, radius * second);
        }
    }

    public override void Poissons(double mean)
    {
        foreach (ref V value in values.AsSpan())
        {
            value = Kernel<L, V, W>.Poisson.Draw(ref random, L.Of(mean));
        }
    }

    public override void Binomials(double trials)
    {
        foreach (ref V value in values.AsSpan())
        {
            value = Kernel<L, V, W>.Binomial.Draw(ref random, L.Of(trials), L.Of(0.3));
        }
    }

    private static W Seeds(int word)
    {
        var bytes = new byte[Unsafe.SizeOf<W>()];
        new Random(word).NextBytes(bytes);
        return Unsafe.ReadUnaligned<W>(ref bytes[0]);
    }
}
