using TyphoidEnsemble.Models;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Reporting;

/// <summary>The equations' solution for the points that the charts show, if that can be had quickly.</summary>
internal sealed class DeterministicCurves
{
    private const int MostTransitions = 5000;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);
    private readonly RunState? solved;

    public DeterministicCurves(RunState run, ResultPoint[] points, IEnumerable<Reported> variables)
    {
        Layout layout = run.Layout;
        if (!layout.CountsPaths || layout.SharesStarts || layout.Options.Method == Method.Ode || !variables.Any())
        {
            return;
        }

        var options = new RunOptions
        {
            Method = Method.Ode,
            Tolerance = 1e-6,
            Until = layout.Until,
            Every = layout.Every,
            EveryPeriod = layout.Options.EveryPeriod,
            Backend = Backend.Cpu,
            Threads = layout.Options.Threads,
            Set = layout.Options.Set,
            Scale = layout.Options.Scale,
            Scenarios = [.. points.Select(point => point.Scenario)],
            Sweep = layout
                .Options.Sweep.Keys.Index()
                .ToDictionary(
                    name => name.Item,
                    name => (IReadOnlyList<double>)[.. points.Select(point => point.Swept[name.Index]).Distinct()]
                ),
            Record = [.. variables.Select(variable => variable.Name)],
        };
        try
        {
            ModelDefinition model = run.ReadModel();
            if (model.DrawsInEvents || points.Any(point => point.VariesByPath))
            {
                Note = "There is no deterministic curve, because parameters differ by path.";
                return;
            }

            if (model.Transitions.Count > MostTransitions)
            {
                return;
            }

            using var patience = new CancellationTokenSource(Patience);
            model = model with
            {
                Draft = model.Draft with { Outcomes = [] },
                BurnIn = model.BurnIn is { } burnIn ? burnIn with { Method = Method.Ode, GivenSurvival = false } : null,
            };
            solved = new Runner(RunSetup.Plan(model, options, cancellation: patience.Token)).Run(patience.Token);
        }
        catch (Exception error) when (error is SimulationException or InputException or OperationCanceledException)
        {
            Note = "There is no deterministic curve, because the equations could not be solved quickly.";
        }
    }

    public string Note { get; } = "";

    public bool AreDrawn => solved is not null;

    public IEnumerable<Band> Of(ResultPoint point, Reported variable) =>
        solved is null || variable.IsObservable
            ? []
            : solved.BandsOf(
                Array.FindIndex(solved.Layout.Points, other => other.Label == point.Label),
                Array.FindIndex(solved.Layout.Variables, other => other.Label == variable.Label)
            );
}
