namespace TyphoidEnsemble.Tests.Generated.Studies;

/// <summary>
/// One path of a generated study by Gillespie's direct method in doubles, with thinning for what changes with time. It
/// shares no code with the engine.
/// </summary>
internal sealed class PlainSimulator
{
    private readonly GeneratedStudy study;
    private readonly PlausibleModel epidemic;
    private readonly Random random;
    private readonly double scale,
        drawn,
        ceilingOfSeries;
    private readonly bool[] isInfection;

    /// <summary>By place, the compartments in people, and the same in the file's units.</summary>
    private readonly double[][] counts,
        values;

    /// <summary>
    /// By place, an upper bound on the rate of each flow, and then of each migration. The last row is of the rest.
    /// </summary>
    private readonly double[][] bounds;

    private readonly double[] boundOfPlace,
        wardStages;
    private readonly PriorityQueue<bool, double> responses = new();
    private double time,
        cut,
        response = 1,
        weather = 1,
        casesAtReview;
    private double nextCampaign = double.PositiveInfinity,
        nextWeather = double.PositiveInfinity,
        nextReview = double.PositiveInfinity;
    private double doses,
        orders,
        discharges,
        others;
    private double cases,
        cost,
        lateCases,
        uptake,
        worst,
        worstDay,
        sickDays,
        alarmDay,
        fullest;
    private double lastCase,
        calmSince,
        calmDay,
        lastAlarm,
        quietDay,
        illWhenQuiet;
    private bool isArmed,
        isSpent;

    private PlainSimulator(GeneratedStudy study, int path, Random random)
    {
        (this.study, epidemic, scale, this.random) = (study, study.Epidemic, study.Scale, random);
        (drawn, ceilingOfSeries) = (study.Draws[path % study.Draws.Length], study.Series?.Values.Max() ?? 1);
        isInfection = [.. epidemic.Flows.Select((_, j) => epidemic.Infections.Contains(j))];
        values = [.. study.Contacts.Select(_ => epidemic.Start)];
        counts = [.. values.Select(place => Array.ConvertAll(place, value => value * scale))];
        bounds = [.. values.Select(_ => new double[epidemic.Flows.Count + study.People.Length]), new double[5]];
        boundOfPlace = new double[bounds.Length];
        double ward = scale * study.Ward?.Level ?? 0;
        wardStages =
        [
            .. Enumerable.Range(0, study.WardStages).Select(stage => Math.Ceiling((ward - stage) / study.WardStages)),
        ];
        others = scale * study.Bystanders?.Size * study.Bystanders?.Elements ?? 0;
    }

    private double Occupied => wardStages.Sum();

    private double Ill
    {
        get
        {
            double total = 0;
            for (int g = 0; g < counts.Length; g++)
            {
                total += counts[g][study.Ill];
            }

            return total / scale;
        }
    }

    /// <summary>By name, the values of each path at the horizon. One that is undefined is NaN.</summary>
    public static Dictionary<string, double[]> Run(GeneratedStudy study, int paths, double cut)
    {
        var random = new Random(1);
        double[][]?[] solved = new double[study.Draws.Length][][];
        Dictionary<string, double>[] all =
        [
            .. Enumerable
                .Range(0, paths)
                .Select(path => new PlainSimulator(study, path, random).Follow(cut, ref solved[path % solved.Length])),
        ];
        return all[0].Keys.ToDictionary(name => name, name => Array.ConvertAll(all, path => path[name]));
    }

    private Dictionary<string, double> Follow(double cutFromStart, ref double[][]? solved)
    {
        time = -study.BurnIn?.Length ?? 0;
        if (study.BurnIn is { IsSolved: true })
        {
            RoundBurnIn(solved ??= SolveBurnIn());
        }

        double FirstOf(double? given, double? every) =>
            (study.RepeatsInBurnIn ? given - (every * Math.Floor((given - time) / every ?? 0)) : given)
            ?? double.PositiveInfinity;
        nextCampaign = FirstOf(study.Campaign?.First, study.Campaign?.Every);
        nextWeather = FirstOf(study.Weather?.First, study.Weather?.Every);

        // A review's first stop only opens its count.
        nextReview = study.Review?.First - study.Review?.Every ?? double.PositiveInfinity;
        do
        {
            JumpUntil(0);
            FireTimedEvents();
        } while (time < 0);

        cut = cutFromStart;
        (cases, cost, lateCases, uptake, discharges, sickDays) = (0, 0, 0, 0, 0, 0);
        (worst, fullest, alarmDay, isArmed, isSpent) = (-1, -1, double.NaN, false, false);
        (lastCase, calmSince, calmDay, lastAlarm, quietDay, illWhenQuiet) = (
            0,
            0,
            double.NaN,
            double.NaN,
            double.NaN,
            double.NaN
        );
        responses.Clear();
        Watch();
        while (time < study.Until)
        {
            JumpUntil(study.Until);
            FireTimedEvents();
            FireResponses();
        }

        return new()
        {
            ["ill"] = Ill,
            ["recovered"] = values.Sum(place => place[study.Recovered]),
            ["first_place"] = values[0][study.Recovered],
            ["all_cases"] = cases / scale,
            ["all_cost"] = cost / scale,
            ["late_cases"] = lateCases / scale,
            ["occupied"] = Occupied / scale,
            ["uptake"] = uptake / scale,
            ["orders"] = orders / scale,
            ["others"] = others / scale,
            ["worst"] = worst,
            ["worst_day"] = worstDay,
            ["sick_days"] = sickDays,
            ["alarm_day"] = alarmDay,
            ["calm_day"] = calmDay,
            ["last_alarm"] = lastAlarm,
            ["quiet_day"] = quietDay,
            ["ill_when_quiet"] = illWhenQuiet,
            ["overflow"] = fullest > study.Ward?.Full(scale) ? 1 : 0,
        };
    }

