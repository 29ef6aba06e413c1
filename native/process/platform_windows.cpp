#ifdef _WIN32

#include <process.h>

#include "process/platform.h"

namespace forklite::process::platform {

int64_t currentPid() { return _getpid(); }
std::atomic<int32_t>* allocateWipedOnFork() { return nullptr; }
void install(void (* /*inChild*/)()) {}
void recoverFromUnannouncedFork() {}

}  // namespace forklite::process::platform

#endif
