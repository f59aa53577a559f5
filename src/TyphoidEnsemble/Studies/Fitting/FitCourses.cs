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
            ? SurvivalRules.CourseOf(burnIn.Paths ?? burnIn.Equations, plan.Model, Survivors.UsualStops)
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

        (var key, Inputs inputs) = (new EquationKey(equations.Model), equations.Points[point].Inputs);
        double[] given = [.. inputs.Options.Set.Values, .. equations.Points[point].Swept];

        // A NaN reaches every value that depends on a prior, and the key sees those that matter.
        UInt128 With(double value) => key.Of(inputs.Start.Evaluate([.. given, .. inputs.Priors.Select(_ => value)]));
        UInt128 planned = key.Of(equations.Points[point].ValuesOf(0));
        return new[] { double.NaN, 0, 1e-9, 1e9, -1e9 }.All(value => With(value) == planned);
    }
}
