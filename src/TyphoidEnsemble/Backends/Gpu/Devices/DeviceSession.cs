using System.Collections.Concurrent;
using System.Diagnostics;
using System.Reflection;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;
using ILGPU.Runtime.Cuda;
using TyphoidEnsemble.Backends.Gpu.Lanes;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Backends.Gpu.Devices;

/// <summary>
/// Queues a kernel on so many threads, or groups if it arranges its own. A copy to or from the host waits for it.
/// </summary>
internal delegate void Launch(int count, params object[] arguments);

/// <summary>
/// An open device: it compiles kernels and owns buffers. Runs on several threads may share it, and it closes when the
/// last of them disposes it.
/// </summary>
internal class DeviceSession : IDisposable
{
    /// <summary>
    /// The driver would choose up to 1,024, and a few thousand paths would then leave most of a card idle.
    /// </summary>
    public const int ThreadsOfBlock = 64;

    private readonly Context context = NewContext();
    private readonly ConcurrentDictionary<MethodInfo, Lazy<Kernel>> kernels = [];
    private readonly ConcurrentDictionary<UInt128, Lazy<DeviceKernels>> programs = [];
    private int holders = 1;

    /// <exception cref="DeviceException">The device cannot be opened.</exception>
    public DeviceSession(GpuDevice device) =>
        (Device, Accelerator) = (
            device,
            DeviceException.Guard(device, DeviceTask.Opening, () => device.Handle.CreateAccelerator(context))
        );

    public GpuDevice Device { get; }

    public Accelerator Accelerator { get; }

    /// <summary>Without one, every kernel is compiled anew.</summary>
    public KernelCache? Cache { get; init; }

    /// <summary>
    /// Held for each single use of the accelerator, which is not safe for several threads. It is free while a card's
    /// kernel is compiled, so that other runs go on meanwhile.
    /// </summary>
    public Lock Gate { get; } = new();

    /// <summary>How many programs have been emitted for it.</summary>
    public int Programs => programs.Count;

    /// <summary>The threads of a group in a kernel that arranges its own. It is a power of two.</summary>
    public int GroupSize => 1 << int.Log2(Math.Min(FilterShape.MostThreads, Accelerator.MaxNumThreadsPerGroup));

    /// <summary>
    /// How long a launch should last: far below a display card's 2 s watchdog, even if steps get 20 times dearer.
    /// </summary>
    public TimeSpan LaunchTime { get; init; } = TimeSpan.FromMilliseconds(40);

    /// <summary>The memory that other programs have left, as far as the driver tells.</summary>
    public long FreeBytes
    {
        get
        {
            lock (Gate)
            {
                return Accelerator is CudaAccelerator cuda ? cuda.GetFreeMemory() : Device.MemoryBytes;
            }
        }
    }

    private bool IsEmulated => Device.Backend == Backend.GpuEmulator;

    public static Context NewContext() =>
        Context.Create(builder =>
            InstructionAttribute
                .RegisterAll(builder)
                .CPU()
                .Optimize(OptimizationLevel.O2)
                .Inlining(InliningMode.Aggressive)
        );

    /// <summary>Whether a kernel places its threads in groups itself, and so takes no index.</summary>
    public static bool IsGrouped(MethodInfo kernel) => kernel.GetParameters()[0].ParameterType != typeof(Index1D);

    public static EntryPointDescription EntryPoint(MethodInfo kernel) =>
        IsGrouped(kernel)
            ? EntryPointDescription.FromExplicitlyGroupedKernel(kernel)
            : EntryPointDescription.FromImplicitlyGroupedKernel(kernel);

    public DeviceSession Share()
    {
        Interlocked.Increment(ref holders);
        return this;
    }

    public DeviceKernels KernelsOf(KernelCode code) =>
        programs
            .GetOrAdd(code.Fingerprint, _ => new(() => new DeviceKernels(code, IsEmulated, Device.LeastSlotsOfTeam)))
            .Value;

    /// <summary>Does work on the device, and puts whatever its driver throws into words.</summary>
    /// <exception cref="DeviceException">The device failed.</exception>
    public T Guarded<T>(Func<T> work) => DeviceException.Guard(Device, DeviceTask.Running, work);

    /// <inheritdoc cref="Guarded{T}"/>
    public void Guarded(Action work) =>
        Guarded(() =>
        {
            work();
            return true;
        });

