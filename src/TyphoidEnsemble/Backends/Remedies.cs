using TyphoidEnsemble.Common;
using TyphoidEnsemble.Planning;

namespace TyphoidEnsemble.Backends;

internal static class Remedies
{
    /// <summary>
    /// The variant of the kernel that a path has shown to be needed, or null if none would mend its error. Longer queues
    /// and more features leave other paths as they were. Double precision does not.
    /// </summary>
    public static KernelVariant? After(this KernelVariant variant, Exception error, Precision precision) =>
        error switch
        {
            PrecisionException when variant.Single && precision == Precision.Auto => variant with { Single = false },
            QueueFullException when variant.QueuePlaces < Limits.WaitingFirings => variant with
            {
                QueuePlaces = variant.QueuePlaces * 16,
            },
            MissingFeatureException missing when !variant.Features.HasFlag(missing.Feature) => variant with
            {
                Features = variant.Features | missing.Feature,
            },
            _ => null,
        };
}
