using System.Reflection.Emit;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Compilation.Emit;

/// <summary>Writes the IL of a scheduled routine, one part at a time.</summary>
internal sealed class RoutineEmitter
{
    private readonly Schedule schedule;
    private readonly KernelCode code;
    private readonly LaneTypes lanes;

    /// <summary>For each value, the number of its reads in each part.</summary>
    private readonly Dictionary<(int Value, int Part), int> reads = [];

    /// <summary>The slots of the values that a later part reads.</summary>
    private readonly Dictionary<int, int> spills = [];
    private readonly Dictionary<int, int> madeIn;
    private readonly ILookup<int, Schedule.Statement> parts;

    public RoutineEmitter(Schedule schedule, KernelCode code, LaneTypes lanes)
    {
        (this.schedule, this.code, this.lanes) = (schedule, code, lanes);
        parts = schedule.Statements.ToLookup(statement => statement.Part);
        madeIn = schedule
            .Statements.Where(statement => !statement.IsStore)
            .ToDictionary(statement => statement.Value, statement => statement.Part);
        IEnumerable<(int Value, int Part)> allReads =
            from statement in schedule.Statements
            from value in statement.IsStore ? [statement.Value] : schedule.Code[statement.Value].Operands
            select (value, statement.Part);
        foreach ((int value, int part) in allReads.Append((schedule.Result, schedule.Parts - 1)))
        {
            reads[(value, part)] = reads.GetValueOrDefault((value, part)) + 1;
            if (madeIn.TryGetValue(value, out int made) && made < part)
            {
                spills.TryAdd(value, code.SlotCount + spills.Count);
            }
        }
    }

    public int SpareSlots => spills.Count;

    /// <summary>Emits one part. The last leaves the result, if any, on the stack.</summary>
    public void Emit(ILGenerator il, SlotStorage storage, int part, bool returnsTruth)
    {
        Action<int> address = storage.Begin(il);
        var held = new Dictionary<int, (LocalBuilder Local, int ReadsLeft)>();
        var free = new Dictionary<Type, Stack<LocalBuilder>> { [lanes.Real] = [], [lanes.Word] = [] };
        foreach (Schedule.Statement statement in parts[part])
        {
            int value = statement.Value;
            if (statement.IsStore)
            {
                Store(statement.Position, value);
                continue;
            }

            Compute(value);
            LocalBuilder local = free[TypeOf(value)].TryPop(out LocalBuilder? spare)
                ? spare
                : il.DeclareLocal(TypeOf(value));
            il.Emit(OpCodes.Stloc, local);
            held[value] = (local, reads.GetValueOrDefault((value, part)) + (spills.ContainsKey(value) ? 1 : 0));
            if (spills.TryGetValue(value, out int position))
            {
                Store(position, value);
            }
        }

        if (part == schedule.Parts - 1 && schedule.Result >= 0)
        {
            Push(schedule.Result, returnsTruth);
        }

        void Store(int position, int value)
        {
            address(position);
            Push(value);
            if (IsTruth(value))
            {
                lanes.Call(il, nameof(ILanes<,>.AsReal));
            }

            storage.EmitStore(il, lanes.Real);
        }

        void Push(int value, bool asTruth = false)
        {
            if (held.TryGetValue(value, out (LocalBuilder Local, int ReadsLeft) entry))
            {
                il.Emit(OpCodes.Ldloc, entry.Local);
                held[value] = (entry.Local, entry.ReadsLeft - 1);

                // Locals are reused, since the JIT will not inline a method with more than 32.
                if (!schedule.IsLeaf(value) && entry.ReadsLeft == 1)
                {
                    free[TypeOf(value)].Push(entry.Local);
                }
            }
            else if (spills.TryGetValue(value, out int position) && madeIn[value] < part)
            {
                Load(position);
                if (IsTruth(value))
                {
                    lanes.Call(il, nameof(ILanes<,>.AsWord));
                }
            }
            else if (asTruth && schedule.Code[value].Op == Op.Number)
            {
                lanes.EmitTruth(il, schedule.Code[value].Value != 0);
            }
            else
            {
                Compute(value);
            }
        }

        void Compute(int value)
        {
            Instruction instruction = schedule.Code[value];
            switch (instruction.Op)
            {
                case Op.Number:
                    lanes.EmitNumber(il, instruction.Value, code.Single);
                    break;
                case Op.Slot:
                    Load(code.PositionOf(instruction.Index));
                    break;
                case Op.Lookup:
                    Push(instruction.A);
                    storage.EmitLookup(il);
                    break;
                case Op.Argument or Op.MaskArgument:
                    il.Emit(OpCodes.Ldarg_S, (byte)(instruction.Index + 1));
                    break;
                case Op.Select
                    when (IsZero(instruction.B) || IsZero(instruction.C))
                        && lanes.SelectionOrZero(IsZero(instruction.C)) is { } select:
                    Push(instruction.A);
                    Push(IsZero(instruction.C) ? instruction.B : instruction.C);
                    il.Emit(OpCodes.Call, select);
                    break;
                default:
                    Array.ForEach(instruction.Operands, operand => Push(operand));
                    lanes.Emit(il, instruction.Op);
                    break;
            }
        }

        void Load(int position)
        {
            address(position);
            storage.EmitLoad(il, lanes.Real);
        }
    }

    private bool IsZero(int value) =>
        schedule.Code[value] is { Op: Op.Number } number && double.IsPositive(number.Value) && number.Value == 0;

    private bool IsTruth(int value) => schedule.Code[value].IsTruth;

    private Type TypeOf(int value) => IsTruth(value) ? lanes.Word : lanes.Real;
}
