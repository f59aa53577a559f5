using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Starts;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>The courses that a fit's filters take.</summary>
internal sealed class FitCourses(RunPlan plan)
{
    public FilterCourse Data { get; } =
        new(
            plan with
            {
                Timeline = plan.Fit!.Schedule.Stops,
            },
            plan.Fit.Schedule.Weighing,
            plan.Fit.Schedule.Data,
            FilterCourse.DataLeg
        );

    public FilterCourse? BurnIn { get; } =
        plan.BurnIn is { } burnIn
            ? SurvivalRules.CourseOf(
                burnIn.Paths ?? burnIn.Equations,
                plan.Model,
                SurvivalRules.StopsFor(burnIn.Paths ?? burnIn.Equations)
            )
            : null;

    /// <summary>
    /// Whether the burn-in is solved, and has the same equations and initial values whatever the uncertain values are.
    /// </summary>
    public bool HasFixedBurnIn(int point)
    {
        if (plan.BurnIn is not { Paths: null, FirstEnds: not null, Equations: var equations })
        {
            return false;
        }

        Inputs inputs = equations.Points[point].Inputs;
        return inputs
            .Start.GivenIn(new EquationKey(equations.Model).ValuesRead)
            .All(place => place < inputs.Joint.First);
    }
}
