using TyphoidEnsemble.Compilation.Stiff;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Tests.Methods;

public class OdeTests
{
    [Theory]
    [InlineData(1e3, false)]
    [InlineData(1e9, true)]
    public void AnExchangeSoFastThatRoundingMattersWarns(double speed, bool warns)
    {
        EnsembleResult result = Toy.Of(
                "A = 1000; B = 0",
                $"A -> B : {speed} * A",
                $"B -> A : {speed} * B",
                "B -> : 1e-4 * B"
            )
            .Run(Toy.Options("ode", 1, 1e5));
        Assert.Equal(warns, result.Warnings.Any(warning => warning.Contains("rounding alone")));
        if (!warns)
        {
            Expect.Close(500 * Math.Exp(-5), result.Last("A").Mean, 1e-6);
        }
    }

    [Theory]
    [MemberData(nameof(Repository.BuiltInModels), MemberType = typeof(Repository))]
    public void TheReferenceIsMatched(string model)
    {
        ILookup<(string, string, double), Band> bands = Model
            .Load(model)
            .Run(new RunOptions { Method = Method.Ode, Scenarios = ["all"] })
            .Bands.ToLookup(band => (band.Scenario, band.Variable, band.Time));
        Assert.All(Repository.Reference("ode").Where(row => row["model"] == model), row =>
            Expect.Close(
                row.Number("value"),
                bands[(row["scenario"], row["variable"], row.Number("time"))].Single().Mean,
                1e-6,
                $"{row["variable"]}({row["time"]})"
            )
        );
    }

    /// <summary>
    /// A total enters every rate, so the Jacobian is dense unless that is kept apart. W follows X at once, and the total
    /// then decays by X' = −X² / 1,000.
    /// </summary>
    [Theory]
    [InlineData(3)]
    [InlineData(800)]
    public void AStiffModelOfAnySizeIsSolved(int places)
    {
        Model model = Model.Parse(
            $$"""
            [strata]
            p = {{places}}
            [compartments]
            "X[p]" = "2000 * p / ({{places}} * {{places + 1}})"
            "W[p]" = 0
            [derived]
            germs = "sum(W)"
            [transitions]
            "shedding[p]" = "-> W[p] : 1e9 * X[p]"
            "decay[p]" = "W[p] -> : 1e9 * W[p]"
            "death[p]" = "X[p] -> : germs * X[p] / 1000"
            """
        );
        Expect.Close(250, model.Run(Toy.Options("ode", 1, 3)).Last("X").Mean, 1e-7);
    }

    [Fact]
    public void SparseFactorsHoldAllThatFillsIn()
    {
        var random = new Random(1);
        for (int size = 1; size < 40; size++)
        {
            int[][] rows =
            [
                .. Enumerable.Range(0, size).Select(_ => random.GetItems([.. Enumerable.Range(0, size)], 2)),
            ];
            int[] table = SparseFactors.Of(rows)!.Table((row, column) => rows[row].Contains(column) ? 1 : 0);
            (int Column, int Source)[] Row(int place) =>
                [
                    .. table[((size + 1) * SparseTable.RowFields)..]
                        .Chunk(SparseTable.EntryFields)
                        .Take(
                            table[(place * SparseTable.RowFields) + SparseTable.First]..table[
                                ((place + 1) * SparseTable.RowFields) + SparseTable.First
                            ]
                        )
                        .Select(entry => (entry[SparseTable.Column], entry[SparseTable.Source])),
                ];
            int[][] columns =
            [
                .. Enumerable.Range(0, size).Select(place => Row(place).Select(entry => entry.Column).ToArray()),
            ];
            Assert.Equal(
                rows.Sum(row => row.Distinct().Count()),
                Enumerable.Range(0, size).SelectMany(Row).Sum(entry => entry.Source)
            );
            Assert.Empty(
                from place in Enumerable.Range(0, size)
                from pivot in columns[place].Where(column => column < place)
                from filled in columns[pivot].Where(column => column > pivot).Except(columns[place])
                select filled
            );
        }
    }

    [Fact]
    public void AFractionDecaysAndIsCounted()
    {
        EnsembleResult result = Toy.With("[incidence]\nc = [\"r0\"]", "X = 0.5", "X -> : X")
            .Run(Toy.Options("ode", 100, 2, 1));
        Assert.Equal((0.5, 1), (result.At("X", 0).Mean, result.Last("X").Paths));
        Expect.Close(0.5 * Math.Exp(-2), result.Last("X").Mean, 1e-8);
        Expect.Close(0.5 * (Math.Exp(-1) - Math.Exp(-2)), result.Last("c").Mean, 1e-8);
    }

    [Fact]
    public void AConstantOutflowStopsAtZero() =>
        Expect.Close(1.5, Toy.Of("X = 1.5; Y = 0", "X -> Y : 1").Run(Toy.Options("ode", 1, 5)).Last("Y").Mean, 1e-7);

    [Theory]
    [InlineData("X -> 2 X : X^2", "explodes")]
    [InlineData("X -> : sqrt(1 - X)", "'r0' is undefined")]
    [InlineData("X -> : exp(1000)", "'r0' is infinite")]
    public void AFaultIsAMessage(string transition, string phrase) =>
        Assert.Contains(
            phrase,
            Assert.Throws<SimulationException>(() => Toy.Of("X = 2", transition).Run(Toy.Options("ode", 1, 5))).Message
        );

    /// <summary>
    /// S is empty from t = 1, and then passes on its 3 arrivals. The second fixed flow keeps up with both.
    /// </summary>
    [Fact]
    public void AFixedFlowTakesWhatAnEmptyCompartmentReceives()
    {
        EnsembleResult result = Toy.Of("S = 7; V = 0; W = 0", "-> S : 3", "S -> V : 10", "V -> W : 20")
            .Run(Toy.Options("ode", 1, 100));
        Expect.Close(307, result.Last("W").Mean, 1e-9);
        Assert.InRange(result.Last("S").Mean!.Value + result.Last("V").Mean!.Value, 0, 1e-8);
    }

    [Theory]
    [InlineData(1e4)]
    [InlineData(5e5)]
    public void SwingsAcrossALaggedThresholdFadeHoweverDistantTheOutput(double until)
    {
        EnsembleResult result = Toy.Of(
                "S = 105; E = 0; I = 3; R = 0",
                "E -> I : 6.76 * E",
                "I -> R : 0.0586 * I",
                "R -> S : 0.0154 * R",
                "S -> E : 0.12892 * if(I > 1, 0.123, 1) * I * S / 108"
            )
            .Run(Toy.Options("ode", 1, until));
        Expect.Close(1, result.Last("I").Mean, 1e-6);
        Expect.Close(0.0586 / 6.76, result.Last("E").Mean, 1e-3);
    }
}
