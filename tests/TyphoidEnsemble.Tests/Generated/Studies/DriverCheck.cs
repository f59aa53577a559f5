using MathNet.Numerics.Statistics;

namespace TyphoidEnsemble.Tests.Generated.Studies;

/// <summary>
/// Runs a generated study with two uncertain parameters, of which the model reads only one. Its sensitivities are held
/// against the textbook formula on its own rows, and its report must show its label as text.
/// </summary>
internal static class DriverCheck
{
    private const string Outcome = "all_cases_at_end";

    public static Verdict? Of(StudyText text, RunOptions options, Sandbox sandbox) =>
        Verdict.Guarded("sensitivity stopped", cancellation =>
        {
            string labelled =
                text.ToString().Replace("[parameters]", "[parameters]\nspare = 1")
                + "[labels]\ndrawn = 'Contacts <b> & more'";
            RunOptions uncertain = options with
            {
                Draws = null,
                Uncertainty = new Dictionary<string, string>
                {
                    ["drawn"] = "uniform(0.7, 1.4)",
                    ["spare"] = "uniform(0, 1)",
                },
            };
            EnsembleResult result = Ensemble.Run(Model.Parse(labelled), uncertain, null, cancellation);
            double[] Column(string name) => [.. result.Finals.Select(path => path.Values[name]!.Value)];
            (double[] drawn, double[] spare, double[] cases) = (Column("drawn"), Column("spare"), Column(Outcome));
            if (cases.Min() == cases.Max())
            {
                return null;
            }

            Sensitivity RowOf(string parameter) =>
                result.Sensitivities.Single(row =>
                    row is { Outcome: Outcome, Versus: null } && row.Parameter == parameter
                );

            // With √n bins, the share of an input that does nothing scatters as a chi-squared does.
            double errorOfNoShare = Math.Max(
                RowOf("spare").ShareError!.Value,
                Math.Sqrt(2 * Math.Sqrt(cases.Length)) / cases.Length
            );
            result.Save(sandbox["drivers"]);
            bool showsLabel = File.ReadAllText(sandbox["drivers/report.html"])
                .Contains("Contacts &lt;b&gt; &amp; more");
            return Verdict.Of(
                "sensitivity and labels",
                [
                    Verdict.Compare("prcc of drawn", Partial(drawn, cases, spare), RowOf("drawn").Prcc, 1e-6),
                    Verdict.Compare("prcc of spare", Partial(spare, cases, drawn), RowOf("spare").Prcc, 1e-6),
                    Verdict.Compare("share of spare", 0, RowOf("spare").Share, Expect.Z * errorOfNoShare),
                    showsLabel ? null : "The report lacks the label.",
                ]
            );
        });

    private static double Partial(double[] input, double[] output, double[] other)
    {
        (double direct, double ofInput, double ofOutput) = (
            Correlation.Spearman(input, output),
            Correlation.Spearman(input, other),
            Correlation.Spearman(output, other)
        );
        return (direct - (ofInput * ofOutput)) / Math.Sqrt((1 - (ofInput * ofInput)) * (1 - (ofOutput * ofOutput)));
    }
}
