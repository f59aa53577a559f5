namespace TyphoidEnsemble.Backends.Populations;

/// <summary>
/// The steps of splitting between levels, done where a population's paths are. The paths stand in crowds of equal size,
/// and only counts come back.
/// </summary>
internal interface ISieve
{
    /// <summary>Has each path pause once its level reaches a goal. Those that are there already stay paused.</summary>
    void SetGoal(double level);

    /// <summary>By crowd, the paths that have reached the goal or the event.</summary>
    int[] CountPassed(int crowdSize);

    /// <summary>
    /// Fills each crowd with clones of the paths that were just counted. Place k gets the one whose rank among n is
    /// (offset + k n) / size. A crowd without any stays as it is.
    /// </summary>
    void Refill(int crowdSize, int[] offsets);

    /// <summary>By crowd and then by stop, the paths on which the event has happened.</summary>
    int[] CountHits(int crowdSize);
}
