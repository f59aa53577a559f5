using System.IO.Hashing;
using System.Runtime.InteropServices;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation;

/// <summary>Hashes every part of a <see cref="KernelCode"/>. Each list is preceded by its length.</summary>
internal sealed class CodeFingerprint
{
    private readonly XxHash128 hash = new();
    private readonly Fold<UInt128> ofExpression = new(OfNode);

    public static UInt128 Of(KernelCode code)
    {
        var print = new CodeFingerprint();
        print.Add($"{code.Method.FullName} {code.Single} {code.IsScalar} {code.NeedsMemory} {code.SlotCount}");
        print.Add(code.Positions);
        print.Add(code.Placed(code.Indices));
        print.Add(string.Join(' ', code.Looped));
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

    private static UInt128 OfNode(Expr node, UInt128[] operands)
    {
        var head = new UInt128((ulong)node.Op, BitConverter.DoubleToUInt64Bits(node.Value));
        Span<UInt128> parts = [head, 0, 0, 0];
        operands.CopyTo(parts[1..]);
        return XxHash128.HashToUInt128(MemoryMarshal.AsBytes(parts));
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

    private void Add(Routine[] routines)
    {
        Add([routines.Length]);
        Array.ForEach(routines, Add);
    }

    private void Add(Routine routine)
    {
        Add([.. routine.Stores.Select(store => store.Slot.Index)]);
        AddValues<UInt128>([.. routine.Values.Select(ofExpression.Of)]);
        AddValues<UInt128>([.. routine.Order.Select(ofExpression.Of)]);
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
