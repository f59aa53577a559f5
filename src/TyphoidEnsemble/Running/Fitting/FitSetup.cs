using System.Runtime.ExceptionServices;
using TyphoidEnsemble.Backends;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Distributions;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Requests.Data;
using TyphoidEnsemble.Requests.Fitting;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Fitting;
using TyphoidEnsemble.Sampling;

namespace TyphoidEnsemble.Running.Fitting;

/// <summary>
/// Plans a fit. Its steps and precision are chosen at typical values of the priors, and never at the file's own.
/// </summary>
internal static class FitSetup
{
    /// <summary>The draws from the priors that are tried if their medians will not do.</summary>
    private const int Tries = 24;

    /// <summary>The draws at which the posterior is checked as a run would be.</summary>
    private const int DrawsChecked = 8;

    /// <summary>The draws that describe a prior whose arguments are themselves uncertain.</summary>
    private const int JointDraws = 4000;

    /// <summary>
    /// A path that costs more than this, in exact jumps, is a reason to look for a cheaper one to plan with.
    /// </summary>
    private const double CostlyPath = 1e6;

    /// <exception cref="InputException">The model, its data or the options cannot be used.</exception>
    public static RunPlan Plan(
        ModelDefinition model,
        RunOptions options,
        DataSet? data,
        Shard? shard,
        Workspace workspace,
        CancellationToken cancellation
    )
    {
        data ??= DataReader.Read(model, options.Data, options.Until) with
        {
            SetsOutputs = OutputInterval.Of(model, options).Every is null,
        };
        model = model with
        {
            Notes = [.. model.Notes, .. data.Notes],
            Warnings = [.. model.Warnings, .. data.Warnings],
        };
        Request request = Request.Resolve(
            model,
            FitRules.Resolve(model, options, data, shard),
            new Question(QuestionKind.Fit),
            null,
            shard
        );
        if (options.Best is not null)
        {
            BestRules.Check(request.Model, request.Options);
        }

        request = Reservoirs.Counted(request);
        RunPlan plan = PlanOf(request, data, workspace, cancellation);
        return plan.Fit!.IsFilter
            ? plan
            : plan with
            {
                Fit = plan.Fit with
                {
                    Guide = FitPlan.IsExact(plan) ? null : GuideFor(request, data, workspace, cancellation),
                },
                Warnings = plan.RequestWarnings,
            };
    }

    /// <summary>
    /// The warnings that a run would get at some draws of the first point, if this is a fit that has any. Those at the
    /// prior would mislead.
    /// </summary>
    public static IEnumerable<Warning> WarningsAtDraws(
        RunPlan plan,
        RunState run,
        Workspace workspace,
        CancellationToken cancellation
    )
    {
        double[][] draws =
            plan.Fit is null ? []
            : new Posterior(run, 0) is var posterior && posterior.Best is { } best ? [best.Numbers]
            : [.. posterior.Draws.Select(draw => draw.Numbers)];
        if (plan.Fit is not { } fit || draws is not [[_, ..], ..])
        {
            return [];
        }

        double[][] some = [.. Enumerable.Range(0, DrawsChecked).Select(k => draws[k * draws.Length / DrawsChecked])];
        try
        {
            return PlanAt(some, fit.Request, fit.Space, workspace, cancellation).Warnings;
        }
        catch (SimulationException error)
        {
            return
            [
                new Warning(WarningCodes.FittedRunFails, $"A run with the fitted values would stop: {error.Message}"),
            ];
        }
    }

