using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Reporting;

/// <summary>The equations' solution for the points that the charts show, if that can be had quickly.</summary>
internal sealed class DeterministicCurves
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);
    private readonly RunState? solved;

    public DeterministicCurves(RunPlan plan, Point[] points, IEnumerable<Variable> variables)
    {
        if (plan.Fit is not null || plan.SharesStarts)
        {
            return;
        }

        bool varies = plan.Model.DrawsInEvents || points.Any(point => point.VariesByPath);
        if (plan.Options.Method == Method.Ode || plan.Model.Transitions.Count > 5000 || varies || !variables.Any())
        {
            Note =
                plan.Options.Method != Method.Ode && varies
                    ? "There is no deterministic curve, because parameters differ by path."
                    : "";
            return;
        }
        ModelDefinition model = plan.SingleModel;
        var options = new RunOptions
        {
            Method = Method.Ode,
            Tolerance = 1e-6,
            Until = plan.Until,
            Every = plan.Every,
            EveryPeriod = plan.Options.EveryPeriod,
            Backend = Backend.Cpu,
            Threads = plan.Options.Threads,
            Set = plan.Options.Set,
            Scale = plan.Options.Scale,
            Scenarios = [.. points.Select(point => point.Scenario)],
            Sweep = plan
                .Options.Sweep.Keys.Index()
                .ToDictionary(
                    name => name.Item,
                    name => (IReadOnlyList<double>)[.. points.Select(point => point.Swept[name.Index]).Distinct()]
                ),
            Record = [.. variables.Select(variable => variable.Name)],
        };
        try
        {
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

    public IEnumerable<Band> Of(Point point, Variable variable) =>
        solved is null || variable.IsObservable
            ? []
            : solved.BandsOf(
                Array.FindIndex(solved.Plan.Points, other => other.Label == point.Label),
                Array.FindIndex(solved.Plan.Variables, other => other.Label == variable.Label)
            );
}
