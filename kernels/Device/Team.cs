using ILGPU;

namespace TyphoidEnsemble.Kernels;

/// <summary>
/// The threads of a GPU that hold one path of a large model together. They all take the same branches, and divide each
/// loop over the model among them. They meet before and after every write to the model's slots.
/// </summary>
internal static class Team
{
    /// <summary>One warp of an NVIDIA card.</summary>
    public const int Size = 32;

    public static int Member
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Group.IdxX;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Meet() => Warp.Barrier();
}

/// <summary>
/// Marks a member that each thread of a <see cref="Team"/> calls for its own indices, so that they do not meet for it.
/// </summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class DividedAttribute : Attribute;
