namespace TyphoidEnsemble.Tests.Generated.Studies;

/// <summary>Writes a generated study as a model file, in one of several forms that all mean the same.</summary>
internal sealed record StudyText(GeneratedStudy Study, double Scale)
{
    /// <summary>Whether every element is written out, with no strata.</summary>
    public bool IsFlat { get; init; }

    /// <summary>Idle transitions bring it up to this many.</summary>
    public int LeastTransitions { get; init; } = Study.LeastTransitions;

    /// <summary>Whether to leave out the epidemic and all that acts on it.</summary>
    public bool IsWardAlone { get; init; }

    /// <summary>The days in its unit of time.</summary>
    public double Unit { get; init; } = 1;

    /// <summary>Whether its method has single cases, from which a time can be counted.</summary>
    public bool HasSingleCases { get; init; } = true;

    /// <summary>
    /// The derived values that are compared. Like the outcomes, they are in the file's units, and in days.
    /// </summary>
    public string[] Recorded => [.. Totals.Select(total => total.Name)];

    private PlausibleModel Epidemic => Study.Epidemic;

    private bool HasStrata => !IsFlat && !IsWardAlone && Study.Places > 1;

    /// <summary>The places for which a line is written. With strata, one line serves all.</summary>
    private int[] Lines =>
        [
            .. Enumerable.Range(
                1,
                IsWardAlone ? 0
                    : HasStrata ? 1
                    : Study.Places
            ),
        ];

    private string Days => Unit == 1 ? "t" : $"(t * {Unit})";

    private string InBurnIn => $"in_burn_in = {(Study.RepeatsInBurnIn ? "true" : "false")}";

    private string AllIll => Sum("I");

    private IEnumerable<(string Name, string Value)> Totals =>
        [
            .. When(
                !IsWardAlone,
                ("ill", AllIll),
                ("recovered", Sum("R")),
                ("first_place", HasStrata ? "R[1]" : "R_1"),
                ("all_cases", "cases_total")
            ),
            .. When(Study.HasWeights && !IsWardAlone, ("all_cost", "cost_total"), ("late_cases", "late_total")),
            .. When(Study.Ward is not null, ("occupied", "H")),
            .. When(Study.Ward is not null && Study.HasWeights, ("uptake", "faded_total")),
            .. When(Study.Ward?.HasFeedback == true, ("orders", "Y")),
            .. When(Study.Bystanders is not null, ("others", string.Join(" + ", IsFlat ? Bystanders : ["sum(B)"]))),
        ];

    private string[] Bystanders =>
        IsFlat
            ? [.. Enumerable.Range(1, Study.Bystanders?.Elements ?? 0).Select(k => $"B_{k}")]
            : [.. When(Study.Bystanders is not null, "B[h]")];

    public override string ToString() =>
        string.Join(
            '\n',
            [
                .. When(!IsFlat && (HasStrata || Study.Bystanders is not null), "[strata]"),
                .. When(HasStrata, $"g = {{ count = {Study.Places}, cyclic = true }}"),
                .. When(!IsFlat && Study.Bystanders is not null, $"h = {Study.Bystanders?.Elements}"),
                "[parameters]\ndrawn = 1\ncut = 0\nresponse = 1\nweather = 1\nfactor = 'drawn * (1 - cut)'",
                .. Lines.Select(g =>
                    $"'{Of("contact", g)}' = {(HasStrata ? List(Study.Contacts) : Study.Contacts[g - 1])}"
                ),
                .. Compartments(),
                .. When(Study.WardStages > 1, $"[stages]\nH = {{ count = {Study.WardStages} }}"),
                .. Transitions(),
                .. Incidence(),
                "[derived]",
                .. Totals.Select(total => $"{total.Name} = '{total.Value}'"),
                .. Outcomes(),
                .. IsWardAlone ? [] : TimeTables(),
                $"[scenarios.action]\ncut = {GeneratedStudy.Cut}\n[run]\nuntil = {Study.Until / Unit}\n",
            ]
        );

    private static T[] When<T>(bool condition, params T[] items) => condition ? items : [];

