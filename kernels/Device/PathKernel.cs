using ILGPU;

namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>
    /// Runs paths on a GPU, one for each thread or team. That takes the next path when its own ends, so warps stay
    /// full.
    /// </summary>
    internal static class PathKernel<TLane, TModel, TMethod>
        where TLane : IScalarLane<V, W>
        where TModel : struct, IModel, IDeviceModel
        where TMethod : struct, IMethod<TModel>
    {
        private const int WantsPath = -1,
            NoPathLeft = -2;

        private static bool IsLeader
        {
            [MethodImpl(Inline)]
            get => !TModel.InTeam || Team.Member == 0;
        }

        /// <summary>Runs with a <see cref="Team"/> in the place of each thread.</summary>
        public static void RunInTeams(
            BatchShape shape,
            ArrayView<V> reals,
            ArrayView<W> words,
            ArrayView<int> cursors,
            ArrayView<long> firstPaths,
            ArrayView<V> starts,
            ArrayView<V> stopTimes,
            ArrayView<V> outputs,
            ArrayView<int> counters,
            ArrayView<V> numbers,
            ArrayView<int> indices
        ) =>
            Run(
                Grid.IdxX,
                shape,
                reals,
                words,
                cursors,
                firstPaths,
                starts,
                stopTimes,
                outputs,
                counters,
                numbers,
                indices
            );

        /// <summary>Does a bounded amount of work and saves where it got to, so that no launch can trip a watchdog.</summary>
        [MethodImpl(Inline)]
        public static void Run(
            Index1D thread,
            BatchShape shape,
            ArrayView<V> reals,
            ArrayView<W> words,
            ArrayView<int> cursors,
            ArrayView<long> firstPaths,
            ArrayView<V> starts,
            ArrayView<V> stopTimes,
            ArrayView<V> outputs,
            ArrayView<int> counters,
            ArrayView<V> numbers,
            ArrayView<int> indices
        )
        {
            int threads = shape.Threads,
                place = cursors[(Saved.Place * threads) + thread] - 1,
                stop = cursors[(Saved.Stop * threads) + thread],
                age = TModel.IsFiltered ? cursors[(Saved.Age * threads) + thread] : 0;
            if (TModel.IsFiltered)
            {
                shape.Stops = counters[Counters.Stop] + 1;
                shape.Leg += (uint)counters[Counters.Stop];
                firstPaths = firstPaths.SubView(counters[Counters.Stop] * shape.KeyStride);
            }

            TModel model = default;
            int home = (Saved.Reals * threads) + (TModel.InTeam ? thread.X * shape.Slots : thread.X),
                firstStep = TModel.InRegisters ? 0 : shape.FirstStep,
                endStep = TModel.InRegisters ? KernelLimits.BurstSteps : shape.EndStep;
            model.Attach(reals.SubView(home), threads);
            model.AttachTables(numbers, indices);
            PathState path = Load(ref model, reals, words, thread, threads);
            SlotCopies<TModel>.Exchange(ref model, reals, home, shape.Slots, isLeaving: false);
            for (int burst = 0; burst < shape.Bursts && place != NoPathLeft && !L.Any(path.Signals); burst++)
            {
                if (place == WantsPath && firstStep == 0)
                {
                    place = TakePlace(shape, starts, counters, cursors, (Saved.Place * threads) + thread);
                    if (place >= shape.Places)
                    {
                        place = NoPathLeft;
                        break;
                    }

                    path = Start(ref model, shape, firstPaths, starts, place);
                    path.StopTime = stopTimes[1];
                    stop = TModel.InPopulation ? Resume(ref path, shape, starts, stopTimes, place) : 0;
                    age = 0;
                }

                if (TModel.IsFiltered && firstStep == 0 && ++age > shape.MostBursts)
                {
                    path.Raise(PathSignal.Runaway, L.Word(ulong.MaxValue));
                }

                if (firstStep == 0)
                {
                    TMethod.Audit(ref model, ref path);
                }

                for (int step = firstStep; step < endStep && place >= 0; step++)
                {
                    Stepper<TModel, TMethod>.Begin(ref model, ref path);
                    bool atStop = L.Any(Stepper<TModel, TMethod>.Finish(ref model, ref path)),
                        ended = false;
                    if (L.Any(path.Signals & ~L.Word((uint)PathSignal.Arrivals)))
                    {
                        Atomic.Max(ref counters[Counters.FaultyThread], threads - thread.X);
                        if (!TModel.InPopulation)
                        {
                            break;
                        }

                        if (TModel.IsFiltered)
                        {
                            Count(counters, Counters.Failed);
                        }
                    }

                    if (TModel.InPopulation && (L.Any(path.Signals) || (atStop && stop == shape.Stops - 1)))
                    {
                        HandBack(ref model, ref path, shape, starts, place, stop);
                        (ended, atStop) = (true, false);
                    }
                    else if (L.Any(path.Signals))
                    {
                        Count(counters, Counters.Hits + (place / shape.SegmentPaths * shape.Stops) + stop);
                        path.Signals = L.Word(0);
                        ended = shape.EndsAtHit != 0;
                    }

                    if (atStop)
                    {
                        if (!TModel.InPopulation)
                        {
                            int first = (stop * TModel.Outputs * shape.CellStride) + (place * shape.PlaceStride);
                            SlotCopies<TModel>.StoreOutputs(ref model, outputs, first, shape.CellStride);
                        }

                        // The tables have one entry beyond the last stop.
                        stop++;
                        path.Gap = stopTimes[2 * stop];
                        path.StopTime = stopTimes[(2 * stop) + 1];
                    }

                    if (ended || stop == shape.Stops)
                    {
                        Count(counters, Counters.Finished);
                        place = WantsPath;
                    }
                }
            }

            SlotCopies<TModel>.Exchange(ref model, reals, home, shape.Slots, isLeaving: true);

            // stop >> 31 is always zero, but a compiler cannot know that. It then computes the addresses again here,
            // and does not hold those of Load in registers for the whole loop.
            Save(ref model, ref path, reals, words, thread + (stop >> 31), threads);
            cursors[(Saved.Place * threads) + thread] = place + 1;
            cursors[(Saved.Stop * threads) + thread] = stop;
            if (TModel.IsFiltered)
            {
                cursors[(Saved.Age * threads) + thread] = age;
            }
        }

        [MethodImpl(Inline)]
        private static void Count(ArrayView<int> counters, int which)
        {
            if (IsLeader)
            {
                Atomic.Add(ref counters[which], 1);
            }
        }

        /// <summary>
        /// The next place whose path has some way to go. A team's leader tells the others of it through its cursor.
        /// </summary>
        [MethodImpl(Inline)]
        private static int TakePlace(
            BatchShape shape,
            ArrayView<V> starts,
            ArrayView<int> counters,
            ArrayView<int> cursors,
            int cursor
        )
        {
            int place = 0;
            if (IsLeader)
            {
                place = Atomic.Add(ref counters[Counters.NextPlace], 1);
                while (TModel.InPopulation && place < shape.Places && StaysPut(shape, starts, place))
                {
                    Atomic.Add(ref counters[Counters.Finished], 1);
                    place = Atomic.Add(ref counters[Counters.NextPlace], 1);
                }
            }

            if (TModel.InTeam)
            {
                if (IsLeader)
                {
                    cursors[cursor] = place;
                }

                Team.Meet();
                return cursors[cursor];
            }

            return place;
        }

        [MethodImpl(Inline)]
        private static PathState Start(
            ref TModel model,
            BatchShape shape,
            ArrayView<long> firstPaths,
            ArrayView<V> starts,
            int place
        )
        {
            int segment = place / shape.SegmentPaths;
            int row = shape.StartsByPath != 0 ? place : segment,
                rows = shape.StartsByPath != 0 ? shape.Places : shape.Segments;
            SlotCopies<TModel>.Load(ref model, starts, row, rows);

            StreamSeed seed = StreamSeed.Of(
                shape.Seed,
                firstPaths[segment] + (place - (segment * shape.SegmentPaths)),
                L.IsSingle,
                shape.Leg
            );
            return new PathState
            {
                Random = new Xoshiro
                {
                    S0 = L.Word(seed.S0),
                    S1 = L.Word(seed.S1),
                    S2 = L.Word(seed.S2),
                    S3 = L.Word(seed.S3),
                },
                Watching = L.Word(ulong.MaxValue),
            };
        }

        /// <summary>
        /// Sets the clock of a path that starts from a given state, and returns the stop that it is heading for.
        /// </summary>
        [MethodImpl(Inline)]
        private static int Resume(
            ref PathState path,
            BatchShape shape,
            ArrayView<V> starts,
            ArrayView<V> stopTimes,
            int place
        )
        {
            int first = (TModel.LastingSlots * shape.Places) + place,
                stop = NextStop(shape, starts, place);
            path.Left = starts[first + (ProgressRows.Left * shape.Places)];
            path.Carry = starts[first + (ProgressRows.Carry * shape.Places)];
            path.Gap = stopTimes[2 * stop];
            path.StopTime = stopTimes[(2 * stop) + 1];
            return stop;
        }

        [MethodImpl(Inline)]
        private static int NextStop(BatchShape shape, ArrayView<V> starts, int place)
        {
            int first = (TModel.LastingSlots * shape.Places) + place;
            int stop = (int)TLane.Truncate(starts[first + (ProgressRows.Stop * shape.Places)]);
            return L.IsLess(Zero, starts[first + (ProgressRows.Left * shape.Places)]) ? stop : stop + 1;
        }

        /// <summary>Whether a path of a population is paused by a signal, or is already where it is to go.</summary>
        [MethodImpl(Inline)]
        private static bool StaysPut(BatchShape shape, ArrayView<V> starts, int place) =>
            L.IsLess(Zero, starts[((TModel.LastingSlots + ProgressRows.Signals) * shape.Places) + place])
            || NextStop(shape, starts, place) >= shape.Stops;

        [MethodImpl(Inline)]
        private static void HandBack(
            ref TModel model,
            ref PathState path,
            BatchShape shape,
            ArrayView<V> starts,
            int place,
            int stop
        )
        {
            SlotCopies<TModel>.Store(ref model, starts, place, shape.Places);
            int first = (TModel.LastingSlots * shape.Places) + place;
            starts[first + (ProgressRows.Stop * shape.Places)] = L.ToReal(L.Word((uint)stop));
            starts[first + (ProgressRows.Left * shape.Places)] = path.Left;
            starts[first + (ProgressRows.Carry * shape.Places)] = path.Carry;
            starts[first + (ProgressRows.Signals * shape.Places)] = L.ToReal(path.Signals);
            path.Signals = L.Word(0);
        }

        [MethodImpl(Inline)]
        private static PathState Load(ref TModel model, ArrayView<V> reals, ArrayView<W> words, int thread, int threads)
        {
            model.LoadEachSlot(reals, (Saved.Reals * threads) + thread, threads);

            return new PathState
            {
                Random = new Xoshiro
                {
                    S0 = words[thread],
                    S1 = words[threads + thread],
                    S2 = words[(2 * threads) + thread],
                    S3 = words[(3 * threads) + thread],
                },
                Watching = words[(Saved.Watching * threads) + thread],
                Signals = words[(Saved.Signals * threads) + thread],
                Left = reals[(Saved.Left * threads) + thread],
                Carry = reals[(Saved.Carry * threads) + thread],
                Gap = reals[(Saved.Gap * threads) + thread],
                StopTime = reals[(Saved.StopTime * threads) + thread],
                ExactStepsLeft = reals[(Saved.ExactStepsLeft * threads) + thread],
                SlowAudits = reals[(Saved.SlowAudits * threads) + thread],
                Window = reals[(Saved.Window * threads) + thread],
                WindowEnd = reals[(Saved.WindowEnd * threads) + thread],
                Instants = reals[(Saved.Instants * threads) + thread],
            };
        }

        [MethodImpl(Inline)]
        private static void Save(
            ref TModel model,
            ref PathState path,
            ArrayView<V> reals,
            ArrayView<W> words,
            int thread,
            int threads
        )
        {
            model.StoreEachSlot(reals, (Saved.Reals * threads) + thread, threads);

            words[thread] = path.Random.S0;
            words[threads + thread] = path.Random.S1;
            words[(2 * threads) + thread] = path.Random.S2;
            words[(3 * threads) + thread] = path.Random.S3;
            words[(Saved.Watching * threads) + thread] = path.Watching;
            words[(Saved.Signals * threads) + thread] = path.Signals;
            reals[(Saved.Left * threads) + thread] = path.Left;
            reals[(Saved.Carry * threads) + thread] = path.Carry;
            reals[(Saved.Gap * threads) + thread] = path.Gap;
            reals[(Saved.StopTime * threads) + thread] = path.StopTime;
            reals[(Saved.ExactStepsLeft * threads) + thread] = path.ExactStepsLeft;
            reals[(Saved.SlowAudits * threads) + thread] = path.SlowAudits;
            reals[(Saved.Window * threads) + thread] = path.Window;
            reals[(Saved.WindowEnd * threads) + thread] = path.WindowEnd;
            reals[(Saved.Instants * threads) + thread] = path.Instants;
        }
    }
}
