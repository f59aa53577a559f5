using System.Reflection;
using System.Reflection.Emit;
using TyphoidEnsemble.Compilation.Loops;
using TyphoidEnsemble.Kernels;

namespace TyphoidEnsemble.Compilation.Emit;

/// <summary>A model's struct and the method struct specialised for it.</summary>
/// <param name="Model">The emitted struct.</param>
/// <param name="Method">The kernel's method for that struct.</param>
/// <param name="Slots">The program's slots and the spare ones.</param>
/// <param name="Indices">The table that its loops run over.</param>
/// <param name="Storage">What the code refers to, which must live as long as it runs.</param>
internal sealed record EmittedModel(Type Model, Type Method, int Slots, int[] Indices, SlotStorage Storage);

/// <summary>Emits a program as a struct that implements the interfaces that its method needs.</summary>
internal sealed class ModelEmitter(KernelCode code, LaneTypes lanes, SlotStorage storage)
{
    /// <summary>The library shows its internals to the assembly of this name.</summary>
    private const string AssemblyName = "TyphoidEnsemble.Emitted";

    private const MethodAttributes Implementation =
        MethodAttributes.Public
        | MethodAttributes.Virtual
        | MethodAttributes.Final
        | MethodAttributes.HideBySig
        | MethodAttributes.NewSlot;

    private int spareSlots;

    /// <summary>Whether the emitted code is unloaded once nothing refers to it.</summary>
    public bool IsCollectible { get; init; } = true;

    public EmittedModel Emit()
    {
        Type method = code.Method;
        Type contract = lanes.Close(ContractOf(method));
        TypeBuilder type = AssemblyBuilder
            .DefineDynamicAssembly(
                new AssemblyName(AssemblyName),
                IsCollectible ? AssemblyBuilderAccess.RunAndCollect : AssemblyBuilderAccess.Run
            )
            .DefineDynamicModule(AssemblyName)
            .DefineType(
                $"{storage.Name}{code.Fingerprint:x32}",
                TypeAttributes.Public | TypeAttributes.Sealed | TypeAttributes.SequentialLayout,
                typeof(ValueType)
            );
        storage.DefineFields(type, lanes, code);
        var loops = new LoopEmitter(type, code, lanes, storage);
        Type[] own = storage.Contract is { } open ? [lanes.Close(open)] : [];
        foreach (Type part in contract.GetInterfaces().Append(contract).Concat(own))
        {
            type.AddInterfaceImplementation(part);
            foreach (MethodInfo member in part.GetMethods())
            {
                EmitMember(type, member, loops);
            }
        }

        loops.Finish();
        int slots = code.SlotCount + Math.Max(Math.Max(spareSlots, loops.SpareSlots), storage.InTeam ? 1 : 0);
        storage.Complete(slots);
        Type model = type.CreateType();
        int[] indices = [.. loops.Table];
        storage.Finish(indices);
        return new EmittedModel(model, lanes.Close(method, model), slots, indices, storage);
    }

    /// <summary>A member's name as nameof gives it, which for a getter is that of its property.</summary>
    private static string NameOf(MethodInfo member) =>
        member.IsSpecialName ? member.Name["get_".Length..] : member.Name;

    /// <summary>Defines the struct's implementation of an interface's member, and returns its empty body.</summary>
    private static ILGenerator Implement(TypeBuilder type, MethodInfo member)
    {
        MethodBuilder method = type.DefineMethod(
            member.Name,
            member.IsStatic ? MethodAttributes.Public | MethodAttributes.Static : Implementation,
            member.ReturnType,
            ParameterTypes(member)
        );
        method.SetImplementationFlags(
            MethodImplAttributes.AggressiveInlining | MethodImplAttributes.AggressiveOptimization
        );
        method.InitLocals = false;
        type.DefineMethodOverride(method, member);
        return method.GetILGenerator();
    }

    /// <summary>The interface that a method's struct asks of its last type argument, the model.</summary>
    private static Type ContractOf(Type method) =>
        method
            .GetGenericArguments()[^1]
            .GetGenericParameterConstraints()
            .Single(type => type.IsInterface)
            .GetGenericTypeDefinition();

    private static Type[] ParameterTypes(MethodInfo member) =>
        [.. member.GetParameters().Select(parameter => parameter.ParameterType)];

