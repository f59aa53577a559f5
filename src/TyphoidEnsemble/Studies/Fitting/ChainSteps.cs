using TyphoidEnsemble.Backends.Cpu;
using TyphoidEnsemble.Backends.Filtering;
using TyphoidEnsemble.Statistics;

namespace TyphoidEnsemble.Studies.Fitting;

/// <summary>Takes one step of each of some chains. Their filters share batches, so that they fill the cores or a GPU together.</summary>
internal sealed class ChainSteps(Likelihood likelihood, Lazy<Likelihood> guide, CpuProcessor host)
{
    public void Take(IReadOnlyList<ChainRun> chains, CancellationToken cancellation)
    {
        InParallel([.. chains.Select(chain => (Action)chain.BeginStep)], cancellation);
        while (chains.Any(chain => chain.Target.IsWaiting || chain.Target.Guide?.IsWaiting == true))
        {
            // A chain that needs no more guidance waits for the others, since batches are best full.
            bool isGuided = chains.Any(chain => chain.Target.Guide?.IsWaiting == true);
            (ChainRun Chain, ChainTarget Target)[] waiting =
            [
                .. from chain in chains
                let target = isGuided ? chain.Target.Guide! : chain.Target
                where target.IsWaiting
                select (chain, target),
            ];
            Likelihood used = isGuided ? guide.Value : likelihood;
            List<Action> answers = [];
            foreach (var alike in waiting.ToLookup(one => used.VariantFor(one.Target.Log, one.Target.Evaluations)))
            {
                FilterRequest[] requests = [.. alike.Select(one => one.Target.TakeRequests())];
                FilterOutcome[][]? shared =
                    requests.Length > 1 ? used.TryTogether(requests, alike.Key, cancellation) : null;
                foreach ((int k, (ChainRun chain, ChainTarget target)) in alike.Index())
                {
                    FilterOutcome[] outcomes = shared?[k] ?? Alone(used, target, requests[k], cancellation);
                    answers.Add(() => chain.Proceed(() => requests[k].Answer(outcomes)));
                }
            }

            InParallel(answers, cancellation);
        }
    }

    private static FilterOutcome[] Alone(
        Likelihood likelihood,
        ChainTarget target,
        FilterRequest request,
        CancellationToken cancellation
    )
    {
        (ChainLog log, long first) = (target.Log, target.Evaluations - request.Trials.Length);
        FilterOutcome[] outcomes = likelihood.Mending(ref log, first, now =>
            likelihood.Of(request.Trials, request.WantsTerms, likelihood.VariantFor(now, first), cancellation)
        );
        target.Log = log;
        return outcomes;
    }

    private void InParallel(List<Action> work, CancellationToken cancellation) =>
        host.Workspace.Workers.RunAll(
            [.. work.Chunk(((work.Count - 1) / host.Threads) + 1)],
            (some, _) => Array.ForEach(some, action => action()),
            cancellation
        );
}
