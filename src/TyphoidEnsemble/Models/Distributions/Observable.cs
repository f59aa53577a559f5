using TyphoidEnsemble.Expressions;
using static TyphoidEnsemble.Expressions.Expr;

namespace TyphoidEnsemble.Models.Distributions;

/// <summary>An entry of [observations]: how one column of the data arises.</summary>
/// <param name="Name">Its name in the flat model.</param>
/// <param name="Value">The hidden parameter that holds its latest draw.</param>
/// <param name="Family">Its distribution.</param>
/// <param name="Arguments">That distribution's, in the file's units.</param>
/// <param name="Text">How the file gives it.</param>
internal sealed record Observable(string Name, Expr Value, Distribution Family, Expr[] Arguments, string Text)
{
    /// <summary>How far out of range rounding may leave an argument.</summary>
    private const double Rounding = 1e-6;

    /// <summary>The names that it reads from its row of the data, each with the series that stands for it.</summary>
    public IReadOnlyList<NamedSeries> Columns { get; init; } = [];

    /// <summary>What results show of it, if that is not just its latest draw.</summary>
    public Expr? Shown { get; init; }

    private bool HasFixedSize => Family.Name == "negative_binomial" && Arguments[1].Op == Op.Number;

    /// <summary>
    /// The terms of a value's log density that are the same for every particle, so that they are worked out once.
    /// </summary>
    public double RestOf(double value) =>
        (
            HasFixedSize
                ? LogDensity.NegativeBinomialRest(value, LogDensity.StirlingRest(value), Arguments[1])
                : LogDensity.StirlingRest(value)
        ).Value;

    /// <summary>The log density of a value, given its <see cref="RestOf"/>.</summary>
    public Expr DensityOf(Expr value, Expr rest, Expr[] arguments) =>
        HasFixedSize
            ? LogDensity.NegativeBinomial(value, rest, arguments[0], arguments[1])
            : LogDensity.Of(Family, arguments, value, rest);

    public Observable Map(Func<Expr, Expr> rewrite) =>
        this with
        {
            Value = rewrite(Value),
            Shown = Shown is null ? null : rewrite(Shown),
            Arguments = [.. Arguments.Select(rewrite)],
        };

    /// <summary>Whether it reads an incidence over an interval.</summary>
    public bool Counts(ModelDefinition model) => Walk.Indices(Op.State, Arguments).Any(model.IsRecent);

    public bool ReadsTotal(ModelDefinition model) =>
        Walk.Indices(Op.State, Arguments).Any(state => state >= model.Compartments.Count && !model.IsRecent(state));

    /// <summary>Its arguments. One that is out of range only by rounding, or because a flow has run backwards, is taken to be at the end of it.</summary>
    public Expr[] InRange(bool wholeCounts)
    {
        Fold<Expr> forwards = Walk.Substitution(leaf => leaf.Op == Op.State ? Max(leaf, 0) : null);
        Expr AtLeastZero(Expr value) => wholeCounts ? value : Select(forwards.Of(value) < -Rounding, -1, Max(0, value));
        Expr Chance(Expr value) => Select(value <= 1 + Rounding, Min(1, AtLeastZero(value)), value);
        return
        [
            .. Arguments.Select(
                (value, k) =>
                    k == 0 && Family.IsOfCounts ? AtLeastZero(value)
                    : k == 1 && Family.HasTrials ? Chance(value)
                    : value
            ),
        ];
    }

    /// <summary>Why it can never give a value, or null if it can.</summary>
    public string? WhyNever(double value) =>
        Family.Name switch
        {
            _ when Family.IsOfCounts => value >= 0 && double.IsInteger(value) ? null : "whole numbers from 0",
            "lognormal" or "gamma" or "loguniform" => value > 0 ? null : "numbers above 0",
            "exponential" or "halfnormal" => value >= 0 ? null : "numbers from 0",
            "beta" or "logitnormal" => value is > 0 and < 1 ? null : "numbers between 0 and 1",
            _ => null,
        };
}
