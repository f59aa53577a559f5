// A stand-in OpenCL driver, for tests. It is no GPU: it passes calls on to PoCL, and describes its CPU as ILGPU wants.
// It is linked against the real loader, which supplies every entry point that is not here.
//
// As OpenCL allows, single-precision quotients and roots are a little off. TYPHOID_STAND_IN may hold "refusing",
// for a driver that builds nothing, or "exhausted", for one that launches nothing.
#define CL_TARGET_OPENCL_VERSION 300
#include <CL/cl.h>
#include <dlfcn.h>
#include <cstdlib>
#include <cstring>
#include <regex>
#include <string>

namespace {
#define REAL(name) reinterpret_cast<decltype(&name)>(dlsym(dlopen(REAL_LOADER, RTLD_NOW | RTLD_DEEPBIND), #name))

// OpenCL 2.0's atomics in the terms of 1.2, and the loose operations.
const std::string Prelude = R"(
#define atomic_fetch_add atomic_add
#define atomic_fetch_max atomic_max
#undef work_group_barrier
#define work_group_barrier(fences) barrier(fences)
#define __generic global
#undef to_global
#define to_global(pointer) (pointer)
#define generic global
#define OVERLOADED __attribute__((overloadable))
float loose(float x) { return isnormal(x) ? as_float(as_int(x) - 1) : x; }
float OVERLOADED quotient(float a, float b) { return loose(a / b); }
float OVERLOADED root(float a) { return loose(sqrt(a)); }
double OVERLOADED quotient(double a, double b) { return a / b; }
double OVERLOADED root(double a) { return sqrt(a); }
)";

bool isTold(const char* option) {
    const char* options = std::getenv("TYPHOID_STAND_IN");
    return options && std::strstr(options, option);
}

cl_int answer(const void* value, size_t bytes, size_t room, void* target, size_t* needed) {
    if (needed) *needed = bytes;
    if (target && room < bytes) return CL_INVALID_VALUE;
    if (target) std::memcpy(target, value, bytes);
    return CL_SUCCESS;
}

// PoCL has no generic address space, so each atomic's pointer must keep the space that it has.
std::string forPocl(std::string line) {
    static const std::regex cast(R"(\(\s*atomic_int\s*\*\s*\))"), root(R"(\bsqrt\b)");
    static const std::regex division(R"(\(\(float\) *(\S+) / +\(float\)(\S+)\);)");
    if (line.find("atomic") != std::string::npos) return std::regex_replace(line, cast, "");
    static const std::regex unqualified(R"((^\s*|\()(float|double|int) ?\*)");
    if (line.find('*') != std::string::npos) line = std::regex_replace(line, unqualified, "$1global $2*");
    if (line.find("sqrt") != std::string::npos) return std::regex_replace(line, root, "root");
    return line.find(" / ") == std::string::npos ? line : std::regex_replace(line, division, "quotient((float)$1, (float)$2);");
}
}

extern "C" {
cl_int clGetDeviceIDs(cl_platform_id platform, cl_device_type, cl_uint room, cl_device_id* devices, cl_uint* count) {
    return REAL(clGetDeviceIDs)(platform, CL_DEVICE_TYPE_CPU, room, devices, count);
}

cl_int clGetDeviceInfo(cl_device_id device, cl_device_info what, size_t room, void* target, size_t* needed) {
    auto text = [&](const char* value) { return answer(value, std::strlen(value) + 1, room, target, needed); };
    auto number = [&](auto value) { return answer(&value, sizeof value, room, target, needed); };
    switch (what) {
    case CL_DEVICE_NAME: return text("OpenCL stand-in, no GPU");
    case CL_DEVICE_VENDOR_ID: return number(cl_uint(0));
    case CL_DEVICE_TYPE: return number(cl_device_type(CL_DEVICE_TYPE_GPU));
    case CL_DEVICE_OPENCL_C_VERSION: return text("OpenCL C 2.0 stand-in");
    case CL_DEVICE_GENERIC_ADDRESS_SPACE_SUPPORT: return number(cl_bool(CL_TRUE));
    case CL_DEVICE_EXTENSIONS: return text("cl_khr_fp64 cl_khr_int64_base_atomics cl_khr_int64_extended_atomics");
    case CL_DEVICE_MAX_WORK_GROUP_SIZE: return number(size_t(64));
    default: return REAL(clGetDeviceInfo)(device, what, room, target, needed);
    }
}

cl_program clCreateProgramWithSource(cl_context context, cl_uint, const char** sources, const size_t* lengths, cl_int* status) {
    std::istringstream lines(std::string(sources[0], lengths ? lengths[0] : std::strlen(sources[0])));
    std::string source = isTold("refusing") ? "#error told to refuse\n" : Prelude;
    for (std::string line; std::getline(lines, line);) source += forPocl(line) + "\n";
    const char* text = source.c_str();
    return REAL(clCreateProgramWithSource)(context, 1, &text, nullptr, status);
}

cl_int clBuildProgram(cl_program program, cl_uint count, const cl_device_id* devices, const char*,
                      void (*notify)(cl_program, void*), void* data) {
    return REAL(clBuildProgram)(program, count, devices, "-cl-std=CL1.2 -w", notify, data);
}

// PoCL compiles again for each size of group, and slowly for large ones, so those that may be small are.
cl_int clEnqueueNDRangeKernel(cl_command_queue queue, cl_kernel kernel, cl_uint dimensions, const size_t* offset,
                              const size_t* threads, const size_t* group, cl_uint waits, const cl_event* events, cl_event* event) {
    if (isTold("exhausted")) return CL_OUT_OF_RESOURCES;
    const size_t single[] = {1, 1, 1};
    char name[256] = "";
    REAL(clGetKernelInfo)(kernel, CL_KERNEL_FUNCTION_NAME, sizeof name, name, nullptr);
    return REAL(clEnqueueNDRangeKernel)(queue, kernel, dimensions, offset, threads, std::strstr(name, "Bin") || std::strstr(name, "Weigh") ? group : single, waits, events, event);
}
}
