namespace TyphoidEnsemble.Tests.Generated;

/// <summary>Holds ode and analyze against the tests' own solver, against each other, and against themselves.</summary>
internal sealed class DeterministicChecks(int seed)
{
    private const double LongTime = 5e5;

    private readonly PlausibleModel model = new(seed);

    private Model Parsed => Model.Parse(model.Text());

    public IEnumerable<Verdict?> All()
    {
        yield return Verdict.Guarded("ode stopped", AgainstPlainSolver);
        yield return Verdict.Guarded("ode stopped", OnAnotherGrid);
        if (!model.ReadsTime)
        {
            yield return Verdict.Guarded("analyze stopped", AgainstLongRun);
            yield return Verdict.Guarded("analyze stopped", InOtherUnits);
            yield return Verdict.Guarded("analyze stopped", AgainstEarlyExtinction);
        }
    }

    private static RunOptions Ode(double until, int outputs) => Toy.Options("ode", 1, until, until / outputs);

    /// <summary>
    /// With births it is long enough for a trough and a second wave, where the tests' solver can afford that.
    /// </summary>
    private double Horizon() =>
        Math.Max(
            model.Until,
            model.Features.Contains("births") ? Math.Floor(Math.Min(2e4, 2e5 * PlainSolver.Step(model)) / 5) * 5 : 0
        );

    private Verdict AgainstPlainSolver(CancellationToken cancellation)
    {
        double until = Horizon();
        EnsembleResult result = Ensemble.Run(Parsed, Ode(until, PlainSolver.Outputs), null, cancellation);
        double[][] truth = PlainSolver.Means(model, until);

        // The tests' solver chatters along a threshold, and its errors in the exponent of a trough add up.
        double Allowed(int k, int i) =>
            model.IsSmooth
                ? (1e-5 * truth[k][i])
                    + 1e-280
                    + (
                        model.Features.Contains("implicit susceptibles")
                            ? 1e-9 * model.Population * (truth[k][i] > 1e-9 ? 1 : 0)
                            : 0
                    )
                : (0.02 * Math.Abs(truth[k][i])) + (1e-3 * model.Population);
        return Verdict.Of(
            "ode against an independent solver",
            from k in Enumerable.Range(0, PlainSolver.Outputs)
            from name in model.Names.Index()
            let time = until * (k + 1) / PlainSolver.Outputs
            select Verdict.Compare(
                $"{name.Item}({time})",
                truth[k][name.Index],
                result.At(name.Item, time).Mean,
                Allowed(k, name.Index)
            )
        );
    }

    private Verdict OnAnotherGrid(CancellationToken cancellation)
    {
        EnsembleResult Run(int outputs) => Ensemble.Run(Parsed, Ode(Horizon(), outputs), null, cancellation);
        (EnsembleResult coarse, EnsembleResult fine) = (Run(1), Run(137));
        return Verdict.Of(
            "ode on another grid",
            from name in model.Names
            let value = fine.Last(name).Mean!.Value
            select Verdict.Compare(name, value, coarse.Last(name).Mean, (model.IsSmooth ? 1e-5 : 1e-3) * value + 1e-280)
        );
    }

    private Verdict? AgainstLongRun(CancellationToken cancellation)
    {
        AnalysisResult analysis = Ensemble.Analyze(Parsed, null, cancellation);
        EnsembleResult run = Ensemble.Run(Parsed, Ode(LongTime, 10), null, cancellation);
        bool HasSettled(string name) =>
            Math.Abs(run.Last(name).Mean!.Value - run.At(name, 0.9 * LongTime).Mean!.Value)
            <= 1e-5 * run.Last(name).Mean + 1e-100;
        bool persists = run.Last("I").Mean > 1e-9 * model.Population;
        bool warned = analysis.Notes.Any(note =>
            note.Contains("threshold") && (persists ? note.Contains("hold infection") : true)
        );
        if (!model.Names.All(HasSettled))
        {
            return null;
        }

        // Infection that has fallen below the smallest double is gone for good, whatever would come of a trace.
        if (!persists)
        {
            bool isAsClaimed =
                analysis.EndemicStable != true || analysis.DiseaseFreeStable == true || run.Last("I").Mean == 0;
            return new Verdict(
                "analyze against a long ode run",
                isAsClaimed ? null : "infection fades, though the disease-free state is unstable",
                warned
            );
        }

        return Verdict.Of(
            "analyze against a long ode run",
            [
                analysis.EndemicStable == true ? null : "no stable endemic state was found",
                .. model.Names.Select(name =>
                    Verdict.Compare(
                        name,
                        run.Last(name).Mean!.Value,
                        analysis.Endemic?[name],
                        (1e-3 * run.Last(name).Mean!.Value) + (1e-9 * model.Population)
                    )
                ),
            ],
            warned
        );
    }

    private Verdict InOtherUnits(CancellationToken cancellation)
    {
        AnalysisResult first = Ensemble.Analyze(Parsed, null, cancellation);
        AnalysisResult second = Ensemble.Analyze(Model.Parse(model.Text(inOtherUnits: true)), null, cancellation);
        static string? Same(string what, double? a, double? b) =>
            a is null && b is null ? null : Verdict.Compare(what, a ?? double.NaN, b, (1e-6 * (a ?? 0)) + 1e-12);
        return Verdict.Of(
            "analyze in other units",
            [
                Same("R0", first.R0, second.R0),
                Same("r", first.RAtStart, second.RAtStart),
                (first.DiseaseFreeStable, first.EndemicStable) == (second.DiseaseFreeStable, second.EndemicStable)
                    ? null
                    : "stability differs",
                .. model.Names.Select(
                    (name, i) =>
                        Same(
                            $"disease-free {name}",
                            first.DiseaseFree?[name],
                            second.DiseaseFree?[name] * model.OtherUnit(i)
                        )
                ),
                .. model.Names.Select(
                    (name, i) =>
                        Same($"endemic {name}", first.Endemic?[name], second.Endemic?[name] * model.OtherUnit(i))
                ),
            ]
        );
    }

    /// <summary>
    /// Far from the threshold, an outbreak that does not die out early gets to some hundreds of cases.
    /// </summary>
    private Verdict? AgainstEarlyExtinction(CancellationToken cancellation)
    {
        const int Paths = 2000;
        var outbreak = new PlausibleModel(seed, fewCasesAmong: 1e5);
        Model parsed = Model.Parse(outbreak.Text());
        AnalysisResult analysis = Ensemble.Analyze(parsed, null, cancellation);
        if (outbreak.Features.Overlaps(["vaccination", "threshold"]) || analysis.RAtStart is > 0.8 and < 1.3)
        {
            return null;
        }

        RunOptions options = Toy.Options("ssa", Paths, 400 + (60 / outbreak.Recovery)) with { Threads = 1 };
        double small =
            1 - Ensemble.Risk(parsed, "cases_total >= 200", options, null, cancellation).Passages.Last().Probability;
        double allowed = 0.01 + (Expect.Z * Math.Sqrt(small * (1 - small) / Paths));
        return Verdict.Of(
            "analyze against early extinction under ssa",
            [Verdict.Compare("extinction", small, analysis.ExtinctionProbabilityAtStart, allowed)]
        );
    }
}
