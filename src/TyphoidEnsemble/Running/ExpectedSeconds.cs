using TyphoidEnsemble.Backends.Gpu.Devices;
using TyphoidEnsemble.Backends.Gpu.Slots;
using TyphoidEnsemble.Kernels;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Studies;

namespace TyphoidEnsemble.Running;

/// <summary>
/// The seconds that a run would take, roughly, and only for choosing where it runs. A GPU's come from its sizes and
/// from counts of instructions, since no card has been timed.
/// </summary>
internal sealed class ExpectedSeconds(RunPlan plan, bool single)
{
    /// <summary>
    /// Opening, checking and compiling. It ignores what is cached, so that a command chooses alike each time.
    /// </summary>
    public const double StartOfGpu = 5;

    private const double WorkOfCoreInSecond = 8e9;

    /// <summary>A large model runs as loops over tables, so each unit of its work costs more.</summary>
    private const double TransitionsOfSmallModel = 100,
        CostOfLoops = 4;

    /// <summary>
    /// The cycles of one lane for a unit of work, with a card a quarter busy. A team's threads repeat some of each
    /// other's work, and a thread whose slots are in device memory waits for it.
    /// </summary>
    private const double CyclesInRegisters = 24,
        CyclesInTeam = 128,
        CyclesInMemory = 256;

    /// <summary>A card is at full speed with about this share of the threads that it can hold.</summary>
    private const double ShareThatFills = 0.25;

    public double OnCpu => Work / WorkOfCoreInSecond / plan.Options.ThreadCount();

    private double Work =>
        plan.Cost.Work
        * (Paths.AtPoint / plan.Study.PathsToCost(plan.Options))
        / Shards
        * (plan.Model.Transitions.Count > TransitionsOfSmallModel ? CostOfLoops : 1);

    private (double AtPoint, double AtOnce) Paths => Study.For(plan.Question, plan.Options).PathsOf(plan);

    private int Shards => plan.Shard?.Count ?? 1;

    public double On(GpuDevice device)
    {
        DeviceStorage storage = StorageOn(device);
        double cycles = storage.InTeam ? CyclesInTeam
            : storage.InRegisters ? CyclesInRegisters
            : CyclesInMemory,
            threads = Paths.AtOnce * (storage.InTeam ? Team.Size : 1),
            filled = Math.Min(1, threads / (ShareThatFills * device.Threads)),
            cyclesInSecond = 1e6 * device.Power * filled;
        return StartOfGpu + (Work * cycles * (single ? 1 : device.CostOfDoubles) / cyclesInSecond);
    }

    /// <summary>The paths that give each of the device's threads, or teams, one.</summary>
    public long PathsThatFill(GpuDevice device) => device.Threads / (StorageOn(device).InTeam ? Team.Size : 1);

    private DeviceStorage StorageOn(GpuDevice device) =>
        DeviceStorage.For(plan.Structure.Lower(plan.VariantOf(0, single)).Code, device.LeastSlotsOfTeam);
}
