using System.Text.Json.Serialization;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Transforms;

namespace TyphoidEnsemble;

/// <summary>Where paths are simulated.</summary>
public enum Backend
{
    /// <summary>A GPU if there is one and the job repays compiling for it; otherwise the CPU.</summary>
    Auto,

    /// <summary>Vector instructions on all cores.</summary>
    Cpu,

    /// <summary>Any real GPU, through CUDA or OpenCL.</summary>
    Gpu,

    /// <summary>An NVIDIA GPU, through its driver.</summary>
    Cuda,

    /// <summary>A GPU with OpenCL 2.0 or later.</summary>
    Opencl,

    /// <summary>The GPU code on the CPU, for checking it. It is slow, and never chosen automatically.</summary>
    GpuEmulator,
}

/// <summary>The floating-point type that paths are simulated in.</summary>
public enum Precision
{
    /// <summary>Single if that is enough for every path; otherwise the whole ensemble is in double.</summary>
    Auto,

    /// <summary>32 bits. The run stops with an error if that is not enough.</summary>
    [System.Diagnostics.CodeAnalysis.SuppressMessage(
        "Naming",
        "CA1720",
        Justification = "The word is the option's value."
    )]
    Single,

    /// <summary>64 bits.</summary>
    [System.Diagnostics.CodeAnalysis.SuppressMessage(
        "Naming",
        "CA1720",
        Justification = "The word is the option's value."
    )]
    Double,
}

/// <summary>
/// What to simulate. Each property is the command-line option of the same name; null takes the model's default.
/// </summary>
public sealed record RunOptions
{
    /// <summary>The method. Exact simulation unless the model's file says otherwise.</summary>
    public Method? Method { get; init; }

    /// <summary>The number of paths for each scenario. 10,000 unless the model's file says otherwise.</summary>
    public long? Paths { get; init; }

    /// <summary>The horizon.</summary>
    public double? Until { get; init; }

    /// <summary>The time between outputs.</summary>
    public double? Every { get; init; }

    /// <summary>
    /// In place of <see cref="Every"/>, a period of the calendar, counted from the model's start_date.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public CalendarPeriod? EveryPeriod { get; init; }

    /// <summary>The step of the SDE. It makes tau-leaping fixed-step.</summary>
    public double? Dt { get; init; }

    /// <summary>
    /// A factor on the limits of an adaptive leap, whose default is 0.03, or the relative error of one ODE
    /// step (1e-9).
    /// </summary>
    public double? Tolerance { get; init; }

    /// <summary>
    /// The weak order of the SDE: 1 for Euler–Maruyama, or 2. If null, it is 1 with a given step and otherwise 2.
    /// </summary>
    public int? Order { get; init; }

    /// <summary>The seed. If null, one is drawn.</summary>
    public ulong? Seed { get; init; }

    /// <summary>Values for parameters and initial counts, by name. They apply in every scenario.</summary>
    public IReadOnlyDictionary<string, double> Set { get; init; } = new Dictionary<string, double>();

    /// <summary>
    /// Distributions, such as "lognormal(-3, 0.2)", for values that are drawn once per path, by name.
    /// </summary>
    public IReadOnlyDictionary<string, string> Uncertainty { get; init; } = new Dictionary<string, string>();

    /// <summary>A CSV or Parquet file of parameter sets. Path i takes row i mod rows.</summary>
    public string? Draws { get; init; }

    /// <summary>
    /// The column of that file that holds the rows' weights. If null, it is <c>.log_weight</c> where there is one.
    /// Paths then take the rows in proportion to their weights.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Weights { get; init; }

    /// <summary>Values to run in turn, by name. Several names make a grid.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<double>> Sweep { get; init; } =
        new Dictionary<string, IReadOnlyList<double>>();

    /// <summary>
    /// Adds paths until the probability at the horizon is known to within this, with <see cref="Paths"/> as the most.
    /// </summary>
    public double? Margin { get; init; }

    /// <summary>
    /// Estimates a tiny probability by multilevel splitting. <see cref="Paths"/> is then the most replicates.
    /// </summary>
    public bool Rare { get; init; }

    /// <summary>
    /// Adds replicates until the 95% interval is within this share of the estimate: 0.1 if null. With 0, all are run.
    /// </summary>
    public double? RelativeMargin { get; init; }

