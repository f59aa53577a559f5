using System.IO.Hashing;
using System.Runtime.InteropServices;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation;

/// <summary>Hashes every part of a <see cref="KernelCode"/>. Each list is preceded by its length.</summary>
internal sealed class CodeFingerprint
{
    private readonly XxHash128 hash = new();

    public static UInt128 Of(KernelCode code)
    {
        var print = new CodeFingerprint();
        print.Add($"{code.Method.FullName} {code.Single} {code.IsScalar} {code.NeedsMemory} {code.SlotCount}");
        print.Add(code.Positions);
        print.Add(code.Placed(code.Indices));

        print.AddEach(code.Routines, print.Add);
        print.AddEach(code.Choices, print.Add);
        print.AddEach(code.Traits, value => print.Add([value]));
        print.AddEach(code.Arrays, array => print.Add([array.First, array.Count]));
        print.AddEach(code.CpuVersions, version =>
        {
            print.Add($"{version.Owner.FullName} {version.Method}");
            print.Add(code.Placed(version.Table));
        });
        return print.hash.GetCurrentHashAsUInt128();
    }

    private void AddEach<T>(IReadOnlyDictionary<string, T> members, Action<T> add)
    {
        Add([members.Count]);
        foreach ((string name, T member) in members)
        {
            Add(name);
            add(member);
        }
    }

    private void Add(RoutineCode[] routines)
    {
        Add([routines.Length]);
        Array.ForEach(routines, Add);
    }

    private void Add(RoutineCode routine)
    {
        Add([routine.Code.Length, routine.Result, routine.IsLooped ? 1 : 0]);
        AddValues<(int, int)>(routine.Stores);
        foreach ((Op op, int a, int b, int c, double value, _) in routine.Code)
        {
            long bits = BitConverter.DoubleToInt64Bits(value);
            hash.Append(MemoryMarshal.AsBytes<int>([(int)op, a, b, c, (int)bits, (int)(bits >> 32)]));
        }
    }

    private void Add(string text) => AddValues(text.AsSpan());

    private void Add(int[] numbers) => AddValues<int>(numbers);

    private void AddValues<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        hash.Append(BitConverter.GetBytes(values.Length));
        hash.Append(MemoryMarshal.AsBytes(values));
    }
}