    /// <summary>Stops early at an event.</summary>
    private void JumpUntil(double end)
    {
        Array.ForEach([.. Enumerable.Range(0, bounds.Length)], Bound);
        while (true)
        {
            double total = boundOfPlace.Sum();
            double stop = Math.Min(Math.Min(end, nextCampaign), Math.Min(nextWeather, nextReview));
            stop = end > 0 && responses.TryPeek(out _, out double due) ? Math.Min(stop, due) : stop;
            double next = Math.Min(time - (Math.Log(1 - random.NextDouble()) / total), stop);
            WaitUntil(next);
            if (time == stop)
            {
                return;
            }

            int place = Choose(boundOfPlace, total),
                channel = Choose(bounds[place], boundOfPlace[place]);
            if (place == study.Places)
            {
                FireOutsideEpidemic(channel);
            }
            else
            {
                Fire(place, channel);
            }

            Bound(place);
            Watch();
        }
    }

    private void WaitUntil(double next)
    {
        double ill = Ill;
        (lastAlarm, calmSince) = ill > study.Alarm ? (next, next) : (lastAlarm, calmSince);
        calmDay = double.IsNaN(calmDay) && calmSince + study.Quiet <= next ? calmSince + study.Quiet!.Value : calmDay;
        if (double.IsNaN(quietDay) && lastCase + study.Quiet <= next)
        {
            (quietDay, illWhenQuiet) = (lastCase + study.Quiet!.Value, ill);
        }

        (sickDays, time) = (sickDays + (ill * (next - time)), next);
    }

    private int Choose(double[] rates, double total)
    {
        (double rest, int last) = (random.NextDouble() * total, 0);
        for (int j = 0; j < rates.Length && rest >= 0; j++)
        {
            (rest, last) = (rest - rates[j], rates[j] > 0 ? j : last);
        }

        return last;
    }

    private double RateOf(int place, int flow, double[] state, double at, double series) =>
        epidemic.Flows[flow].From is { } source && state[source] <= 0
            ? 0
            : epidemic.Flows[flow].Rate.At(state, at)
                * (isInfection[flow] ? drawn * (1 - cut) * response * weather * study.Contacts[place] * series : 1);

    private void Bound(int place)
    {
        double[] own = bounds[place];
        if (place == study.Places)
        {
            if (study.Ward is { } unit)
            {
                (own[0], own[1], own[2]) = (
                    scale * unit.Level * unit.Turnover,
                    study.WardStages * unit.Turnover * Occupied,
                    scale * unit.Level / study.Until
                );
                own[3] = unit.HasFeedback
                    ? Math.Max(0, (scale * unit.Stock(study.Until)) - discharges) / study.Until
                    : 0;
            }

            own[4] = others * study.Bystanders?.Leak(study.Until) ?? 0;
        }
        else
        {
            for (int i = 0; i < counts[place].Length; i++)
            {
                values[place][i] = counts[place][i] / scale;
            }

            // A season is at its highest at time 0.
            for (int j = 0; j < own.Length; j++)
            {
                own[j] =
                    j < isInfection.Length
                        ? scale * Math.Max(RateOf(place, j, values[place], 0, ceilingOfSeries), 0)
                        : study.Migration * counts[place][study.People[j - isInfection.Length]];
            }
        }

        boundOfPlace[place] = own.Sum();
    }

    private void Fire(int place, int channel)
    {
        if (channel >= isInfection.Length)
        {
            (int person, int onward) = (study.People[channel - isInfection.Length], (place + 1) % study.Places);
            counts[place][person]--;
            counts[onward][person]++;
            Bound(onward);
            return;
        }

        if (isInfection[channel])
        {
            if (
                random.NextDouble() * bounds[place][channel]
                >= scale * RateOf(place, channel, values[place], time, study.Series?.At(time) ?? 1)
            )
            {
                return;
            }

            (cases, lastCase) = (cases + 1, time);
            cost += study.Contacts[place] * Math.Exp(-time / study.Until);
            lateCases += Ill > study.Alarm ? 1 : 0;
        }

        (int? source, int? target, _) = epidemic.Flows[channel];
        counts[place][source ?? 0] -= source is null ? 0 : 1;
        counts[place][target ?? 0] += target is null ? 0 : 1;
    }

