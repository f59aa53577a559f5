using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace TyphoidEnsemble.Backends.Gpu.Devices;

/// <summary>What a device was asked to do.</summary>
internal enum DeviceTask
{
    Opening,
    Loading,
    Running,
}

/// <summary>A device cannot do a run that another might.</summary>
internal sealed class DeviceException(GpuDevice device, string message, Exception? cause = null)
    : SimulationException(message, cause)
{
    public GpuDevice Device => device;

    public bool IsOutOfMemory { get; private init; }

    /// <summary>
    /// Turns whatever a driver throws into a message with its own words, the device's name and the way out.
    /// </summary>
    public static T Guard<T>(GpuDevice device, DeviceTask task, Func<T> work, Func<string>? log = null)
    {
        try
        {
            return work();
        }
        catch (Exception error)
            when (error is not (SimulationException or InputException or OperationCanceledException))
        {
            throw Explain(device, task, error.GetBaseException(), log?.Invoke() ?? "");
        }
    }

    private static DeviceException Explain(GpuDevice device, DeviceTask task, Exception error, string log)
    {
        string words = error switch
        {
            CLException openCl => openCl.Error.ToString(),
            CudaException { Error: not "N/A" } cuda => $"{cuda.Message}: {cuda.Error}",
            _ => error.Message.TrimEnd('.'),
        };
        words += log == "" ? "" : $"; {log}";
        bool Says(params string[] phrases) =>
            phrases.Any(phrase => words.Contains(phrase, StringComparison.OrdinalIgnoreCase));
        bool isMemory = Says(
            "out of memory",
            "OUT_OF_MEMORY",
            "ALLOCATION_FAILURE",
            "OUT_OF_HOST_MEMORY",
            "INVALID_BUFFER_SIZE"
        );
        (string what, string remedy) =
            isMemory ? ("ran out of memory", "Close other programs that use it, record fewer variables or times")
            : task == DeviceTask.Opening
                ? ("is busy or unavailable", "Wait for the program that holds it, choose another --device")
            : task == DeviceTask.Loading ? ("refused the compiled model", "Update its driver")
            : Says("timeout", "timed out")
                ? ("was stopped by the display's watchdog", "Use a card that drives no screen")
            : ("failed or was lost", "Run 'typhoid devices --check'");
        return new DeviceException(
            device,
            $"The GPU '{device.Name}' {what} ({words}). {remedy}, or use --backend cpu.",
            error
        )
        {
            IsOutOfMemory = isMemory,
        };
    }
}