    /// <summary>For splitting, an expression that grows toward the event, in place of the usual measure.</summary>
    public string? Level { get; init; }

    /// <summary>The infected compartments, in place of those that the model names.</summary>
    public IReadOnlyList<string> Infected { get; init; } = [];

    /// <summary>The scenarios to run, or "all". The baseline if empty.</summary>
    public IReadOnlyList<string> Scenarios { get; init; } = [];

    /// <summary>Multiplies the size of the population.</summary>
    public double Scale { get; init; } = 1;

    /// <summary>The variables to report. All if empty.</summary>
    public IReadOnlyList<string> Record { get; init; } = [];

    /// <summary>Further outcomes, by name, such as "peak(I)". Each is one number for a path.</summary>
    public IReadOnlyDictionary<string, string> Outcomes { get; init; } = new Dictionary<string, string>();

    /// <summary>Keeps each path's drawn parameters and outcomes, on disk.</summary>
    public bool PerPath { get; init; }

    /// <summary>What to pair every path with: a scenario, or a value such as "routine=0".</summary>
    public string? Versus { get; init; }

    /// <summary>The quantiles to report, as shares from 0 to 1.</summary>
    public IReadOnlyList<double> Quantiles { get; init; } = [0.025, 0.25, 0.5, 0.75, 0.975];

    /// <summary>How many of the first paths to keep whole.</summary>
    public long KeepPaths { get; init; } = 20;

    /// <summary>Where to simulate.</summary>
    public Backend Backend { get; init; }

    /// <summary>
    /// Which GPU, by its index in the list of devices. The most powerful that suits the back end if null.
    /// </summary>
    public int? Device { get; init; }

    /// <summary>Several GPUs to share the run among, by their indices, in place of <see cref="Device"/>.</summary>
    public IReadOnlyList<int> Devices { get; init; } = [];

    /// <summary>Shares the run among all GPUs that suit the back end.</summary>
    public bool AllDevices { get; init; }

    /// <summary>The number of CPU threads. One per core if null.</summary>
    public int? Threads { get; init; }

    /// <summary>The floating-point type.</summary>
    public Precision Precision { get; init; }

    /// <summary>
    /// The folder of a fit. Paths then start where its data ends, from joint draws of the parameters and the state.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? From { get; init; }

    /// <summary>For a fit, the file of data, in place of the model's.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Data { get; init; }

    /// <summary>For a fit, the effective sample size that every parameter is to reach. 1,000 if null.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Ess { get; init; }

    /// <summary>For a fit, the particles of each filter. If null, the fit chooses.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? Particles { get; init; }

    /// <summary>For a fit, the number of independent chains. 4 if null.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? Chains { get; init; }

    /// <summary>Makes a fit look for the best values, and not for the whole posterior.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Optimum? Best { get; init; }

    /// <summary>Stops a fit after about this long, with what it has by then.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MaxSeconds { get; init; }

    /// <summary>Whether the last output tells if nobody is infected. Earlier releases had no such output, and their runs go on without.</summary>
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal bool CountsFree { get; init; }

    /// <summary>What <see cref="From"/> holds.</summary>
    internal ForecastStart? Start { get; init; }

    /// <summary>Whether they are a stored run's, and so already hold all that planning adds to them.</summary>
    internal bool AreStored { get; init; }

    /// <summary>The output times, where they are not evenly spaced. The horizon may cut the last one short.</summary>
    internal double[]? OutputTimes { get; init; }

    /// <summary>
    /// Priors with known values, which stand in for those of the same name and text while a fit is planned.
    /// </summary>
    internal IReadOnlyList<Prior>? Assumed { get; init; }

    /// <summary>Lets checks try the algorithms for large models on small ones.</summary>
    internal bool TreatsModelAsLarge { get; init; }

    /// <summary>Lets checks uniformize exact jumps wherever that can be done, however few they are.</summary>
    internal bool AlwaysUniformizes { get; init; }

    /// <summary>Lets checks leap where exact jumps would be faster.</summary>
    internal bool AlwaysLeaps { get; init; }

    /// <summary> Lets checks have transitions leap apart in any model, however little that gains. If none is slow, all do that
    /// could be.
    /// </summary>
    internal bool AlwaysMultirate { get; init; }
}