    private static string List(IEnumerable<double> numbers) => $"[{string.Join(", ", numbers)}]";

    private string Of(string name, int place, int onward = 0) =>
        HasStrata
            ? $"{name}[g{(onward == 0 ? "" : $" + {onward}")}]"
            : $"{name}_{((place - 1 + onward) % Study.Places) + 1}";

    private string Sum(string name) =>
        HasStrata ? $"sum({name})" : $"({string.Join(" + ", Lines.Select(g => Of(name, g)))})";

    private IEnumerable<string> Compartments() =>
        [
            "[compartments]\nIdle = 0",
            .. When(Study.BurnIn is { IsSolved: true }, "Few = 0"),
            .. from name in Epidemic.Names.Index()
            from g in Lines
            select $"'{Of(name.Item, g)}' = {Epidemic.Start[name.Index]}",
            .. When(Study.Ward is not null, $"H = {Study.Ward?.Level}\nDoses = 0\nY = 0"),
            .. Bystanders.Select(name => $"'{name}' = {Study.Bystanders!.Size}"),
        ];

    private List<string> Transitions()
    {
        List<string> lines = ["[transitions]"];
        int count = 0;
        void Add(string name, string change, string rate, int elements = 1)
        {
            lines.Add($"'{name}' = '{change} : {(Unit == 1 ? rate : $"{Unit} * ({rate})")}'");
            count += elements;
        }

        int each = HasStrata ? Study.Places : 1;
        foreach (int g in Lines)
        {
            string Spelt(int? i) =>
                i is null ? ""
                : i == Rate.Time ? Days
                : Of(Epidemic.Names[i.Value], g);
            foreach ((int j, Flow flow) in Epidemic.Flows.Index())
            {
                string factors = Epidemic.Infections.Contains(j)
                    ? $"factor * response * weather * {Of("contact", g)} * {(Study.Series is null ? "" : "s * ")}"
                    : "";
                Add(
                    Of($"r{j}", g),
                    $"{Spelt(flow.From)} -> {Spelt(flow.To)}",
                    factors + flow.Rate.Text(i => Spelt(i)),
                    each
                );
            }

            foreach (int i in When(Study.Migration > 0, Study.People))
            {
                Add(
                    Of($"m{i}", g),
                    $"{Spelt(i)} -> {Of(Epidemic.Names[i], g, 1)}",
                    $"{Study.Migration} * {Spelt(i)}",
                    each
                );
            }
        }

        // With half a person at the end of a solved burn-in, it is rounded by chance, as the plain simulator's is.
        if (Study.BurnIn is { IsSolved: true } burnIn && !IsWardAlone)
        {
            Add("trickle", "-> Few", $"{0.5 / Scale / burnIn.Length}");
        }

        if (Study.Ward is { } ward)
        {
            Add("admission", "-> H", $"{ward.Level * ward.Turnover}");
            Add("discharge", "H ->", $"{ward.Turnover} * H", Study.WardStages);
            Add("dose", "-> Doses", $"{ward.Level / Study.Until}");
            Add(
                "order",
                "-> Y",
                ward.HasFeedback ? $"max(0, {ward.Stock(Study.Until)} + net_total) / {Study.Until}" : "0"
            );
        }

        foreach (string name in Bystanders)
        {
            Add(
                $"leak{name}",
                $"{name} ->",
                $"{Study.Bystanders!.Leak(Study.Until)} * {name}",
                IsFlat ? 1 : Study.Bystanders.Elements
            );
        }

        while (count < LeastTransitions && !IsWardAlone)
        {
            Add($"idle{count}", "Idle ->", "Idle");
        }

        return lines;
    }

