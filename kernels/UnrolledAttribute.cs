namespace TyphoidEnsemble.Kernels;

/// <summary>
/// Marks a member that calls a kernel's method once for each index, in straight-line code. A model in registers has no
/// other way to reach them by index than a chain of selects. For any other model the member is empty, and the kernel
/// loops.
/// </summary>
/// <param name="owner">The class of that method, whose one type argument is the model.</param>
/// <param name="body">The method. It takes the model, the member's arguments and the index.</param>
/// <param name="count">The model's property that bounds the index.</param>
/// <param name="step">The distance between indices.</param>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class UnrolledAttribute(Type owner, string body, string count, int step = 1) : Attribute
{
    public Type Owner => owner;

    public string Body => body;

    public string Count => count;

    public int Step => step;
}
