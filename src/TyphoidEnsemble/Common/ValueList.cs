namespace TyphoidEnsemble.Common;

/// <summary>A copy of a list that compares by its items, and so can be part of a key.</summary>
internal sealed class ValueList<T>(IEnumerable<T> items) : IEquatable<ValueList<T>>
{
    public IReadOnlyList<T> Items { get; } = [.. items];

    public bool Equals(ValueList<T>? other) => other is not null && Items.SequenceEqual(other.Items);

    public override bool Equals(object? obj) => Equals(obj as ValueList<T>);

    public override int GetHashCode() => Items.Aggregate(0, HashCode.Combine);
}
