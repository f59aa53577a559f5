namespace TyphoidEnsemble.Tests.Methods;

/// <summary>What only a model large enough for tickets and loops meets.</summary>
public class LargeModelTests
{
    [Theory]
    [InlineData("step", 130 * 12)]
    [InlineData("linear", 130 * 13)]
    public void ExactJumpsFollowASeries(string between, double integral)
    {
        Model model = Model.Parse(
            $$"""
            [strata]
            place = 130
            [series]
            k = { time = [0, 1, 2], value = [0, 10, 2], between = "{{between}}", outside = "hold" }
            [compartments]
            "X[place]" = 0
            [transitions]
            "arrival[place]" = "-> X[place] : k"
            """
        );
        Expect.Poisson(integral, model.Run(Toy.Options("ssa", 400, 3)).Last("X"));
    }

    [Theory]
    [MemberData(nameof(Toy.WholeSchemes), MemberType = typeof(Toy))]
    public void SumsOfCompartmentsStayInTheFilesUnitsAtAnyScale(string scheme)
    {
        Model model = Model.Parse(
            """
            [strata]
            place = 130
            [compartments]
            "I[place]" = 1
            Q = 0
            Copy = 0
            Alarm = 0
            [transitions]
            arrival = "-> Q : sum(I)"
            "idle[place]" = "I[place] -> : 0 * I[place]"
            [incidence]
            cost = [{ of = "arrival", weight = "sum(I)" }]
            [[events]]
            at = 1
            set = { Copy = "sum(I)", "I[1]" = 11 }
            [[events]]
            when = "sum(I) >= 140"
            set = { Alarm = 1 }
            [outcomes]
            most = "peak(sum(I))"
            """
        );
        EnsembleResult result = model.Run(Toy.Options(scheme, 400, 1, dt: 0.25) with { Scale = 3 });
        Expect.Poisson(390, result.Last("Q"));
        Expect.Close(130 * result.Last("Q").Mean!.Value, result.Last("cost_total").Mean, 1e-9);
        Assert.Equal(
            (390, 3, 140),
            (result.Last("Copy").Mean, result.Last("Alarm").Mean, result.Outcomes.Single().Mean)
        );
    }
}
