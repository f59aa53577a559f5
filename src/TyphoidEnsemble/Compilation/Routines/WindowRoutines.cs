using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Compilation.Routines;

/// <summary>
/// The limits on a window in which slow transitions leap once, at the default tolerance. Each keeps an error of
/// splitting below 1%.
/// </summary>
internal static class WindowLimits
{
    /// <summary>The most fast steps in a window, and the most of those that a change of the rates limits.</summary>
    public const double Steps = 6,
        ChangingSteps = 3;

    /// <summary>The window times the turnover of a compartment that slow transitions feed.</summary>
    public const double Fed = 0.25;

    /// <summary>The window times the hazard of leaving a compartment by slow transitions.</summary>
    public const double Drained = 0.2;

    /// <summary>The window squared, times that hazard, times the compartment's whole turnover.</summary>
    public const double DrainedWhileMoving = 0.06;

    /// <summary>
    /// The window squared, times the relative change that slow transitions make in a factor of a fast rate, times the
    /// fastest turnover.
    /// </summary>
    public const double Felt = 0.2;
}

/// <summary>The members of a model whose slow transitions leap once in a window of fast steps.</summary>
internal sealed class WindowRoutines(PathVariables path, EventRoutines events, int[] slowTransitions)
{
    /// <summary>A window is planned again once a part of a rate has changed by this share without the state.</summary>
    private const double DriverChange = 0.25;

    public void AddTo(ModelMembers members, StepTolerances tolerances)
    {
        var peaks = new PeakRoutines(path, events.Clock);
        int[] others = [.. Enumerable.Range(0, path.Rates.Length).Except(slowTransitions)];
        FlowRoutines fast = new(path, others, peaks) { LetsLanesWait = true },
            slow = new(path, slowTransitions, peaks: null) { LetsLanesWait = true };
        foreach (FlowRoutines set in new[] { fast, slow })
        {
            set.AddTo(members);
            new LeapRoutines(path, set).AddTrapezoidTo(members, correctsDrift: true);
        }

        Expr[] window = [.. Enumerable.Range(0, WindowEntry.Count).Select(_ => path.Layout.Add(SlotKind.State))];
        members.AddArray(
            nameof(Kernel<,,>.IMultirateModel.Window),
            nameof(Kernel<,,>.IMultirateModel.SetWindow),
            window
        );
        members.AddFlag(nameof(Kernel<,,>.IMultirateModel.WholeCounts), path.Spec.WholeCounts);

        PaceRoutines rules = StepRules.AddTo(members, path, events, peaks, [fast, slow], tolerances)!;
        Expr windowPace = Largest([
            rules.OfChanges / WindowLimits.ChangingSteps,
            rules.OfRelaxation / WindowLimits.Steps,
            SplittingPace(rules, fast, slow) / tolerances.Strictness,
        ]);
        members.Add(
            nameof(Kernel<,,>.IStepModel.Pace),
            new Routine([(window[WindowEntry.Pace], Abs(path.Now(windowPace)))], Abs(path.Now(rules.Pace)))
        );
        members.Add(
            nameof(Kernel<,,>.IMultirateModel.NextBreak),
            Routine.Returning(Min(path.Series.NextAbruptKnot(RatesOf(slow)), events.NextBesideKnots))
        );
        AddDriversTo(members);
    }

    private IEnumerable<Expr> RatesOf(FlowRoutines set) => set.Transitions.Select(j => path.Rates[j].Value);

    private Expr SplittingPace(PaceRoutines rules, FlowRoutines fast, FlowRoutines slow)
    {
        (List<Expr> fed, List<Expr> drained, List<Expr> drainedWhileMoving) = ([], [], []);
        foreach ((int i, Counter compartment) in path.Compartments.Index())
        {
            (Expr turnover, Expr hazard) = (rules.Turnover(compartment, i), rules.Turnover(slow.Counters[i], i));
            fed.Add(slow.Counters[i].Changes.Any(term => term.Change > 0) ? turnover : 0);
            drained.Add(hazard);
            drainedWhileMoving.Add(hazard.Is(0) ? 0 : hazard * turnover);
        }

        var motion = new Motion(path, slow.Flows, []);
        Expr felt = Largest(
            from factor in RatesOf(fast)
                .SelectMany(Algebra.Factors)
                .Select(part => part.Factor)
                .DistinctBy(new Tape().Add)
            let drift = motion.Drift(factor)
            select drift.Is(0) ? 0 : Abs(drift) / Max(Abs(factor), motion.Jump(factor))
        );
        Expr squared = Max(
            Largest(drainedWhileMoving) / WindowLimits.DrainedWhileMoving,
            felt * rules.FastestTurnover / WindowLimits.Felt
        );
        return Largest([
            Largest(fed) / WindowLimits.Fed,
            Largest(drained) / WindowLimits.Drained,
            Make(Op.Sqrt, squared),
        ]);
    }

    private void AddDriversTo(ModelMembers members)
    {
        Expr[] rates = [.. path.Rates.Select(rate => rate.Value)];
        (Expr Noted, Expr Now)[] drivers =
        [
            .. Walk.Nodes(rates)
                .Where(node => node.UsesState)
                .SelectMany(node => node.Operands)
                .Concat(rates)
                .Where(node => node is { UsesState: false, IsConstant: false })
                .DistinctBy(new Tape().Add)
                .Select(driver => (path.Layout.Add(SlotKind.State), path.Now(driver).AsNumber())),
        ];
        members.Add(
            nameof(Kernel<,,>.IMultirateModel.NoteDrivers),
            new Routine([
                .. drivers.Select(driver => (driver.Noted, Select(MaskArgument(0), driver.Now, driver.Noted))),
            ])
        );
        members.Add(
            nameof(Kernel<,,>.IMultirateModel.DriversHaveMoved),
            Routine.Returning(
                Any(drivers.Select(driver => Abs(driver.Now - driver.Noted) > DriverChange * Abs(driver.Noted)))
            )
        );
    }
}
