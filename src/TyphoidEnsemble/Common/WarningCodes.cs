namespace TyphoidEnsemble.Common;

/// <summary>Users' programs and stored runs hold these, so none may be renamed. docs/warnings.md explains each.</summary>
internal static class WarningCodes
{
    // How a model or a file was read.
    public const string CodePage = "code-page",
        WarmUpRows = "warm-up-rows",
        CommentLikeRow = "comment-like-row",
        TimeZone = "time-zone",
        ColumnCase = "column-case",
        IgnoredColumns = "ignored-columns",
        OutsideSeries = "outside-series",
        Unobserved = "unobserved",
        UnevenRows = "uneven-rows",
        EarlyCounts = "early-counts",
        MayBeYears = "may-be-years";

    // A likely slip in the model or the options.
    public const string FixedFlow = "fixed-flow",
        RoundedStart = "rounded-start",
        DecidedAtStart = "decided-at-start",
        DisarmedEvent = "disarmed-event",
        IdleInBurnIn = "idle-in-burn-in",
        DefaultInterval = "default-interval",
        UnscaledCondition = "unscaled-condition",
        LumpyDraw = "lumpy-draw",
        SweptUncertainty = "swept-uncertainty",
        OverriddenScenario = "overridden-scenario",
        CancelledChange = "cancelled-change",
        UnusedOption = "unused-option",
        InfectionReturns = "infection-returns",
        DriftingBurnIn = "drifting-burn-in",
        ReplacedStart = "replaced-start",
        LostInBurnIn = "lost-in-burn-in";

    // The limits of a method.
    public const string SmallCounts = "small-counts",
        CoarseStep = "coarse-step",
        Sliding = "sliding",
        CancelledNoise = "cancelled-noise",
        NegativeRate = "negative-rate",
        FastFlows = "fast-flows",
        SinglePrecision = "single-precision";

    // How the run went.
    public const string Incomplete = "incomplete",
        MissingShards = "missing-shards",
        ShardsRedone = "shards-redone",
        MixedSequences = "mixed-sequences",
        MarginNotReached = "margin-not-reached",
        UntrustedEstimate = "untrusted-estimate",
        GpuFailed = "gpu-failed",
        SlowProcessor = "slow-processor",
        SlowMethod = "slow-method",
        UnstatedCovers = "unstated-covers",
        RunningTotals = "running-totals",
        FewerRows = "fewer-rows",
        UndatedCases = "undated-cases",
        Unscored = "unscored",
        EarlierMeaning = "earlier-meaning",
        EarlierRelease = "earlier-release";

    // Fits and forecasts.
    public const string StoppedEarly = "stopped-early",
        ZeroLikelihood = "zero-likelihood",
        ChainsDisagree = "chains-disagree",
        FewDraws = "few-draws",
        WeakEvidence = "weak-evidence",
        Misfit = "misfit",
        PriorBound = "prior-bound",
        PriorConflict = "prior-conflict",
        FailedPaths = "failed-paths",
        CostlyRow = "costly-row",
        NoisyFilter = "noisy-filter",
        UnrepeatedFilter = "unrepeated-filter",
        FittedRunFails = "fitted-run-fails",
        FittedValueGiven = "fitted-value-given",
        RoundedInfection = "rounded-infection",
        DroppedFiring = "dropped-firing",
        PastEvent = "past-event";
}
