namespace TyphoidEnsemble.Models.Sbml;

/// <summary>
/// Splits a net rate into its two directions. The net rate alone would give the right mean and too little noise.
/// </summary>
/// <param name="speciesIn">The species that a formula reads, directly or through rules.</param>
/// <param name="withoutRules">A formula with its rules written out.</param>
internal sealed class ReversibleLaw(Func<Formula, IEnumerable<string>> speciesIn, Func<Formula, Formula> withoutRules)
{
    /// <summary>A law with no backward part is fine: many files call every reaction reversible.</summary>
    public (Formula Forward, Formula? Backward) Split(Formula law, string[] reactants, string[] products)
    {
        bool Needs(Formula rate, string[] side) => side.Length == 0 || side.Intersect(speciesIn(rate)).Any();

        (Formula? forward, Formula? backward) = Terms(law) ?? Terms(withoutRules(law)) ?? (null, null);
        return forward is not null && (backward is null || (Needs(forward, reactants) && Needs(backward, products)))
            ? (forward, backward)
            : throw new FormatException(
                "it is reversible, and its law cannot be split into a forward rate minus a backward one. "
                    + "Write it as two irreversible reactions"
            );
    }

    private static Formula? Sum(IEnumerable<Formula?> terms) =>
        terms.OfType<Formula>().ToArray() is [_, ..] some ? Formula.Join("+", some, 0) : null;

    /// <summary>The terms that are added and those that are taken away, or null if there is no telling.</summary>
    private (Formula? Added, Formula? Taken)? Terms(Formula formula)
    {
        if (KeepsItsSign(withoutRules(formula)))
        {
            return (formula, null);
        }

        (Formula? Added, Formula? Taken)?[] x = [.. formula.Operands.Select(Terms)];
        int[] signed = [.. Enumerable.Range(0, x.Length).Where(i => x[i] is not (_, null))];
        Formula? With(Formula? part) =>
            part is null
                ? null
                : new Formula(
                    formula.Head,
                    [.. formula.Operands.Select((operand, i) => i == signed[0] ? part : operand)]
                );
        return x.Contains(null)
            ? null
            : (formula.Head, x, signed) switch
            {
                ("+", _, _) => (Sum(x.Select(terms => terms!.Value.Added)), Sum(x.Select(terms => terms!.Value.Taken))),
                ("-", [var (added, taken)], _) => (taken, added),
                ("-", [var (added, taken), var (takenToo, addedToo)], _) => (
                    Sum([added, addedToo]),
                    Sum([taken, takenToo])
                ),
                ("*", _, [_]) or ("/", _, [0]) => (With(x[signed[0]]!.Value.Added), With(x[signed[0]]!.Value.Taken)),
                _ => null,
            };
    }

    /// <summary>Whether no count can change its sign. A factor such as 1 − efficacy is not a backward rate.</summary>
    private bool KeepsItsSign(Formula formula) =>
        formula.Head switch
        {
            "-" when formula.Operands.Length == 1 => false,
            _ when formula.Operands.Length == 0 || !speciesIn(formula).Any() => !formula.Operands.Any(operand =>
                formula.Head is "*" or "/" && !KeepsItsSign(operand)
            ),
            "exp" or "abs" or "sqrt" => true,
            "^" => KeepsItsSign(formula.Operands[0]),
            "if" => formula.Operands[1..].All(KeepsItsSign),
            "max" => formula.Operands.Any(KeepsItsSign),
            "+" or "*" or "/" or "min" => formula.Operands.All(KeepsItsSign),
            _ => false,
        };
}
