using System.Numerics;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Tests.Kernels;

/// <summary>
/// Published known answers: Random123's for Philox, and the reference programs' from state 1, 2, 3, 4 for xoshiro.
/// </summary>
public class GeneratorTests
{
    [Theory]
    [InlineData(0UL, 0L, 0u, 0u, "6627e8d5 e169c58d bc57ac4c 9b00dbd8")]
    [InlineData(ulong.MaxValue, -1L, uint.MaxValue, uint.MaxValue, "408f276d 41c83b0e a20bc7c6 6d5451fd")]
    [InlineData(
        0x299f31d0a4093822UL,
        unchecked((long)0x85a308d3243f6a88),
        0x13198a2eu,
        0x03707344u,
        "d16cfe09 94fdcceb 5001e420 24126ea1"
    )]
    public void PhiloxGivesItsKnownAnswers(ulong key, long counter, uint third, uint fourth, string expected)
    {
        Philox block = Philox.Block(key, counter, third, fourth);
        Assert.Equal(expected, $"{block.A:x8} {block.B:x8} {block.C:x8} {block.D:x8}");
    }

    [Theory]
    [InlineData(true, new ulong[] { 641, 1573767, 3222811527, 3517856514, 836907274, 4247214768 })]
    [InlineData(
        false,
        new ulong[] { 41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205, 9973669472204895162 }
    )]
    public void XoshiroGivesItsKnownAnswers(bool inSingle, ulong[] expected)
    {
        var probe = Probe.For(inSingle);
        probe.SetState(1, 2, 3, 4);
        Assert.Equal(expected, probe.ThreeWords().Concat(probe.ThreeWords()));
    }

    /// <summary>With the first word of the state zero, the first output is the last word, rotated.</summary>
    [Theory]
    [InlineData(true, 0)]
    [InlineData(true, ulong.MaxValue)]
    [InlineData(false, 0)]
    [InlineData(false, ulong.MaxValue)]
    public void UniformsReachNeitherEnd(bool inSingle, ulong word)
    {
        var probe = Probe.For(inSingle);
        probe.SetState(0, 1, 0, word);
        Assert.InRange(probe.Sample("uniform"), double.Epsilon, double.BitDecrement(1));
    }

    [Fact]
    public void ShortWaitsAreResolved()
    {
        var probe = Probe.For(single: true);
        probe.SetState(0, 1, 0, BitOperations.RotateRight(20u, 7));
        Expect.Close(10.5, probe.Sample("exponential") * (1L << 31), 1e-6);
    }

    /// <summary>
    /// Without the random unit of time, a float would round this rate to 8/8.5 of itself at every step.
    /// </summary>
    [Fact]
    public void ASmallRateInALargeSumIsUnbiased()
    {
        var units = new double[1 << 20];
        Probe.For(single: true).Sample("unit", 0, 0, units);
        Expect.Close(
            1.0625,
            units
                .Select(unit => (float)unit)
                .Average(unit =>
                    (MathF.FusedMultiplyAdd(1.0625f, unit, 1048576 * unit) - (1048576 * unit)) / (double)unit
                ),
            0.002
        );
    }
}
