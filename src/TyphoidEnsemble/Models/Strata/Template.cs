using System.Text;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Models.Strata;

/// <summary>
/// A part of an expression that differs by element. Each is given the positions of the indices around it.
/// </summary>
/// <param name="Place">Where it is in the text.</param>
/// <param name="At">What it is.</param>
/// <param name="Spell">What it is in a flat file, given the name there of each element.</param>
internal sealed record Hole(Range Place, Func<int[], Expr> At, Func<int[], Func<string, string>, string> Spell);

/// <summary>
/// An expression that is read once, and then filled in for each element. Argument k of its shape is hole k.
/// </summary>
internal sealed class Template(string text, Range place, Expr shape, IReadOnlyList<Hole> holes)
{
    /// <summary>The expression over the names of elements.</summary>
    public Expr At(int[] positions) =>
        holes.Count == 0 ? shape
        : shape.Op == Op.Argument ? holes[shape.Index].At(positions)
        : Walk.Substitution(leaf => leaf.Op == Op.Argument ? holes[leaf.Index].At(positions) : null).Of(shape);

    public string Spell(int[] positions, Func<string, string> flatName)
    {
        (var flat, Index done) = (new StringBuilder(), place.Start);
        foreach (Hole hole in holes)
        {
            flat.Append(text[done..hole.Place.Start]).Append(hole.Spell(positions, flatName));
            done = hole.Place.End;
        }
        return flat.Append(text[done..place.End]).ToString().Trim();
    }
}

/// <summary>A name with its indices, such as S[age + 1] or X[age].</summary>
/// <param name="FamilyAt">The family, which for a group's index differs by element.</param>
/// <param name="Subscripts">The position in each of its strata, from 1.</param>
/// <param name="Layout">The model's strata.</param>
internal sealed record ElementReference(Func<int[], Family> FamilyAt, Template[] Subscripts, Stratification Layout)
{
    /// <summary>The element's name, or null if it is past an end or has been left out.</summary>
    public string? Find(int[] positions)
    {
        Family family = FamilyAt(positions);
        var own = new int[Subscripts.Length];
        for (int k = 0; k < own.Length; k++)
        {
            (double position, int count) = (Layout.Constant(Subscripts[k].At(positions)) - 1, family.Strata[k].Count);
            position =
                !double.IsInteger(position)
                    ? throw new FormatException(
                        $"An index of '{family.Name}' is {(position + 1).Brief()}, which is not whole."
                    )
                : family.Strata[k].IsCyclic ? ((position % count) + count) % count
                : position;
            if (position < 0 || position >= count)
            {
                return null;
            }
            own[k] = (int)position;
        }
        return family.At(own)?.Name;
    }

    public string Require(int[] positions)
    {
        if (Find(positions) is { } name)
        {
            return name;
        }
        Family family = FamilyAt(positions);
        string indices = string.Join(
            ", ",
            Subscripts.Select(subscript => Layout.Constant(subscript.At(positions)).Brief())
        );
        string ranges = string.Join(
            " and ",
            family.Strata.Distinct().Select(stratum => $"{stratum.Name} runs from 1 to {stratum.Count}")
        );
        throw new FormatException(
            $"There is no element {family.Name}[{indices}]: {ranges}. "
                + "Leave that case out with a condition in the key or a move's 'from', as in \"x[age if age > 1]\"."
        );
    }
}
