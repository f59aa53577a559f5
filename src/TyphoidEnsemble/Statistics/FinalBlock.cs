namespace TyphoidEnsemble.Statistics;

/// <summary>What some consecutive paths have at the horizon, path after path.</summary>
internal sealed record FinalBlock(PathRange Paths, double[] Values);