    private void FireOutsideEpidemic(int channel)
    {
        switch (channel)
        {
            case 0:
                uptake += Math.Exp(-doses / scale / (study.Ward!.Fading * study.Ward.Level));
                wardStages[0]++;
                break;
            case 1:
                int stage = Choose(wardStages, Occupied);
                wardStages[stage]--;
                ref double onward = ref stage + 1 < wardStages.Length ? ref wardStages[stage + 1] : ref discharges;
                onward++;
                break;
            case 2:
                doses++;
                break;
            case 3:
                orders++;
                break;
            default:
                others--;
                break;
        }
    }

    private void Watch()
    {
        double ill = Ill;
        (worst, worstDay) = ill > worst ? (ill, time) : (worst, worstDay);
        fullest = Math.Max(fullest, Occupied / scale);
        alarmDay = double.IsNaN(alarmDay) && ill > study.Alarm ? time : alarmDay;
        if (study.Response is { } rule)
        {
            if (isArmed && !isSpent && ill > rule.Threshold)
            {
                responses.Enqueue(true, time + rule.Delay);
                isSpent = rule.Once;
            }

            isArmed = ill <= rule.Threshold;
        }
    }

    private void FireTimedEvents()
    {
        if (time >= nextCampaign)
        {
            Vaccinate(people =>
                Enumerable.Range(0, (int)people).Count(_ => random.NextDouble() < study.Campaign!.Fraction)
            );
            nextCampaign += study.Campaign!.Every;
        }

        if (time >= nextReview)
        {
            Review review = study.Review!;
            if (time > review.First - (review.Every / 2) && cases - casesAtReview >= scale * review.Threshold)
            {
                Vaccinate(people => Math.Min(people, scale * review.Doses));
            }

            (casesAtReview, nextReview) = (cases, nextReview + review.Every);
        }

        if (time >= nextWeather)
        {
            weather = Enumerable.Range(0, Weather.Shape).Average(_ => -Math.Log(1 - random.NextDouble()));
            nextWeather += study.Weather!.Every;
        }
    }

    private void Vaccinate(Func<double, double> reached)
    {
        foreach (double[] place in counts)
        {
            double moved = reached(place[study.Campaigned]);
            place[study.Campaigned] -= moved;
            place[study.Recovered] += moved;
        }

        Array.ForEach([.. Enumerable.Range(0, study.Places)], Bound);
        Watch();
    }

    private void FireResponses()
    {
        while (responses.TryPeek(out _, out double due) && due <= time)
        {
            responses.Dequeue();
            response *= Response.Effect;
        }
    }

    /// <summary>The epidemic at the end of its burn-in, in people.</summary>
    private double[][] SolveBurnIn()
    {
        int size = epidemic.Names.Count;
        double[] Slope(double[] x, double since)
        {
            var slope = new double[x.Length];
            foreach ((int place, double[] state) in x.Chunk(size).Index())
            {
                foreach ((int j, (int? source, int? target, _)) in epidemic.Flows.Index())
                {
                    double flow = RateOf(place, j, state, time + since, study.Series?.At(time + since) ?? 1);
                    slope[(place * size) + (source ?? 0)] -= source is null ? 0 : flow;
                    slope[(place * size) + (target ?? 0)] += target is null ? 0 : flow;
                }

                foreach (int i in study.People)
                {
                    slope[(place * size) + i] -= study.Migration * state[i];
                    slope[((place + 1) % study.Places * size) + i] += study.Migration * state[i];
                }
            }

            return slope;
        }

        double[] end = PlainSolver.Solve(
            [.. values.SelectMany(place => place)],
            -time,
            PlainSolver.Step(epidemic),
            Slope
        )[^1];
        return [.. end.Select(value => value * scale).Chunk(size)];
    }

    /// <summary>Systematic sampling rounds without bias. What is outside the epidemic has closed forms.</summary>
    private void RoundBurnIn(double[][] solved)
    {
        void Round(double[] exact, double[] whole)
        {
            double luck = random.NextDouble();
            for (int i = 0; i < exact.Length; i++)
            {
                whole[i] = Math.Floor(luck + exact[i]);
                luck += exact[i] - whole[i];
            }
        }

        // Each place keeps its total, and so does each compartment over all places.
        var totals = new double[solved[0].Length];
        Round([.. totals.Select((_, i) => solved.Sum(place => place[i]))], totals);
        do
        {
            solved.Zip(counts).ToList().ForEach(place => Round(place.First, place.Second));
        } while (totals.Where((total, i) => counts.Sum(place => place[i]) != total).Any());

        double share = -time / study.Until;
        double Rounded(double count) => Math.Floor(count + random.NextDouble());
        if (study.Ward is { } unit)
        {
            doses = Rounded(scale * unit.Level * share);
            orders = unit.HasFeedback
                ? Rounded(scale * share * (unit.Stock(study.Until) + (unit.Level * unit.Turnover * time / 2)))
                : 0;
        }

        (others, time) = (Rounded(others * Math.Exp(time * study.Bystanders?.Leak(study.Until) ?? 0)), 0);
    }
}
