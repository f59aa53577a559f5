using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning;

/// <summary>What planning and the results need to know of a kind of study, such as an ensemble or splitting.</summary>
internal abstract class StudyDesign
{
    /// <summary>What --paths counts, in one word.</summary>
    public abstract string Unit { get; }

    /// <summary>
    /// Whether it follows independent paths in their order, so that a probability is a count of them.
    /// </summary>
    public abstract bool CountsPaths { get; }

    /// <summary>Whether it moves its paths as a population. Otherwise each runs to its end and is recorded.</summary>
    public abstract bool UsesPopulation { get; }

    /// <summary>A number of units, for a reader who may not know the method.</summary>
    public abstract string Describe(long units);

    /// <summary>About how many whole paths the study costs at each point.</summary>
    public abstract double PathsToCost(RunOptions options);

    /// <summary>The measure of closeness to the question's condition, if the study follows one.</summary>
    public virtual Expr? Level(ModelDefinition model, RunOptions options, Question question, Variable[] variables) =>
        null;

    /// <summary>What the totals hold of each unit at each time.</summary>
    /// <param name="ofPath">What a path puts out.</param>
    /// <param name="passage">Whether the question's condition has held.</param>
    public virtual Outputs Tallied(Outputs ofPath, Variable? passage) => ofPath;
}
