// Runs a kernel's groups one after another. The lanes of a warp that are earliest in the code go first, so they rejoin.
#pragma once
#include "ptx_reader.hpp"

constexpr unsigned char Pattern = 0xCD;

// The lanes of a warp, by the instruction that each is at.
using Positions = std::map<int, Mask>;

// Runs until every lane has returned or waits at a barrier, and returns those that wait.
inline Positions runWarp(const Program& program, Warp& warp, Positions ready) {
    Positions waiting;
    while (!ready.empty()) {
        int next = ready.begin()->first;
        Mask lanes = ready.begin()->second;
        ready.erase(ready.begin());
        int others = ready.empty() ? INT32_MAX : ready.begin()->first;
        warp.activate(lanes);
        uint64_t instructions = 0, selects = 0;
        Mask staying = lanes;
        while (staying == lanes && next < others) {
            const Instruction& in = program.code[next++];
            instructions += in.kind != Kind::Move;
            selects += in.kind == Kind::Select;
            if (in.run) {
                in.run(warp, in);
                continue;
            }
            uint32_t* returns = warp.registers[program.returnAddress].as<uint32_t>();
            if (in.kind == Kind::Call) {
                for (int i = 0; i < Lanes; i++) returns[i] = warp.active[i] ? next : returns[i];
            }
            if (in.kind == Kind::Leave) {
                for (Mask rest = lanes; rest != 0; rest &= rest - 1) ready[returns[__builtin_ctz(rest)]] |= rest & -rest;
                staying = 0;
                break;
            }
            Mask taken = lanes;
            for (int i = 0; in.guard >= 0 && i < Lanes; i++) {
                taken &= ~(Mask((warp.registers[in.guard].as<uint32_t>()[i] != 0) != in.guardValue) << i);
            }
            if (taken == 0) continue;
            if (in.kind == Kind::UniformBranch && taken != lanes) throw DriverError(IllegalInstruction, "bra.uni diverged");
            warp.counts->blockBarriers += in.kind == Kind::Barrier, warp.counts->warpBarriers += in.kind == Kind::WarpBarrier;
            if (in.kind == Kind::Barrier || in.kind == Kind::WarpBarrier) waiting[next] |= taken;
            else if (in.kind != Kind::Return && taken == lanes) next = in.target, taken = 0;
            else if (in.kind != Kind::Return) ready[in.target] |= taken;
            staying &= ~taken;
        }
        if (staying != 0) ready[next] |= staying;
        warp.counts->instructions += instructions * __builtin_popcount(lanes);
        warp.counts->warpInstructions += instructions;
        warp.counts->selects += selects * __builtin_popcount(lanes);
    }
    return waiting;
}

// Runs a warp on to its next barrier, at which all of its lanes must agree. If they go apart, each lane runs alone,
// as a card may let it. That shows a barrier that is missing.
inline Positions advance(const Program& program, Warp& warp, const Positions& ready, bool apart) {
    Positions waiting = apart ? Positions() : runWarp(program, warp, ready);
    for (auto [next, lanes] : ready) {
        for (Mask rest = apart ? lanes : 0; rest != 0; rest &= rest - 1) {
            for (auto [barrier, lane] : runWarp(program, warp, {{next, rest & -rest}})) waiting[barrier] |= lane;
        }
    }
    if (waiting.size() > 1) throw DriverError(IllegalInstruction, "a warp waits at several barriers");
    return waiting;
}

inline void launch(const Program& program, unsigned groups, unsigned groupSize, const void* parameters,
                   const Allocations& allocations, Counts& counts, bool apart) {
    std::vector<unsigned char> shared(program.sharedBytes);
    unsigned warpsInGroup = (groupSize + Lanes - 1) / Lanes;
    // Here every barrier holds the whole group, so in a larger one it would hide a missing barrier between warps.
    bool meetsByWarp = std::any_of(program.code.begin(), program.code.end(), [](auto& in) { return in.kind == Kind::WarpBarrier; });
    if (meetsByWarp && groupSize != Lanes) throw DriverError(IllegalInstruction, "a warp's barrier in a group of another size");
    std::vector<Warp> warps(program.hasBarrier ? warpsInGroup : 1);
    for (Warp& warp : warps) {
        warp.registers.resize(program.registers);
        std::memset(warp.registers.data(), Pattern, program.registers * sizeof(Register));
        for (auto& [index, value] : program.constants) warp.registers[index] = value;
        warp.parameters = static_cast<const unsigned char*>(parameters);
        warp.shared = &shared, warp.allocations = &allocations, warp.counts = &counts;
    }
    for (unsigned group = 0; group < groups; group++) {
        std::fill(shared.begin(), shared.end(), Pattern);
        std::vector<Positions> waiting(warpsInGroup);
        for (unsigned w = 0; w < warpsInGroup; w++) {
            Warp& warp = warps[w % warps.size()];
            for (int i = 0; i < Lanes; i++) {
                warp.registers[program.threadIndex].as<uint32_t>()[i] = w * Lanes + i;
                warp.registers[program.groupIndex].as<uint32_t>()[i] = group;
                warp.registers[program.groupSize].as<uint32_t>()[i] = groupSize;
                warp.registers[program.groupCount].as<uint32_t>()[i] = groups;
            }
            Mask lanes = ~Mask(0) >> (Lanes - std::min<unsigned>(Lanes, groupSize - w * Lanes));
            waiting[w] = advance(program, warp, {{program.start, lanes}}, apart);
        }
        while (std::any_of(waiting.begin(), waiting.end(), [](auto& lanes) { return !lanes.empty(); })) {
            for (unsigned w = 0; w < warpsInGroup; w++) waiting[w] = advance(program, warps[w], waiting[w], apart);
        }
    }
}
