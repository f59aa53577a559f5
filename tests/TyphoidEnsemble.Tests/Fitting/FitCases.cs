namespace TyphoidEnsemble.Tests.Fitting;

/// <summary>
/// Models whose likelihoods and posteriors are known exactly, from the master equation, Kalman's filter or a closed
/// form.
/// </summary>
internal static class FitCases
{
    public const string OutbreakData = "time,reported\n1,1\n2,0\n3,2\n4,NA\n5,3\n6,2\n",
        OutbreakPriors = "[uncertainty]\nbeta = 'uniform(0.2, 2)'\nrho = 'beta(4, 4)'\n",
        WalkData = "time,seen\n1,0.3\n2,1.1\n3,0.7\n4,1.9\n5,2.6\n6,2.2\n7,3.4\n8,2.9\n";

    public static string Outbreak(string tables = "") =>
        Toy.Text(
            "[parameters]\nbeta = 0.6\nrho = 0.5\nfactor = 1\n[incidence]\ncases = ['r0']\n[observations]\nreported = 'binomial(cases, rho)'\n"
                + $"[epidemic]\ninfected = ['I']\n[scenarios.half]\nfactor = 0.5\n{tables}",
            "S = 48; I = 2; R = 0",
            "S -> I : factor * beta * S * I / 50",
            "I -> R : 0.4 * I"
        );

    public static string Walk(string tables = "") =>
        Toy.Text(
            $"[parameters]\nlevel = 0\nsigma = 0.6\n[observations]\nseen = 'normal(level, 0.5)'\n[run]\nrecord = ['level']\n{tables}"
                + "[[events]]\nat = 0.5\nevery = 1\ndraw = { level = 'normal(level, sigma)' }",
            "X = 1",
            "X -> : 0"
        );

    public static string Arrivals(string observation = "poisson(arrivals)", string tables = "", string rate = "k") =>
        Toy.Text(
            $"[parameters]\nk = 3\n[incidence]\narrivals = ['r0']\n[observations]\nseen = '{observation}'\n{tables}",
            "X = 0",
            $"-> X : {rate}"
        );

    public static RunOptions Options(string scheme) => Toy.Options(scheme, 1) with { Paths = null };

    public static FitResult Fit(string model, string data, RunOptions options)
    {
        using var sandbox = new Sandbox();
        return Ensemble.Fit(Model.Parse(model), options with { Data = sandbox.Write("data.csv", data) });
    }

    public static double LogLikelihood(this FitResult fit) => fit.Evidence.Single().LogEvidence!.Value;

    public static Band Last(this FitResult fit, string variable) => fit.Bands.Last(band => band.Variable == variable);

    public static void ExpectPosterior(this FitResult fit, string name, double mean, double sd)
    {
        ParameterSummary found = fit.Parameters.Single(row => row.Parameter == name);
        Expect.Near(mean, found.Mean, sd / Math.Sqrt(found.Ess), $"mean of {name}");
        Expect.Near(sd, found.Sd, sd / Math.Sqrt(found.Ess), $"sd of {name}");
    }

    public static void ExpectEvidence(this FitResult fit, double truth, double bias = 0) =>
        Expect.Near(truth, fit.LogLikelihood(), fit.Evidence.Single().Error!.Value, "evidence", bias);
}
