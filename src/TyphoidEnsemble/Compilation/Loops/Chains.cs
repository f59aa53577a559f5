using TyphoidEnsemble.Expressions;

namespace TyphoidEnsemble.Compilation.Loops;

/// <summary>
/// Regroups a long chain, such as ((a + b) + c) + …, as a balanced tree, which a team can work out in few rounds. Only
/// the rounding of a sum changes.
/// </summary>
internal static class Chains
{
    /// <summary>A shorter chain may be written so as to catch a rounding error, and stays as it is.</summary>
    private const int LeastLinks = 12;

    public static RoutineCode Balanced(RoutineCode routine)
    {
        Instruction[] code = routine.Code;
        var reads = new int[code.Length];
        foreach (
            int value in code.SelectMany(step => step.Operands)
                .Concat(routine.Stores.Select(store => store.Value))
                .Append(routine.Result)
                .Where(value => value >= 0)
        )
        {
            reads[value]++;
        }

        // By a chain's last link, its operands in order. The other links are dropped.
        (Dictionary<int, int[]> chains, var isSeen, var isDropped) = ([], new bool[code.Length], new bool[code.Length]);
        for (int last = code.Length - 1; last >= 0; last--)
        {
            if (isSeen[last] || code[last].Op is not (Op.Add or Op.Min or Op.Max or Op.And or Op.Or))
            {
                continue;
            }

            List<int> links = [last];
            while (code[links[^1]].A is var earlier && code[earlier].Op == code[last].Op && reads[earlier] == 1)
            {
                links.Add(earlier);
                isSeen[earlier] = true;
            }

            if (links.Count >= LeastLinks)
            {
                chains[last] = [code[links[^1]].A, .. links.Select(link => code[link].B).Reverse()];
                links[1..].ForEach(link => isDropped[link] = true);
            }
        }

        (List<Instruction> balanced, var places) = ([], new int[code.Length]);
        int Place(int value) => value < 0 ? value : places[value];
        int Append(Instruction step)
        {
            balanced.Add(step);
            return balanced.Count - 1;
        }

        int Join(Instruction link, ReadOnlySpan<int> operands) =>
            operands.Length == 1
                ? places[operands[0]]
                : Append(
                    link with
                    {
                        A = Join(link, operands[..(operands.Length / 2)]),
                        B = Join(link, operands[(operands.Length / 2)..]),
                    }
                );
        foreach ((int value, Instruction step) in code.Index().Where(pair => !isDropped[pair.Index]))
        {
            places[value] = chains.TryGetValue(value, out int[]? operands)
                ? Join(step, operands)
                : Append(step with { A = Place(step.A), B = Place(step.B), C = Place(step.C) });
        }

        return routine with
        {
            Code = [.. balanced],
            Stores = Array.ConvertAll(routine.Stores, store => (store.Slot, places[store.Value])),
            Result = Place(routine.Result),
        };
    }
}
