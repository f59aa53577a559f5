using TyphoidEnsemble.Common;
using TyphoidEnsemble.Compilation;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Methods;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Transforms;
using TyphoidEnsemble.Piloting;
using TyphoidEnsemble.Planning.Rounding;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning;

/// <summary>
/// The part of planning that does not depend on values, the horizon or the seed: the model as it is simulated, its
/// outputs, and its lowered programs. Runs and threads share it.
/// </summary>
internal sealed class Structure
{
    /// <summary>Routines of a large model become loops from this many operations.</summary>
    private const int StraightCodeOfLargeModel = 60;

    private readonly BoundedCache<KernelVariant, KernelProgram> programs = new(capacity: 8);
    private readonly Lazy<Pilot> pilot;
    private readonly Lazy<SlowCandidates> slowCandidates;
    private readonly Lazy<ModelDefinition?> burnInModel;

    public Structure(ModelDefinition given, StructureKey key)
    {
        (RunOptions options, Question, Study) = (key.AsOptions(), key.Question, key.Study);
        ModelDefinition single = OptionRules.WithInfected(given, options);
        Pair? pair = options.Versus is { } versus ? Versus.PairFor(single, versus) : null;
        Model = pair?.Model ?? single;
        Method = MethodDescription.For(options, Model);

        Variable[] all = Variable.AllOf(single, options.Scale, Method.WholeCounts);
        bool records = !Question.IsOfProbability && !Model.IsBurnIn;
        Variable[] recorded = records ? Recording.Of(single, all, options.Record) : [];
        // A fit has no outcomes, and watches for nothing. It needs every observation.
        bool isFit = Question.Kind == QuestionKind.Fit;
        ObservesAtOutputs = !isFit;
        Variable[] outcomes = records && !isFit ? Variable.OutcomesOf(single, options, all, Method.WholeCounts) : [];
        Expr? condition = isFit ? null : Question.Condition(single, all, Method.WholeCounts);
        condition = condition is null ? null : Model.Forced?.Condition(condition) ?? condition;
        Variable? passage = !Question.IsOfProbability ? null : HasHeld(condition!);
        Outputs ofPath = pair is null
            ? Outputs.Single(recorded, outcomes)
            : Outputs.Paired(pair, recorded, outcomes, passage);

        ofPath = options.CountsFree
            ? ofPath with
            {
                All =
                [
                    .. ofPath.All,
                    new Variable(
                        "free",
                        Question.NobodyInfected(single, Method.WholeCounts) is var free && pair is not null
                            ? pair.Own.Of(free)
                            : free,
                        IsWhole: true
                    ),
                ],
            }
            : ofPath;

        HashSet<int> read = Walk.Indices(Op.Adjustable, ofPath.All.Select(variable => variable.Value));
        ModelDefinition simulated =
            pair is not null && Question.Kind == QuestionKind.Risk ? StoppedAt(passage!.Value, pair) : Model;
        Spec = new KernelSpec(
            simulated with
            {
                Observables =
                [
                    .. Model.Observables.Where(observable => isFit || read.Contains(observable.Value.Index)),
                ],
            },
            Method,
            options.Scale,
            [.. ofPath.All.Select(variable => variable.Value)],
            condition is null ? null : pair?.Own.Of(condition) ?? condition
        )
        {
            WatchesExtinction = Question.Kind != QuestionKind.Risk,
            InPopulation = Model.IsBurnIn || Study.UsesPopulation,
            Level = Study.Level(Model, options, Question, all),
            LongestStraightCode =
                options.TreatsModelAsLarge ? 0
                : Model.Transitions.Count >= MethodDescription.LargeModel ? StraightCodeOfLargeModel
                : KernelSpec.UsualStraightCode,
        };
        RefuseClocksWithoutCases();
        Outputs = Study.Tallied(ofPath, passage);
        Rounding = new CountRounding(Model, Method.WholeCounts);
        pilot = new(() => new Pilot(Spec, [.. Outputs.Recorded, .. Outputs.Outcomes]));
        slowCandidates = new(() => new SlowCandidates(Spec));
        burnInModel = new(() => Model.BurnIn?.Of(Model));
    }

    /// <summary>The model that is simulated. With --versus it is the pair.</summary>
    public ModelDefinition Model { get; }

    public Question Question { get; }

    /// <summary>Whether observations are drawn at the output times, and not read at rows of data.</summary>
    public bool ObservesAtOutputs { get; }

    public StudyDesign Study { get; }

    public MethodDescription Method { get; }

    public KernelSpec Spec { get; }

    public Outputs Outputs { get; }

    /// <summary>Makes counts that come from another method fit this one.</summary>
    public CountRounding Rounding { get; }

    public Pilot Pilot => pilot.Value;

    public SlowCandidates SlowCandidates => slowCandidates.Value;

    /// <summary>The model's burn-in as a model of its own, if it has one.</summary>
    public ModelDefinition? BurnInModel => burnInModel.Value;

    public KernelProgram Lower(KernelVariant variant) =>
        programs.GetOrAdd(variant, () =>
            new KernelProgram(
                (variant.Weighing?.ApplyTo(Spec) ?? Spec) with
                {
                    Scheme = variant.Algorithm.For(Method),
                    Features = variant.Features,
                    QueuePlaces = variant.QueuePlaces,
                },
                variant.Single
            )
        );

    private void RefuseClocksWithoutCases()
    {
        foreach (
            int total in Walk.Indices(Op.State, Spec.Clocks.Where(clock => clock.Op == Op.TimeSince))
                .Where(total => !Method.WholeCounts || !Model.IsCounted(total))
        )
        {
            throw new InputException(
                $"time_since({Pair.OwnName(Model.Incidence[Model.IncidenceOf(total)].Name).Family}) needs single cases, "
                    + (
                        Method.WholeCounts
                            ? "and an incidence with weights has none. Give the cases that are to count a transition of their own."
                            : $"which --method sde and ode do not have. Use ssa or tau{(Model.IsBurnIn ? ", in the burn-in too" : "")}."
                    )
            );
        }
    }

    private static Variable HasHeld(Expr condition) =>
        new("probability", (Expr.Make(Op.FirstTime, condition) >= 0).AsNumber(), IsWhole: true);

    /// <summary>
    /// A side that has met the condition stands still, as a single path would end, since it may go on to explode.
    /// </summary>
    private static ModelDefinition StoppedAt(Expr hasHeld, Pair pair)
    {
        (Expr own, Expr other) = (pair.Own.Of(hasHeld), pair.Other.Of(hasHeld));
        Transition Stopped(Transition transition, int j) =>
            transition with
            {
                Rate = transition.Rate * (1 - (pair.Model.Pair!.SideOfTransition(j) == PairSide.Own ? own : other)),
            };
        return pair.Model with { Transitions = [.. pair.Model.Transitions.Select(Stopped)] };
    }
}
