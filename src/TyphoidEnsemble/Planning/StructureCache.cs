using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Requests;

namespace TyphoidEnsemble.Planning;

/// <summary>The structures that were last asked of each model. They go when the model does.</summary>
internal sealed class StructureCache
{
    private const int MostPerModel = 8;

    private readonly ConditionalWeakTable<ModelDefinition, BoundedCache<StructureKey, Structure>> byModel = [];

    /// <exception cref="InputException">The options do not suit the model.</exception>
    public Structure Of(Request request, StudyDesign study)
    {
        var key = new StructureKey(request.Options, request.Question, study);
        return byModel
            .GetValue(request.Model, _ => new BoundedCache<StructureKey, Structure>(MostPerModel))
            .GetOrAdd(key, () => new Structure(request.Model, key));
    }
}