    /// <summary>What the results of a plan must know of its fit, if it is of one.</summary>
    public static FitLayout? LayoutOf(RunPlan plan, Func<Variable, Reported> report)
    {
        if (plan.Fit is not { Space.Priors: var priors } fit)
        {
            return null;
        }

        (ModelDefinition model, Inputs inputs, double[] values) = (
            plan.Model,
            plan.Points[0].Inputs,
            plan.Points[0].ValuesOf(0)
        );
        ILookup<int, string> elements = model.SettableNames.ToLookup(element =>
            !fit.IsFilter && inputs.PriorOf(element) is { } own ? Array.FindIndex(priors, own.IsSameAs) : -1
        );
        HashSet<string> unfitted = [.. elements[-1]];
        Dictionary<string, double> set = model
            .Parameters.Index()
            .Where(pair =>
                inputs.Start.IsGiven(pair.Item.Name) && (pair.Item.IsHidden || unfitted.Contains(pair.Item.Name))
            )
            .ToDictionary(pair => pair.Item.Name, pair => values[pair.Index]);
        Random random = new ParameterStream(0, "#prior").From(0);
        var joint = new Lazy<double[][]>(() =>
            [
                .. Enumerable
                    .Range(0, JointDraws)
                    .Select(_ => fit.Space.ValuesAt(Places.FromPrior(fit.Space.Free.Length, random))),
            ]
        );
        return new FitLayout(
            [
                .. priors.Select(
                    (prior, k) =>
                        new FittedPrior(prior.Name, prior.Family.Name, prior.Arguments, [.. elements[k]])
                        {
                            Percentiles = prior.Formulas is null
                                ? null
                                : FittedPrior.PercentilesOf(joint.Value.Select(values => values[k])),
                        }
                ),
            ],
            [
                .. model.Observables.Select(one =>
                    report(Recording.ForObservable(model, one) with { Element = one.Name })
                ),
            ],
            FitPlan.IsExact(plan),
            new FittedModel(plan.Points[0].Scenario, set, ModelPart.AllOf(model), KnownEvent.AllOf(model))
        )
        {
            Data = fit.Data,
            Profiled = plan.Options.Best is null
                ? null
                :
                [
                    .. BestRules
                        .Profiled(model, plan.Options)
                        .Select(one => new FittedPrior(one.Sweep, one.Prior.Family.Name, one.Prior.Arguments, [])),
                ],
        };
    }

    private static RunPlan PlanOf(Request request, DataSet data, Workspace workspace, CancellationToken cancellation)
    {
        var space = new PriorSpace(
            Inputs.Of(request.Model, request.Options, request.Options.Scenarios[0], null),
            request.Options.Sweep.Values.Select(values => values[0])
        );
        RunPlan plan = Cheapest(space, rows => PlanAt(rows, request, space, workspace, cancellation));
        var schedule = new DataSchedule(
            data,
            plan.Model,
            plan.Timeline,
            withTerms: space.Free.Length > 0 && FitPlan.IsExact(plan)
        );
        return plan with { Fit = new FitPlan(data, schedule, space, request) };
    }

    /// <summary>The fit with all chance taken out of the model. An event that draws a value sets a typical one.</summary>
    private static RunPlan? GuideFor(Request request, DataSet data, Workspace workspace, CancellationToken cancellation)
    {
        ModelDefinition model = request.Model with
        {
            Events = [.. request.Model.Events.Select(source => source.WithTypicalDraws())],
            BurnIn = request.Model.BurnIn is { } burnIn
                ? burnIn with
                {
                    Method = Method.Ode,
                    GivenSurvival = false,
                }
                : null,
        };
        RunOptions options = request.Options with
        {
            Method = Method.Ode,
            Dt = null,
            Order = null,
            Tolerance = FitRules.CoarseTolerance,
            Precision = Precision.Auto,
        };
        try
        {
            return PlanOf(request with { Model = model, Options = options }, data, workspace, cancellation);
        }
        catch (Exception error) when (error is InputException or SimulationException)
        {
            // The equations may explode, or be refused, where the paths are not. The fit then starts from its priors.
            return null;
        }
    }

    /// <summary>Plans as if the paths took their uncertain values from some rows in turn.</summary>
    private static RunPlan PlanAt(
        double[][] rows,
        Request request,
        PriorSpace space,
        Workspace workspace,
        CancellationToken cancellation
    )
    {
        Prior[] assumed =
        [
            .. space.Priors.Select((prior, k) => prior with { ByPath = path => rows[path % rows.Length][k] }),
        ];
        request = request with { Options = request.Options with { Assumed = assumed } };
        return Planner.Plan(RunSetup.ExperimentOf(request, workspace, cancellation), cancellation);
    }

    private static RunPlan Cheapest(PriorSpace space, Func<double[][], RunPlan> planAt)
    {
        (var random, RunPlan? best, ExceptionDispatchInfo? firstError) = (
            new ParameterStream(0, "#plan").From(0),
            null,
            null
        );
        static double CostOf(RunPlan? plan) =>
            plan is { Cost.Hopeless: null } ? plan.Cost.ByPoint.Max() : double.PositiveInfinity;
        for (int k = 0; k <= (space.Free.Length == 0 ? 0 : Tries) && CostOf(best) > CostlyPath * (k < 8 ? 1 : 1e6); k++)
        {
            try
            {
                RunPlan plan = planAt([
                    space.ValuesAt(
                        k == 0 ? new double[space.Free.Length] : Places.FromPrior(space.Free.Length, random)
                    ),
                ]);
                best = best is null || CostOf(plan) < CostOf(best) ? plan : best;
            }
            catch (Exception error) when (error is InputException or SimulationException)
            {
                firstError ??= ExceptionDispatchInfo.Capture(error);
            }
        }

        if (best is null)
        {
            firstError!.Throw();
        }

        return best;
    }
}
