// A stand-in for NVIDIA's driver, for tests. It is no GPU: it interprets PTX on the calling thread.
//
// TYPHOID_STAND_IN lists its devices, with ';' between them and ',' between the options of each:
//   fused      fuses products and sums where the ISA allows it
//   unordered  has comparisons that hold for NaN, as a later driver
//   slow       reports a low clock
//   busy       cannot be opened
//   refusing   refuses every module
//   memory=N   has N MB free
//   hidden=N   has N MB free, but reports all its memory as free
//   known      is the same card in every process. Otherwise no earlier self-check vouches for it
//   counting   prints its waits and its most bytes in use when the program ends
//   dies=N     aggregates N batches, and is lost halfway through aggregating the next
//   apart      runs the lanes of a warp one after another, between barriers
//   idle       counts the blocks of a launch, and is then lost
//   laptop, rtx4090, h100   reports the sizes of such a card
//   mismatch   keeps the whole driver from starting
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <mutex>
#include <unistd.h>
#include "ptx_launch.hpp"

namespace {
constexpr size_t Megabyte = 1 << 20;

struct Card {
    int multiprocessors, threadsOfEach, megahertz, major, minor;
    size_t megabytes;
};

struct Device {
    std::string options;
    size_t used = 0;
    long aggregations = 0;
    bool has(const char* option) const { return options.find(option) != std::string::npos; }
    long value(const char* option, long otherwise) const {
        return has(option) ? std::atol(options.c_str() + options.find(option) + std::strlen(option)) : otherwise;
    }
    Card card() const {
        return has("laptop") ? Card{16, 1024, 1500, 7, 5, 4096}
            : has("rtx4090") ? Card{128, 1536, 2520, 8, 9, 24576}
            : has("h100") ? Card{132, 2048, 1980, 9, 0, 81920}
            : Card{2, 2048, has("slow") ? 1200 : 1500, 8, 6, 1024};
    }
    size_t reportedFree() const { return value("memory=", card().megabytes) * Megabyte - used; }
    size_t free() const { return has("hidden=") ? value("hidden=", 0) * Megabyte - used : reportedFree(); }
};

struct Context {
    Device* device;
    Allocations allocations;
    int lostBy = 0;
};

struct Module {
    Context* context;
    Program program;
};

std::mutex guard;
std::deque<Device> devices;
std::string defaultDevices;
Counts total;
struct Report {
    ~Report() {
        if (!devices.empty() && devices[0].has("counting")) std::fprintf(stderr, "waits %lu, bytes %lu\n", total.waits, total.mostBytes);
    }
} report;
thread_local Context* current;
thread_local std::string detail;

// Runs an entry point that needs this thread to have a context that still works.
template <class F> int inContext(F work) {
    if (!current) return InvalidContext;
    try {
        if (current->lostBy == 0) work(*current);
        return current->lostBy;
    } catch (const DriverError& error) {
        detail = error.what();
        return error.code;
    }
}

int health() { return inContext([](Context&) {}); }

void checkRange(const Context& context, uint64_t address, size_t bytes, bool mayBeOnHost) {
    std::lock_guard lock(guard);
    auto after = context.allocations.upper_bound(address);
    uint64_t end = after == context.allocations.begin() ? 0 : std::prev(after)->first + std::prev(after)->second;
    if (address < end ? address + bytes > end : !mayBeOnHost) throw DriverError(InvalidValue, "range outside an allocation");
}
}

