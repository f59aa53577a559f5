using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Backends;

/// <summary>Works out the first values of paths' slots without allocating. Each thread needs its own.</summary>
internal sealed class PathStarter(BoundProgram bound)
{
    private readonly double[] slots = new double[bound.LastingSlots];

    /// <summary>
    /// In a forecast, the slots of waiting events and of reviews' counts, which go on as the fit left them.
    /// </summary>
    private readonly (int Slot, Func<long, double> ValueOf)[] restored =
    [
        .. from slot in bound.Plan.Options.Start is null ? [] : bound.Program.LastingSlots.Index()
        where slot.Item.Name is { Kind: StateKind.Event } or { Kind: StateKind.Incidence, Name: [Quantity.Hidden, ..] }
        let valueOf = bound.Plan.Options.Start!.States.Find(slot.Item.Name!.Value)
        where valueOf is not null
        select (slot.Index, valueOf),
    ];

    private StartSampler? sampler;
    private int samplerPoint = -1;

    /// <summary>The parameters of the last path, which hold until the next call.</summary>
    public double[] Parameters { get; private set; } = [];

    /// <summary>The values, which hold until the next call.</summary>
    /// <param name="path">The path.</param>
    /// <param name="beginnings">Where it and some others begin.</param>
    /// <param name="place">Its place among those.</param>
    public double[] SlotsOf(PathKey path, Beginnings beginnings, int place)
    {
        RunPlan plan = bound.Plan;
        if (path.Point != samplerPoint)
        {
            (sampler, samplerPoint) = (
                new StartSampler(plan.Points[path.Point], plan.Settings[path.Point]),
                path.Point
            );
        }
        else if (!plan.VariesByPath)
        {
            return slots;
        }

        PathStart start = sampler!.StartOf(beginnings.SourceOf(place) ?? path.Path, beginnings.CountsOf(place));
        bound.Begin(slots, start);
        foreach ((int slot, Func<long, double> valueOf) in restored)
        {
            slots[slot] = valueOf(path.Path) is var value && !double.IsNaN(value) ? value : slots[slot];
        }

        Parameters = start.Parameters;
        return slots;
    }
}