    private void EmitMember(TypeBuilder type, MethodInfo member, LoopEmitter loops)
    {
        ILGenerator il = Implement(type, member);
        if (member.Name == $"get_{nameof(Kernel<,,>.IDeviceModel.IsOnChip)}")
        {
            storage.EmitOwn(il, member, code);
        }
        else if (member.IsStatic)
        {
            il.Emit(OpCodes.Ldc_I4, Trait(NameOf(member)));
        }
        else if (storage is PointerStorage memory && code.CpuVersions.TryGetValue(member.Name, out CpuVersion? own))
        {
            EmitCpuVersion(il, own, member.GetParameters().Length, memory, loops.Table);
        }
        else if (member.GetCustomAttribute<UnrolledAttribute>() is { } loop)
        {
            EmitUnrolled(type, il, loop, member.GetParameters().Length);
        }
        else if (code.Arrays.TryGetValue(member.Name, out (int First, int Count) array))
        {
            bool writes = member.ReturnType == typeof(void);
            if (writes && !member.IsDefined(typeof(DividedAttribute)))
            {
                storage.EmitExclusive(il, () => storage.EmitIndexed(il, array.First, array.Count, write: true));
            }
            else
            {
                storage.EmitIndexed(il, array.First, array.Count, writes);
            }
        }
        else if (member.Name == nameof(Kernel<,,>.ISparseModel.Index))
        {
            il.Emit(OpCodes.Ldarg_1);
            storage.EmitIndex(il);
        }
        else if (code.Choices.TryGetValue(member.Name, out RoutineCode[]? choices))
        {
            loops.EmitChoice(il, choices);
        }
        else if (code.Routines.GetValueOrDefault(member.Name) is { IsLooped: true } looped && !storage.InRegisters)
        {
            loops.Emit(il, member, looped);
        }
        else if (storage.InTeam && code.Routines.GetValueOrDefault(member.Name) is { Stores.Length: > 0 })
        {
            EmitForLeader(type, il, member);
        }
        else if (code.Routines.ContainsKey(member.Name))
        {
            EmitRoutine(type, il, member, ParameterTypes(member));
        }
        else
        {
            storage.EmitOwn(il, member, code);
        }

        il.Emit(OpCodes.Ret);
    }

    private int Trait(string name) =>
        name switch
        {
            nameof(Kernel<,,>.IModel.InRegisters) => Convert.ToInt32(storage.InRegisters),
            nameof(Kernel<,,>.IModel.IsOnCpu) => Convert.ToInt32(storage is PointerStorage),
            nameof(Kernel<,,>.IModel.InTeam) => Convert.ToInt32(storage.InTeam),
            _ => code.Traits[name],
        };

    private void EmitCpuVersion(
        ILGenerator il,
        CpuVersion version,
        int arguments,
        PointerStorage memory,
        List<int> indices
    )
    {
        Action<int> address = storage.Begin(il);
        for (byte argument = 1; argument <= arguments; argument++)
        {
            il.Emit(OpCodes.Ldarg_S, argument);
        }

        address(0);
        il.Emit(OpCodes.Ldc_I4, indices.Count);
        memory.AddressOfIndex(il);
        indices.AddRange(code.Placed(version.Table));
        il.Emit(OpCodes.Call, lanes.Close(version.Owner).GetMethod(version.Method)!);
    }

    private void EmitUnrolled(TypeBuilder type, ILGenerator il, UnrolledAttribute loop, int arguments)
    {
        for (int index = 0; storage.InRegisters && index < code.Traits[loop.Count]; index += loop.Step)
        {
            for (byte argument = 0; argument <= arguments; argument++)
            {
                il.Emit(OpCodes.Ldarg_S, argument);
            }

            il.Emit(OpCodes.Ldc_I4, index);
            il.Emit(
                OpCodes.Call,
                TypeBuilder.GetMethod(lanes.Close(loop.Owner, type), loop.Owner.GetMethod(loop.Body)!)
            );
        }
    }

    /// <summary>
    /// A short routine that only one thread of a team runs. The others find its result in the first spare slot.
    /// </summary>
    private void EmitForLeader(TypeBuilder type, ILGenerator il, MethodInfo member)
    {
        bool hasResult = member.ReturnType != typeof(void),
            isTruth = member.ReturnType == lanes.Word;
        storage.EmitExclusive(il, () =>
        {
            if (hasResult)
            {
                storage.Begin(il)(code.SlotCount);
            }

            EmitRoutine(type, il, member, ParameterTypes(member));
            if (isTruth)
            {
                lanes.Call(il, nameof(ILanes<,>.AsReal));
            }

            if (hasResult)
            {
                storage.EmitStore(il, lanes.Real);
            }
        });
        if (hasResult)
        {
            storage.Begin(il)(code.SlotCount);
            storage.EmitLoad(il, lanes.Real);
        }

        if (isTruth)
        {
            lanes.Call(il, nameof(ILanes<,>.AsWord));
        }
    }

    private void EmitRoutine(TypeBuilder type, ILGenerator il, MethodInfo member, Type[] parameters)
    {
        var schedule = new Schedule(code.Routines[member.Name], code, storage.SplitsRoutines);
        var emitter = new RoutineEmitter(schedule, code, lanes);
        spareSlots = Math.Max(spareSlots, emitter.SpareSlots);
        bool returnsTruth = member.ReturnType == lanes.Word;
        if (schedule.Parts == 1)
        {
            emitter.Emit(il, storage, 0, returnsTruth);
            return;
        }

        for (int part = 0; part < schedule.Parts; part++)
        {
            MethodBuilder method = type.DefineMethod(
                $"{member.Name}{part}",
                MethodAttributes.Private,
                part == schedule.Parts - 1 ? member.ReturnType : typeof(void),
                parameters
            );
            method.SetImplementationFlags(storage.PartInlining | MethodImplAttributes.AggressiveOptimization);
            method.InitLocals = false;
            ILGenerator body = method.GetILGenerator();
            emitter.Emit(body, storage, part, returnsTruth);
            body.Emit(OpCodes.Ret);
            for (byte argument = 0; argument <= parameters.Length; argument++)
            {
                il.Emit(OpCodes.Ldarg_S, argument);
            }

            il.Emit(OpCodes.Call, method);
        }
    }
}
