using TyphoidEnsemble.Analysis;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Results.Records;
using TyphoidEnsemble.Running.Fitting;
using TyphoidEnsemble.Studies;

namespace TyphoidEnsemble.Running;

/// <summary>Turns a plan into all that its results need to know of it.</summary>
internal static class RunDescription
{
    /// <summary>The points whose branching approximation a summary shows.</summary>
    private const int PointsWithBranching = 40;

    /// <summary>A run of the plan that has no paths yet.</summary>
    public static RunState Begin(RunPlan plan, Precision precision)
    {
        Study study = Study.For(plan.Question, plan.Options);
        var execution = new Execution(plan.Options.Backend, "", precision, 0, [])
        {
            RandomSequence = plan.RandomSequence,
            Warnings = plan.RequestWarnings,
        };
        return new RunState(
            LayoutOf(plan),
            [.. plan.Points.Select(_ => plan.NewTotals())],
            [.. plan.Points.Select(_ => study.FirstQuota(plan))],
            execution,
            study
        )
        {
            Settings = plan.Settings,
            Shard = plan.Shard,
            Source = new(() => SourceOf(plan)),
            ReadModel = () => plan.SingleModel,
        };
    }

    public static Layout LayoutOf(RunPlan plan)
    {
        ModelDefinition model = plan.SingleModel;
        HashSet<string> outcomes = [.. plan.Outputs.Outcomes.Select(outcome => outcome.Name)],
            people = [.. model.Compartments.Select(compartment => compartment.Name.Family)],
            weighted =

            [
                .. model
                    .Incidence.Where(counted => counted.AllWeights.Any())
                    .SelectMany(counted => new[] { counted.Name.Family, counted.TotalName.Family }),
            ];
        Reported Report(Variable variable) =>
            new(variable.Name, variable.IsWhole, variable.Strata)
            {
                Counting = variable.Counting,
                Measure =
                    outcomes.Contains(variable.Name) ? OutcomeKinds.Of(variable.Value)
                    : weighted.Contains(variable.Name.Family) ? Measure.WeightedCount
                    : people.Contains(variable.Name.Family) ? Measure.People
                    : Measure.Other,
                IsCompartment = variable.Value.Op == Op.State && variable.Value.Index < plan.Model.Compartments.Count,
                IsObservable = variable.IsObservable,
                Element = variable.Element,
            };
        IEnumerable<Expr> read = plan
            .Model.Transitions.Select(transition => transition.Rate)
            .Concat(plan.Model.Events.SelectMany(source => source.Reads))
            .Append(plan.Spec.Condition ?? 0);
        return new Layout
        {
            Model = new ModelFacts(
                model.Title ?? model.Origin,
                model.TimeUnit,
                model.Calendar,
                [.. model.Strata.Select(stratum => stratum.Name)],
                Labels.AllOf(model),
                model.BurnIn is { GivenSurvival: true }
            ),
            Method = plan.Options.Method!.Value.Word() + plan.Method.Describe(plan.Settings.Min(), plan.Settings.Max()),
            VaryingScenarios =
            [
                .. plan
                    .Points.Where(point =>
                        plan.Model.Forced is null
                            ? point.VariesByPath
                            : point.Inputs.Draws is not null || point.Inputs.Priors.Any(prior => prior.Text != "")
                    )
                    .Select(point => point.Scenario)
                    .Distinct(),
            ],
            Times = plan.Timeline.OutputTimes,
            Period = plan.Period,
            EndsEarly = plan.EndsEarly,
            Outputs = Array.ConvertAll(plan.Outputs.All, Report),
            VariableCount = plan.Variables.Length,
            OutcomeCount = plan.Outputs.Outcomes.Length,
            HasCondition = plan.Spec.Condition is not null,
            ExtinctionLasts = RunSetup.ExtinctionLasts(plan.Model, plan.Options),
            SweptDates = SweptDates(plan),
            CountsPaths = plan.Study.CountsPaths,
            VariesByPath = plan.VariesByPath,
            IsDeterministic = plan.IsDeterministic,
            SharesStarts = plan.SharesStarts,
            ChangesWithTime =
                read.Any(value => value.UsesTime) || plan.Model.Events.Any(source => source.Trigger is null),
            ShotNoises = [.. ShotNoises(plan)],
            Finals = plan.PathsWithFinals > 0 ? new FinalColumns(plan).Layout : null,
            Fit = FitSetup.LayoutOf(plan, Report),
            Warnings = plan.Warnings,
            Options = plan.Options,
            Question = plan.Question,
        };
    }

