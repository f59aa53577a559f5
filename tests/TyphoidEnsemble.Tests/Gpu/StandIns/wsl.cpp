// Preloaded, it shows a process the /proc/version that WSL has, from the file that TYPHOID_PROC_VERSION names.
#include <dlfcn.h>
#include <cstdlib>
#include <cstring>

extern "C" int open64(const char* path, int flags, int mode) {
    static auto real = reinterpret_cast<int (*)(const char*, int, int)>(dlsym(RTLD_NEXT, "open64"));
    return real(std::strcmp(path, "/proc/version") == 0 ? std::getenv("TYPHOID_PROC_VERSION") : path, flags, mode);
}
