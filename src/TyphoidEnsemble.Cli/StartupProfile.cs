using System.Runtime;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Cli;

/// <summary>
/// A small run is mostly the JIT's work. The runtime can note what a command compiled, and next time compile it
/// ahead on another core. The notes hold only method numbers, and may be deleted at any time.
/// </summary>
internal static class StartupProfile
{
    public static int Around(string[] arguments, Func<int> run)
    {
        // The tasks of a cluster job have no use for it, and share a home folder.
        if (
            arguments is not [("run" or "extinction" or "risk" or "analyze") and var command, ..]
            || Environment.GetEnvironmentVariable("SLURM_JOB_ID") is not null
            || DiskCache.UsersFolder is not { } folder
        )
        {
            return run();
        }

        // The runtime writes in place, and trusts what it reads. So each process has a copy, which it swaps in whole.
        string shared = Path.Combine(folder, $"{command}.jit-profile"),
            own = Path.Combine(folder, Path.GetRandomFileName());
        BestEffort.Try(() =>
        {
            ProfileOptimization.SetProfileRoot(Directory.CreateDirectory(folder).FullName);
            BestEffort.Try(() => File.Copy(shared, own));
            ProfileOptimization.StartProfile(Path.GetFileName(own));
            File.Delete(own);
        });

        int status = run();
        ProfileOptimization.StartProfile(null);
        BestEffort.Try(status == 0 ? () => File.Move(own, shared, overwrite: true) : () => File.Delete(own));
        return status;
    }
}