    public static RunSource SourceOf(RunPlan plan)
    {
        InputsFile? draws = InputsFile.IfLarge(plan.Draws);
        return new RunSource
        {
            Study = plan.Question.Kind.Word(),
            When = plan.Question.When,
            Dt = plan.Method.HasStep ? plan.Settings.Min() : null,
            Options = plan.Options,
            Model = new ModelRecord(plan.Model.Origin, plan.Model.Title, plan.Model.TimeUnit, plan.Model.Text),
            Draws = draws is null ? plan.Draws : null,
            Inputs = draws,
            DrawsInOrder = plan.Draws?.InOrder is < long.MaxValue and var paths ? paths : null,
            Tables = StoredTables.Of(plan.Model.Draft.Data),
            Data = plan.Fit?.Data is { } data ? StoredData.Of(data) : null,
            Start = plan.Options.Start is { } start ? StoredStart.Of(start) : null,
            Branching =
                plan.Question.Kind == QuestionKind.Extinction && plan.Study.CountsPaths
                    ? [.. plan.Points.Take(PointsWithBranching).Select(Analyzer.BranchingIfApt)]
                    : null,
        };
    }

    /// <summary>A parameter is a time if the file gives it as a date, or if an event or a comparison of t takes it for one.</summary>
    private static Dictionary<string, string[]>? SweptDates(RunPlan plan)
    {
        if (plan is not { SingleModel: { Calendar: { } calendar } model, Options.Sweep.Count: > 0 })
        {
            return null;
        }

        IEnumerable<Expr?> times = Walk.Nodes([.. plan.Spec.TimedRates, .. plan.Spec.Conditions])
            .Select(TimeComparison.Moment)
            .Concat(model.Events.SelectMany(source => source.Timetable.Times));
        HashSet<string> names =
        [
            .. model
                .Parameters.Where(parameter => Calendar.ParseIso(parameter.Text) is not null)
                .Select(parameter => parameter.Name),
            .. times.Where(time => time?.Op == Op.Parameter).Select(time => plan.Model.Parameters[time!.Index].Name),
        ];
        return plan
            .Options.Sweep.Where(sweep =>
                names.Contains(model.ElementsOf(sweep.Key)[0])
                && sweep.Value.All(time => calendar.DateOf(time) is not null)
            )
            .ToDictionary(
                sweep => sweep.Key,
                sweep => sweep.Value.Select(time => Calendar.Iso(calendar.DateOf(time)!.Value)).ToArray()
            );
    }

    /// <summary>That of each total with weights, and of each linear function of such totals.</summary>
    private static IEnumerable<ShotSpread> ShotNoises(RunPlan plan) =>
        from point in plan.ShotVariances.Index()
        where point.Item.Count > 0
        let variance = new Fold<double>(
            (node, operands) =>
                node.Op switch
                {
                    Op.State => point.Item.GetValueOrDefault(node.Index),
                    Op.Add or Op.Subtract => operands[0] + operands[1],
                    Op.Multiply when node[0].Op == Op.Number => node[0].Value * node[0].Value * operands[1],
                    Op.Multiply when node[1].Op == Op.Number => node[1].Value * node[1].Value * operands[0],
                    _ => 0,
                }
        )
        from output in plan.Variables.Concat(plan.Outputs.Outcomes).Index()
        where variance.Of(output.Item.Value) > 0
        select new ShotSpread(point.Index, output.Index, Math.Sqrt(variance.Of(output.Item.Value)));
}