extern "C" {
void standInDefaultDevices(const char* options) { defaultDevices = options; }

void standInTakeCounts(Counts* counts) {
    std::lock_guard lock(guard);
    *counts = total, total = {};
}

int cuInit(unsigned) {
    std::lock_guard lock(guard);
    const char* given = std::getenv("TYPHOID_STAND_IN");
    std::istringstream list((given ? given : defaultDevices) + ";");
    bool isFirst = devices.empty();
    for (std::string options; isFirst && std::getline(list, options, ';');) devices.push_back({options});
    return devices[0].has("mismatch") ? DriverMismatch : 0;
}

int cuGetErrorString(int code, const char** text) {
    static const std::map<int, const char*> words = {
        {OutOfMemory, "out of memory"},
        {DeviceBusy, "CUDA-capable device(s) is/are busy or unavailable"},
        {InvalidContext, "invalid device context"},
        {InvalidPtx, "a PTX JIT compilation failed"},
        {LaunchFailed, "unspecified launch failure"},
        {DriverMismatch, "system has unsupported display driver / cuda driver combination"},
    };
    *text = words.count(code) ? words.at(code) : detail.c_str();
    return 0;
}

int cuDriverGetVersion(int* version) { return *version = !devices.empty() && devices[0].has("unordered") ? 12030 : 12020, 0; }
int cuDeviceGetCount(int* count) { return *count = devices.size(), 0; }
int cuDeviceGet(int* device, int ordinal) { return *device = ordinal, 0; }
int cuDeviceTotalMem_v2(size_t* bytes, int device) { return *bytes = devices[device].card().megabytes * Megabyte, 0; }
int cuDeviceGetName(char* name, int length, int device) { return std::snprintf(name, length, "CUDA stand-in %d, no GPU", device), 0; }

int cuDeviceGetAttribute(int* value, int attribute, int device) {
    enum { BlockThreads = 1, BlockX, BlockY, BlockZ, GridX, GridY, GridZ, BlockShared, Constant, WarpSize, Clock = 13,
           Multiprocessors = 16, PciBus = 33, UnitThreads = 39, Major = 75, Minor = 76, UnitShared = 81 };
    Card card = devices[device].card();
    const std::map<int, int> values = {
        {BlockThreads, 1024}, {BlockX, 1024}, {BlockY, 1024}, {BlockZ, 64}, {GridX, INT32_MAX}, {GridY, 65535},
        {GridZ, 65535}, {BlockShared, 48 << 10}, {Constant, 64 << 10}, {WarpSize, Lanes}, {Multiprocessors, card.multiprocessors},
        {Clock, 1000 * card.megahertz}, {PciBus, device + (devices[device].has("known") ? 1 : 16 * getpid())}, {UnitThreads, card.threadsOfEach},
        {Major, card.major}, {Minor, card.minor}, {UnitShared, 100 << 10},
    };
    return *value = values.count(attribute) ? values.at(attribute) : 0, 0;
}

int cuCtxCreate_v2(Context** context, unsigned, int device) {
    return devices[device].has("busy") ? DeviceBusy : (*context = current = new Context{&devices[device]}, 0);
}

// The context itself is kept, since another thread may still have it as its own.
int cuCtxDestroy_v2(Context* context) {
    std::lock_guard lock(guard);
    for (auto [address, bytes] : context->allocations) std::free(reinterpret_cast<void*>(address)), context->device->used -= bytes;
    context->allocations.clear();
    context->lostBy = InvalidContext;
    return 0;
}

int cuCtxSetCurrent(Context* context) { return current = context, 0; }
int cuCtxSynchronize() {
    return inContext([](Context&) {
        std::lock_guard lock(guard);
        total.waits++;
    });
}
int cuStreamSynchronize(void*) { return cuCtxSynchronize(); }
int cuCtxGetCacheConfig(int* config) { return *config = 0, health(); }
int cuCtxGetSharedMemConfig(int* config) { return *config = 0, health(); }

int cuMemGetInfo_v2(size_t* free, size_t* all) {
    return inContext([&](Context& context) { *free = context.device->reportedFree(), *all = context.device->card().megabytes * Megabyte; });
}

int cuMemAlloc_v2(void** memory, size_t bytes) {
    return inContext([&](Context& context) {
        std::lock_guard lock(guard);
        if (bytes == 0 || bytes > context.device->free()) throw DriverError(bytes ? OutOfMemory : InvalidValue, "an empty allocation");
        *memory = std::memset(std::aligned_alloc(256, (bytes + 511) / 256 * 256), Pattern, bytes);
        context.allocations[reinterpret_cast<uint64_t>(*memory)] = bytes;
        context.device->used += bytes;
        total.mostBytes = std::max<uint64_t>(total.mostBytes, context.device->used);
    });
}

int cuMemFree_v2(uint64_t address) {
    return inContext([&](Context& context) {
        std::lock_guard lock(guard);
        if (!context.allocations.count(address)) throw DriverError(InvalidValue, "memory of another context");
        context.device->used -= context.allocations.extract(address).mapped();
        std::free(reinterpret_cast<void*>(address));
    });
}

int cuMemcpyAsync(void* target, void* source, size_t bytes, void*) {
    return inContext([&](Context& context) {
        for (void* side : {target, source}) checkRange(context, reinterpret_cast<uint64_t>(side), bytes, true);
        std::memmove(target, source, bytes);
        std::lock_guard lock(guard);
        auto after = context.allocations.upper_bound(reinterpret_cast<uint64_t>(source));
        bool isDownload = after != context.allocations.begin() && reinterpret_cast<uint64_t>(source) - std::prev(after)->first < std::prev(after)->second;
        total.downloadedBytes += isDownload ? bytes : 0;
    });
}

int cuMemsetD8Async(void* target, unsigned char value, size_t bytes, void*) {
    return inContext([&](Context& context) {
        checkRange(context, reinterpret_cast<uint64_t>(target), bytes, false);
        std::memset(target, value, bytes);
    });
}

int cuModuleLoadDataEx(Module** module, const char* ptx, unsigned count, const int* options, void** values) {
    enum { ErrorLog = 5 };
    int status = inContext([&](Context& context) {
        if (context.device->has("refusing")) throw DriverError(InvalidPtx, "ptxas fatal: told to refuse");
        *module = new Module{&context, Reader({context.device->has("fused"), context.device->has("unordered")}).read(ptx)};
    });
    for (unsigned i = 0; status != 0 && i < count; i++) {
        if (options[i] == ErrorLog) std::snprintf(static_cast<char*>(values[i]), 256, "%s", detail.c_str());
    }
    return status;
}

int cuModuleUnload(Module* module) { return delete module, health(); }
int cuModuleGetFunction(Module** function, Module* module, const char* name) {
    return *function = module, module->program.name == name ? 0 : NotFound;
}
// A real driver offers the largest block that the kernel's registers allow.
int cuOccupancyMaxPotentialBlockSize(int* groups, int* groupSize, Module*, void*, size_t, int) { return *groups = 2 * current->device->card().multiprocessors, *groupSize = 768, 0; }

// As on a card, a launch that fails is noticed by the next call, and the context is then lost.
int cuLaunchKernel(Module* function, unsigned groups, unsigned groupsY, unsigned groupsZ, unsigned groupSize, unsigned sizeY,
                   unsigned sizeZ, unsigned, void*, void**, void** extra) {
    if (!current || current->lostBy != 0) return health();
    Context& context = *current;
    const Program& program = function->program;
    if (function->context != current) return InvalidContext;
    bool fits = groups > 0 && groupSize <= 1024 && groupsY * groupsZ * sizeY * sizeZ == 1 && program.sharedBytes <= 48 << 10;
    if (!fits || *static_cast<size_t*>(extra[3]) < program.parameterBytes) return detail = "invalid launch", InvalidValue;
    bool isIdle = context.device->has("idle");
    bool dies = isIdle || (program.hasBarrier && context.device->aggregations == context.device->value("dies=", -1));
    Allocations allocations = (std::lock_guard(guard), context.allocations);
    Counts counts{};
    int status = inContext([&](Context&) {
        launch(program, isIdle ? 0 : dies ? groups / 2 : groups, groupSize, extra[1], allocations, counts, context.device->has("apart"));
    });
    context.lostBy = dies ? LaunchFailed : status;
    std::lock_guard lock(guard);
    context.device->aggregations += program.hasBarrier;
    total.instructions += counts.instructions, total.selects += counts.selects, total.globalAtomics += counts.globalAtomics;
    total.globalStores += counts.globalStores, total.storedSectors += counts.storedSectors;
    total.warpInstructions += counts.warpInstructions, total.realBytes += counts.realBytes, total.wordBytes += counts.wordBytes;
    total.blockBarriers += counts.blockBarriers, total.genericAccesses += counts.genericAccesses;
    total.loadedSectors += counts.loadedSectors, total.warpBarriers += counts.warpBarriers;
    total.mostBlocks = std::max<uint64_t>(total.mostBlocks, groups);
    return 0;
}
}
