using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Compilation.Routines;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Piloting;

namespace TyphoidEnsemble.Methods;

/// <summary>
/// All that the rest of the program knows of a simulation method: its kernel, routines, step and cost.
/// </summary>
internal abstract class MethodDescription : Scheme
{
    /// <summary>
    /// From about this many transitions, tickets are faster than summing every rate, and loops than straight-line code.
    /// </summary>
    public const int LargeModel = 128;

    /// <summary>Whether the setting is a length of time. Otherwise it is a tolerance, if the method has one.</summary>
    public virtual bool HasStep => false;

    /// <summary>Whether the time that a path takes goes with its jumps, and not with its clock.</summary>
    public virtual bool CostFollowsJumps => false;

    /// <summary>Why the method cannot run in single precision at all, if it cannot.</summary>
    public virtual string? NeedOfDouble => null;

    /// <summary>The method that the options ask for.</summary>
    public static MethodDescription For(RunOptions options, ModelDefinition model) =>
        options switch
        {
            { Method: Method.Ssa } when options.TreatsModelAsLarge || model.Transitions.Count >= LargeModel =>
                new SparseGillespie(),
            { Method: Method.Ssa } => new Gillespie(),
            { Method: Method.Tau, Dt: null } => new AdaptiveTauLeaping(),
            { Method: Method.Tau } => new FixedTauLeaping(),
            { Method: Method.Sde, Order: 2 } => new SecondOrderDiffusion(stepIsGiven: options.Dt is not null),
            { Method: Method.Sde } => new Diffusion(stepIsGiven: options.Dt is not null),
            _ => new RateEquations(),
        };

    /// <summary>What a step may do, for a second-order method that chooses its own. Only those can be multirate.</summary>
    public virtual StepTolerances? TolerancesAt(Expr setting) => null;

    /// <summary>The step or tolerance for one point, from the options and its pilot paths.</summary>
    public abstract double Setting(RunOptions options, IReadOnlyList<PilotPath> pilotPaths);

    /// <summary>Raise this above all others whenever a seed would give other paths than before. The stored fixtures notice.</summary>
    public abstract int RandomSequence { get; }

    /// <summary>Whether a model's paths had another distribution before <see cref="MendedSequence"/>, and a wrong one.</summary>
    public virtual bool WasMendedFor(KernelSpec spec) => false;

    /// <summary>The sequence at which some models' wrong answers were mended.</summary>
    public const int MendedSequence = 6;

    /// <summary>The sequence of adaptive steps, and of all that depends on time or adds up fractions.</summary>
    public const int StepSequence = 7;

    /// <summary>Whether anything but extinction asks on which side of a threshold a large count is.</summary>
    protected static bool Compares(KernelSpec spec) =>
        PaceRoutines
            .ThresholdsOf(spec)
            .Any(surface => !PaceRoutines.IsSmall(surface.Left) && !PaceRoutines.IsSmall(surface.Right));

    /// <summary>The cost of a path, roughly, in exact jumps.</summary>
    public abstract double Cost(PilotPath pilotPath, double setting);

    /// <summary>The features that such a path would ask for.</summary>
    public virtual KernelFeatures FeaturesFor(PilotPath pilotPath) => KernelFeatures.None;

    /// <summary>Why a path to the horizon would never end, if it would not.</summary>
    public virtual string? WhyHopeless(PilotPath pilotPath) => null;

    /// <summary>Why this method may be wrong for such a path.</summary>
    public virtual IEnumerable<Warning> Warnings(RunOptions options, PilotPath pilotPath, double setting) => [];

    /// <summary>The option that was given but means nothing to this method, if there is one.</summary>
    public virtual string? UnusedOption(RunOptions options) =>
        HasStep ? (options.Tolerance is null ? null : "--tolerance") : (options.Dt is null ? null : "--dt");

    /// <summary>The range of the points' settings, to follow the method's name.</summary>
    public virtual string Describe(double least, double most) =>
        HasStep
            ? $" (dt {least.Brief()}{(most > least ? $" to {most.Brief()}" : "")})"
            : $" (adaptive, tolerance {least.Brief()})";
}
