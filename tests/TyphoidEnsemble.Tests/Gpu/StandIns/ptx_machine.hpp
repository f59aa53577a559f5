// The state on which PTX runs here: a warp of 32 lanes, and the memory that it may touch.
#pragma once
#include <algorithm>
#include <cstdint>
#include <cstring>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

constexpr int Lanes = 32;
using Mask = uint32_t;

// A failure, with the code that NVIDIA's driver has for it.
struct DriverError : std::runtime_error {
    int code;
    DriverError(int code, const std::string& what) : std::runtime_error(what), code(code) {}
};

enum Status {
    InvalidValue = 1, OutOfMemory = 2, DeviceBusy = 46, InvalidContext = 201, InvalidPtx = 218, NotFound = 500,
    IllegalAddress = 700, IllegalInstruction = 715, MisalignedAddress = 716, LaunchFailed = 719, DriverMismatch = 803,
};

// A value for each lane. A predicate is 0 or 1 in 32 bits.
struct alignas(64) Register {
    unsigned char bytes[8 * Lanes];
    template <class T> T* as() { return reinterpret_cast<T*>(bytes); }
};

// What has run, summed over threads. A sector is 32 bytes that one access of a warp touches. Barriers, and accesses that
// name no kind of memory, count once for a warp.
struct Counts {
    uint64_t instructions, selects, globalAtomics, globalStores, storedSectors;
    uint64_t warpInstructions, realBytes, wordBytes, downloadedBytes, mostBlocks, waits, mostBytes;
    uint64_t blockBarriers, genericAccesses, loadedSectors, warpBarriers;
};

// The allocations of a context, as sizes by address.
using Allocations = std::map<uint64_t, uint64_t>;

struct Warp {
    std::vector<Register> registers;
    alignas(64) uint32_t active[Lanes];
    Mask mask = 0;
    const unsigned char* parameters;
    std::vector<unsigned char>* shared;
    const Allocations* allocations;
    Counts* counts;
    uint64_t knownStart = 0, knownEnd = 0;

    void activate(Mask lanes) {
        mask = lanes;
        for (int i = 0; i < Lanes; i++) active[i] = lanes >> i & 1;
    }

    // A generic address of shared memory is where the host has it.
    bool isOnChip(uint64_t address) const { return address - reinterpret_cast<uint64_t>(shared->data()) < shared->size(); }

    template <class T> T* at(uint64_t address, bool isShared) {
        if (address % sizeof(T) != 0) throw DriverError(MisalignedAddress, "misaligned access");
        if (isShared) {
            if (address >= shared->size()) throw DriverError(IllegalAddress, "access beyond shared memory");
            return reinterpret_cast<T*>(shared->data() + address);
        }
        if (isOnChip(address)) return reinterpret_cast<T*>(address);
        (std::is_floating_point_v<T> ? counts->realBytes : counts->wordBytes) += sizeof(T);
        if (address < knownStart || address + sizeof(T) > knownEnd) {
            auto after = allocations->upper_bound(address);
            if (after == allocations->begin() || address + sizeof(T) > std::prev(after)->first + std::prev(after)->second)
                throw DriverError(IllegalAddress, "access outside every allocation");
            knownStart = std::prev(after)->first;
            knownEnd = knownStart + std::prev(after)->second;
        }
        return reinterpret_cast<T*>(address);
    }
};

struct Instruction;
using Operation = void (*)(Warp&, const Instruction&);
enum class Kind { Plain, Move, Select, Branch, UniformBranch, Barrier, WarpBarrier, Return, Call, Leave };

struct Instruction {
    Operation run = nullptr;
    Kind kind = Kind::Plain;
    int operand[4] = {};
    int64_t offset = 0;
    bool isShared = false, isGeneric = false;
    // Shared memory may have addresses of 32 bits.
    bool isNarrow = false;
    int guard = -1;
    bool guardValue = true;
    int target = 0;
};
