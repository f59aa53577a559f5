using System.Numerics;
using System.Runtime.CompilerServices;
using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Compilation.Emit;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Tests.Kernels;

/// <summary>The kernels' functions and samplers on this CPU's vectors, in terms of plain numbers.</summary>
internal abstract class Probe
{
    /// <summary>Starts with the streams of the first paths of seed 1.</summary>
    public static Probe For(bool single)
    {
        LaneTypes lanes = CpuLanes.For(single, CpuLanes.HasWide);
        return (Probe)Activator.CreateInstance(typeof(Probe<,,>).MakeGenericType(lanes.Lanes, lanes.Real, lanes.Word))!;
    }

    public abstract void SetState(ulong s0, ulong s1, ulong s2, ulong s3);

    /// <summary>The first lane's next word, then its next two drawn at once.</summary>
    public abstract ulong[] ThreeWords();

    public abstract double Evaluate(string function, double x, double y = 0);

    /// <summary>Fills the span with draws. A normal is a × the first of a pair + b × the second.</summary>
    public abstract void Sample(string sampler, double a, double b, Span<double> values);

    /// <summary>
    /// Firings for a row of transitions, each with a vector of the means. They are drawn as a CPU does, or one by one.
    /// </summary>
    public abstract double[] Row(bool isPoisson, Func<double> nextMean, int transitions, bool oneByOne);

    public double Sample(string sampler, double a = 0)
    {
        var values = new double[16];
        Sample(sampler, a, 0, values);
        return values[0];
    }
}

internal sealed class Probe<L, V, W> : Probe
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
    private static readonly int Width = Unsafe.SizeOf<V>() / (L.IsSingle ? 4 : 8);
    private Kernel<L, V, W>.Xoshiro random = new()
    {
        S0 = Seeds(seed => seed.S0),
        S1 = Seeds(seed => seed.S1),
        S2 = Seeds(seed => seed.S2),
        S3 = Seeds(seed => seed.S3),
    };

    public override void SetState(ulong s0, ulong s1, ulong s2, ulong s3) =>
        random = new()
        {
            S0 = L.Word(s0),
            S1 = L.Word(s1),
            S2 = L.Word(s2),
            S3 = L.Word(s3),
        };

    public override ulong[] ThreeWords() => [First(random.Next()), First(random.Next(out W third)), First(third)];

    public override double Evaluate(string function, double x, double y = 0) =>
        Lane(
            function switch
            {
                "exp" => Kernel<L, V, W>.Elementary.Exp(L.Of(x)),
                "log" => Kernel<L, V, W>.Elementary.Log(L.Of(x)),
                "tanh" => Kernel<L, V, W>.Elementary.Tanh(L.Of(x)),
                "sin" => Kernel<L, V, W>.Elementary.Sin(L.Of(x)),
                "cos" => Kernel<L, V, W>.Elementary.Cos(L.Of(x)),
                _ => Kernel<L, V, W>.Elementary.Pow(L.Of(x), L.Of(y)),
            },
            0
        );

    public override void Sample(string sampler, double a, double b, Span<double> values)
    {
        for (int i = 0; i < values.Length; i += Width)
        {
            V draw = sampler switch
            {
                "poisson" => Kernel<L, V, W>.Poisson.Draw(ref random, L.Of(a)),
                "quantile" => Quantile(a),
                "beta" => Kernel<L, V, W>.Beta.Draw(ref random, L.Word(ulong.MaxValue), L.Of(a), L.Of(b)),
                "gamma" => Kernel<L, V, W>.Gamma.Draw(ref random, L.Of(a), out V exponent)
                    * Kernel<L, V, W>.Elementary.Exp(exponent),
                "normal" => Normal(a, b),
                "exponential" => Kernel<L, V, W>.Continuous.Exponential(random.Next()),
                "unit" => Kernel<L, V, W>.Continuous.RandomUnit(random.Next()),
                _ => Kernel<L, V, W>.Continuous.Uniform(random.Next()),
            };
            for (int lane = 0; lane < Width; lane++)
            {
                values[i + lane] = Lane(draw, lane);
            }
        }
    }

    public override unsafe double[] Row(bool isPoisson, Func<double> nextMean, int transitions, bool oneByOne)
    {
        var flows = new V[transitions + (transitions % 2)];
        for (int i = 0; i < transitions * Width; i++)
        {
            _ = L.IsSingle
                ? Unsafe.Add(ref Unsafe.As<V, float>(ref flows[0]), i) = (float)nextMean()
                : Unsafe.Add(ref Unsafe.As<V, double>(ref flows[0]), i) = nextMean();
        }

        int* table = stackalloc int[] { 0, transitions };
        fixed (V* slots = flows)
        {
            if (oneByOne)
            {
                DrawOneByOne(isPoisson, flows, transitions);
            }
            else if (isPoisson)
            {
                Kernel<L, V, W>.PoissonRows.Draw(ref random, L.Of(1), slots, table);
            }
            else
            {
                Kernel<L, V, W>.NormalRows.Draw(ref random, L.Of(1), slots, table);
            }
        }

        return [.. flows.SelectMany(flow => Enumerable.Range(0, Width).Select(lane => Lane(flow, lane)))];
    }

    private static W Seeds(Func<StreamSeed, ulong> part)
    {
        W words = default;
        for (int lane = 0; lane < Width; lane++)
        {
            ulong word = part(StreamSeed.Of(1, lane, L.IsSingle));
            _ = L.IsSingle
                ? Unsafe.Add(ref Unsafe.As<W, uint>(ref words), lane) = (uint)word
                : Unsafe.Add(ref Unsafe.As<W, ulong>(ref words), lane) = word;
        }

        return words;
    }

    private static ulong First(W words) => L.IsSingle ? Unsafe.As<W, uint>(ref words) : Unsafe.As<W, ulong>(ref words);

    private static double Lane(V values, int lane) =>
        L.IsSingle
            ? Unsafe.Add(ref Unsafe.As<V, float>(ref values), lane)
            : Unsafe.Add(ref Unsafe.As<V, double>(ref values), lane);

    private void DrawOneByOne(bool isPoisson, V[] flows, int transitions)
    {
        for (int j = 0; isPoisson && j < transitions; j++)
        {
            flows[j] = Kernel<L, V, W>.Poisson.Draw(ref random, flows[j]);
        }

        // Normals take two words for every four transitions, however few are left.
        for (int j = 0; !isPoisson && j < (transitions + 3) / 4 * 4; j += 2)
        {
            W word = random.Next();
            V size = Kernel<L, V, W>.Continuous.NormalSize(word);
            Kernel<L, V, W>.Continuous.NormalDirection(word, out V first, out V second);
            if (j < transitions)
            {
                flows[j] = Kernel<L, V, W>.Continuous.WithNoise(flows[j], size, first);
                flows[j + 1] = Kernel<L, V, W>.Continuous.WithNoise(flows[j + 1], size, second);
            }
        }
    }

    /// <summary>The long way to a Poisson variate, from the same words as the short one.</summary>
    private V Quantile(double mean) =>
        Kernel<L, V, W>.Poisson.Settle(random.Spare, random.Next(), L.Of(mean), L.Of(0), L.Word(ulong.MaxValue));

    private V Normal(double a, double b)
    {
        W word = random.Next();
        Kernel<L, V, W>.Continuous.NormalDirection(word, out V first, out V second);
        return L.Sqrt(Kernel<L, V, W>.Continuous.NormalSize(word)) * ((first * L.Of(a)) + (second * L.Of(b)));
    }
}
