using System.Collections.Concurrent;

namespace TyphoidEnsemble.Backends.Gpu.Devices;

/// <summary>
/// Keeps a session open on each device that has been used, so that later runs find their kernels compiled.
/// </summary>
internal sealed class OpenDevices : IDisposable
{
    /// <summary>
    /// A session that has compiled this many programs is replaced. Closing it is the one sure way to free all that
    /// ILGPU and the driver keep of them.
    /// </summary>
    private const int MostPrograms = 12;

    private readonly Dictionary<GpuDevice, DeviceSession> sessions = [];

    /// <summary>The devices that have passed their self-check, each in one precision.</summary>
    public ConcurrentDictionary<(GpuDevice Device, bool Single), bool> Checked { get; } = [];

    /// <summary>A share of the device's session, which the caller must dispose.</summary>
    /// <exception cref="DeviceException">The device cannot be opened.</exception>
    public DeviceSession Open(GpuDevice device)
    {
        lock (sessions)
        {
            if (sessions.GetValueOrDefault(device)?.Programs >= MostPrograms)
            {
                Retire(device);
            }

            return (
                sessions.GetValueOrDefault(device)
                ?? (sessions[device] = new DeviceSession(device) { Cache = KernelCache.For(device) })
            ).Share();
        }
    }

    /// <summary>Gives the next run a new session, as it needs after a fault. Runs under way keep theirs.</summary>
    public void Retire(GpuDevice device)
    {
        lock (sessions)
        {
            sessions.Remove(device, out DeviceSession? session);
            session?.Dispose();
        }
    }

    public void Dispose()
    {
        lock (sessions)
        {
            sessions.Keys.ToList().ForEach(Retire);
        }
    }
}