    private IEnumerable<string> Incidence()
    {
        string Infections(Func<string, int, string> entry) =>
            $"[{string.Join(", ", from j in Epidemic.Infections from g in Lines select entry(Of($"r{j}", g), g))}]";
        return
        [
            "[incidence]",
            .. When(!IsWardAlone, $"cases = {Infections((name, _) => $"'{name}'")}"),
            .. When(
                Study.HasWeights && !IsWardAlone,
                $"cost = {Infections((name, g) => $"{{ of = '{name}', weight = '{Of("contact", g)} * exp(-{Days} / {Study.Until})' }}")}",
                $"late = {Infections((name, _) => $"{{ of = '{name}', weight = 'if({AllIll} > {Study.Alarm}, 1, 0)' }}")}"
            ),
            .. When(
                Study.Ward is not null && Study.HasWeights,
                $"faded = [{{ of = 'admission', weight = 'exp(-Doses / {Study.Ward?.Fading * Study.Ward?.Level})' }}]"
            ),
            .. When(Study.Ward is not null, "net = [{ of = 'discharge', weight = -1 }]"),
        ];
    }

    private string[] Outcomes() =>
        [
            "[outcomes]",
            .. When(
                Study.HasOutcomes && !IsWardAlone,
                $"worst = 'peak({AllIll})'\nworst_day = '{Unit} * time_of_peak({AllIll})'",
                $"sick_days = '{Unit} * integral({AllIll})'\nalarm_day = '{Unit} * first_time({AllIll} > {Study.Alarm})'"
            ),
            .. When(
                Study.Quiet is not null && !IsWardAlone,
                $"calm_day = '{Unit} * first_time(time_held({AllIll} <= {Study.Alarm}) >= {Study.Quiet / Unit})'",
                $"last_alarm = '{Unit} * last_time({AllIll} > {Study.Alarm})'"
            ),
            .. When(
                Study.Quiet is not null && !IsWardAlone && HasSingleCases,
                $"quiet_day = '{Unit} * first_time(time_since(cases) >= {Study.Quiet / Unit})'",
                $"ill_when_quiet = 'value_when({AllIll}, time_since(cases) >= {Study.Quiet / Unit})'"
            ),
            .. When(
                Study.Ward is not null && (Study.HasOutcomes || IsWardAlone),
                $"overflow = 'peak(H) > {Study.Ward?.Full(Scale)}'"
            ),
        ];

    private IEnumerable<string> TimeTables()
    {
        if (Study.Series is { } series)
        {
            yield return $"[series]\ns = {{ time = {List(series.Times.Select(time => time / Unit))}, value = {List(series.Values)}, "
                + $"between = '{(series.IsLinear ? "linear" : "step")}', outside = 'hold' }}";
        }

        if (Study.Campaign is { } campaign)
        {
            IEnumerable<string> moves = Lines.Select(g =>
                $"{{ from = '{Of(Epidemic.Names[Study.Campaigned], g)}', to = '{Of("R", g)}', fraction = {campaign.Fraction} }}"
            );
            yield return $"[[events]]\nat = {campaign.First / Unit}\nevery = {campaign.Every / Unit}\n{InBurnIn}\nmove = [{string.Join(", ", moves)}]";
        }

        if (Study.Review is { } review)
        {
            IEnumerable<string> moves = Lines.Select(g =>
                $"{{ from = '{Of(Epidemic.Names[Study.Campaigned], g)}', to = '{Of("R", g)}', count = {review.Doses} }}"
            );
            yield return $"[[events]]\nat = {review.First / Unit}\nevery = {review.Every / Unit}\nin_burn_in = false\n"
                + $"if = 'cases >= {review.Threshold}'\nmove = [{string.Join(", ", moves)}]";
        }

        if (Study.Weather is { } weather)
        {
            yield return $"[[events]]\nat = {weather.First / Unit}\nevery = {weather.Every / Unit}\n{InBurnIn}\n"
                + $"draw = {{ weather = 'gamma({Weather.Shape}, {Weather.Shape})' }}";
        }

        if (Study.Response is { } response)
        {
            yield return $"[[events]]\nwhen = '{AllIll} > {response.Threshold}'\ndelay = {response.Delay / Unit}\n"
                + $"once = {(response.Once ? "true" : "false")}\nset = {{ response = 'response * {Response.Effect}' }}";
        }

        if (Study.BurnIn is { } burnIn)
        {
            yield return $"[burn_in]\nlength = {burnIn.Length / Unit}{(burnIn.IsSolved ? "\nmethod = 'ode'" : "")}";
        }
    }
}
