using TyphoidEnsemble.Common;
using TyphoidEnsemble.Models;
using TyphoidEnsemble.Models.Data;
using TyphoidEnsemble.Planning;
using TyphoidEnsemble.Requests;
using TyphoidEnsemble.Results;
using TyphoidEnsemble.Running;

namespace TyphoidEnsemble.Storage;

internal static class Replanning
{
    /// <summary>Plans a run again from its record, and from its inputs files in the given folder.</summary>
    public static RunPlan Plan(this RunRecord record, RunOptions options, string folder)
    {
        bool hasOldClock = record.FormatVersion < RunRecord.CalendarFormat;
        return RunSetup.Plan(
            ModelFile.Read(
                record.Model.Text,
                record.Model.Name,
                record.Tables?.Restore(folder, hasOldClock) ?? new ModelData(folder) { HasOldClock = hasOldClock }
            ),
            options,
            new Question(Words.Parse<QuestionKind>(record.Study)!.Value, record.When),
            record.Draws ?? record.Inputs?.Read(folder),
            record.Shard
        );
    }
}
