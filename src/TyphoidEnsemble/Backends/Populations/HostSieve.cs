namespace TyphoidEnsemble.Backends.Populations;

/// <summary>The sieve of a population in main memory.</summary>
internal sealed class HostSieve(Population population, int stops) : ISieve
{
    private double goal;
    private int[][] passed = [];

    public void SetGoal(double level) => population.SetGoal(goal = level);

    public int[] CountPassed(int crowdSize)
    {
        double[] heights = population.Heights();
        passed =
        [
            .. Enumerable
                .Range(0, heights.Length)
                .Chunk(crowdSize)
                .Select(places => Array.FindAll(places, place => heights[place] >= goal)),
        ];
        return Array.ConvertAll(passed, places => places.Length);
    }

    public void Refill(int crowdSize, int[] offsets)
    {
        var parents = new int[population.Count];
        for (int place = 0; place < parents.Length; place++)
        {
            (int crowd, int k) = Math.DivRem(place, crowdSize);
            parents[place] = passed[crowd] is { Length: > 0 } places
                ? places[(offsets[crowd] + ((long)k * places.Length)) / crowdSize]
                : place;
        }

        population.Reorder(parents);
    }

    public int[] CountHits(int crowdSize)
    {
        var hits = new int[population.Count / crowdSize * stops];
        foreach ((int place, PathProgress path) in population.Progress().Index())
        {
            hits[(place / crowdSize * stops) + path.Stop] += path.Status == PathStatus.Hit ? 1 : 0;
        }

        return hits;
    }
}
