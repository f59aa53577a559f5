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

    /// <summary>The window times that relative change, as far as the factor does change. Errors add up where slow transitions drive a growth.</summary>
    public const double Driven = 0.05;
}

/// <summary>The members of a model whose slow transitions leap once in a window of fast steps.</summary>
internal sealed class WindowRoutines(PathVariables path, EventRoutines events, int[] slowTransitions)
{
    /// <summary>A window is planned again once a part of a rate has changed by this share without the state.</summary>
    private const double DriverChange = 0.25;

    /// <summary>A window may pass the knots of a linear series while no part of a rate can change by this factor.</summary>
    private const double GentleFactor = 2;

    /// <summary>The drift of a smaller count is mostly chance.</summary>
    private const double CountAboveNoise = 1000;

    /// <summary>
    /// The error of splitting differs a little from path to path. Above this count that would show beside the noise, so
    /// windows shrink as the fourth root of the count.
    /// </summary>
    private const double CountOfUsualWindows = 8e6;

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
        Expr[] drivers = Drivers();
        (Fold<Interval> outlook, Expr outlookEnd) = path.Series.Outlook();
        Expr excess = path.Single
            ? 1
            : Largest(path.Compartments.Select(compartment => compartment.Slot)) / CountOfUsualWindows;
        Expr windowPace = Largest([
            outlookEnd.Op == Op.Number ? 0 : Select(outlookEnd > Time, 1 / (outlookEnd - Time), 0),
            Largest([
                rules.OfChanges / WindowLimits.ChangingSteps,
                rules.OfRelaxation / WindowLimits.Steps,
                SplittingPace(rules, fast, slow) / tolerances.Strictness,
            ]) * Make(Op.Sqrt, Make(Op.Sqrt, Max(excess, 1))),
        ]);
        members.Add(
            nameof(Kernel<,,>.IStepModel.Pace),
            new Routine([(window[WindowEntry.Pace], Abs(path.Now(windowPace)))], Abs(path.Now(rules.Pace)))
        );

        // Once the slow transitions have leapt, a surge in the fast ones comes too late for them. So it must be foreseen.
        Expr maySurge = path.Now(Any(drivers.Select(outlook.Of).Where(range => !range.IsPoint).Select(IsWide)));
        Expr nextKnot = Select(maySurge, path.Series.NextKnot, path.Series.NextAbruptKnot(RatesOf(slow)));
        members.Add(
            nameof(Kernel<,,>.IMultirateModel.NextBreak),
            Routine.Returning(Min(nextKnot, events.NextBesideKnots))
        );
        AddDriversTo(members, drivers);
    }

    private static Expr IsWide(Interval range) =>
        !(range.High - range.Low <= (GentleFactor - 1) * Min(Abs(range.Low), Abs(range.High)));

    /// <summary>The largest parts of the rates that change without the state.</summary>
    private Expr[] Drivers()
    {
        Expr[] rates = [.. path.Rates.Select(rate => rate.Value)];
        return
        [
            .. Walk.Nodes(rates)
                .Where(node => node.UsesState)
                .SelectMany(node => node.Operands)
                .Concat(rates)
                .Where(node => node is { UsesState: false, IsConstant: false })
                .DistinctBy(new Tape().Add)
                .Select(driver => driver.AsNumber()),
        ];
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

        Motion bySlow = new(path, slow.Flows, []),
            byAll = new(path, [.. slow.Flows.Zip(fast.Flows, (a, b) => a + b)], []);
        Expr[] factors =
        [
            .. RatesOf(fast)
                .SelectMany(Algebra.Factors)
                .Select(part => part.Factor)
                .DistinctBy(new Tape().Add)
                .Where(factor => !bySlow.Drift(factor).Is(0)),
        ];
        Expr felt = Largest(
                factors.Select(factor => Abs(bySlow.Drift(factor)) / Max(Abs(factor), bySlow.Jump(factor)))
            ),
            driven = Largest(
                factors.Select(factor =>
                    Min(Abs(bySlow.Drift(factor)), Abs(byAll.Drift(factor)))
                    / Max(Abs(factor), CountAboveNoise * bySlow.Jump(factor))
                )
            );
        Expr squared = Max(
            Largest(drainedWhileMoving) / WindowLimits.DrainedWhileMoving,
            felt * rules.FastestTurnover / WindowLimits.Felt
        );
        return Largest([
            Largest(fed) / WindowLimits.Fed,
            Largest(drained) / WindowLimits.Drained,
            driven / WindowLimits.Driven,
            Make(Op.Sqrt, squared),
        ]);
    }

    private void AddDriversTo(ModelMembers members, Expr[] parts)
    {
        (Expr Noted, Expr Now)[] drivers = [.. parts.Select(part => (path.Layout.Add(SlotKind.State), path.Now(part)))];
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