    public void Synchronize()
    {
        using Lock.Scope held = Gate.EnterScope();
        Accelerator.Synchronize();
    }

    /// <summary>Compiles some kernels at the same time, so that loading each of them is then quick.</summary>
    public void LoadSideBySide(IEnumerable<MethodInfo> methods) =>
        Task.WhenAll(
                methods.Select(method =>
                    Task.Factory.StartNew(
                        () => Load(method),
                        CancellationToken.None,
                        TaskCreationOptions.LongRunning,
                        TaskScheduler.Default
                    )
                )
            )
            .GetAwaiter()
            .GetResult();

    /// <param name="method">The kernel.</param>
    /// <param name="threadsOfGroup">For a kernel that arranges its own groups, their size, if not the usual one.</param>
    public virtual Launch Load(MethodInfo method, int? threadsOfGroup = null)
    {
        bool isGrouped = IsGrouped(method);
        int groupSize =
            method.Name == nameof(Kernel<,,>.PathKernel<,,>.RunInTeams) ? Team.Size : threadsOfGroup ?? GroupSize;
        Kernel kernel = kernels.GetOrAdd(method, _ => new(() => CompileAndLoad(method))).Value;
        return (count, arguments) =>
        {
            using Lock.Scope launching = Gate.EnterScope();
            if (isGrouped)
            {
                kernel.Launch(Accelerator.DefaultStream, new KernelConfig(count, groupSize), arguments);
            }
            else
            {
                kernel.Launch(Accelerator.DefaultStream, new Index1D(count), arguments);
            }
        };
    }

    public void Dispose()
    {
        if (Interlocked.Decrement(ref holders) != 0)
        {
            return;
        }

        try
        {
            Accelerator.Dispose();
            context.Dispose();
        }
        catch (AcceleratorException)
        {
            // A lost device cannot be closed either, and that must not hide the first error.
        }
    }

    protected virtual CompiledKernel Compile(MethodInfo method)
    {
        if (!IsEmulated)
        {
            return MendedCompiler.CompileApart(Accelerator.GetBackend(), EntryPoint(method));
        }

        // The emulator's kernels are .NET code that lives in its own context.
        using Lock.Scope held = Gate.EnterScope();
        return MendedCompiler.Compile(Accelerator.GetBackend(), EntryPoint(method));
    }

    private Kernel CompileAndLoad(MethodInfo method)
    {
        using var log = new CompilerLog();
        return DeviceException.Guard(Device, DeviceTask.Loading, () => Loaded(method, Compiled(method)), log.Excerpt);
    }

    private CompiledKernel Compiled(MethodInfo method)
    {
        string layout = programs
            .Values.Where(program => program.IsValueCreated)
            .Select(program => program.Value)
            .FirstOrDefault(program => program.Paths == method || program.Outputs == method)
            ?.Layout
            ?? "";
        return Cache?.Get(context, method, layout, () => Compile(method)) ?? Compile(method);
    }

    private Kernel Loaded(MethodInfo method, CompiledKernel compiled)
    {
        using Lock.Scope held = Gate.EnterScope();
        Kernel kernel = IsGrouped(method)
            ? Accelerator.LoadKernel(compiled)
            : Accelerator.LoadImplicitlyGroupedKernel(compiled, Math.Min(ThreadsOfBlock, GroupSize));

        // ILGPU would keep what it knows of a model's types for as long as the context lives.
        context.ClearCache(ClearCacheMode.Everything);
        Accelerator.ClearCache(ClearCacheMode.Everything);
        return kernel;
    }

    /// <summary>What a driver says of a module that it refuses, which ILGPU only traces.</summary>
    private sealed class CompilerLog : TraceListener
    {
        private readonly int thread = Environment.CurrentManagedThreadId;
        private readonly List<string> lines = [];

        public CompilerLog() => Trace.Listeners.Add(this);

        public string Excerpt() =>
            lines is [_, var text, ..]
                ? string.Concat(text.Split('\0')[0].Trim().ReplaceLineEndings(" ").Take(300))
                : "";

        public override void Write(string? message) => WriteLine(message);

        public override void WriteLine(string? message) =>
            lines.AddRange(Environment.CurrentManagedThreadId == thread ? [message ?? ""] : []);

        protected override void Dispose(bool disposing)
        {
            Trace.Listeners.Remove(this);
            base.Dispose(disposing);
        }
    }
}
