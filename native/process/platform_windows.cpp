#ifdef _WIN32

#include <process.h>
#include <windows.h>

#include <filesystem>

#include "process/platform.h"

namespace forklite::process::platform {

int64_t currentPid() { return _getpid(); }
std::atomic<int32_t>* allocateWipedOnFork() { return nullptr; }

bool isWalIndexInUse(const char* path) {
  const std::filesystem::path name(reinterpret_cast<const char8_t*>(path));
  // Sharing it with nobody fails if anybody has it open.
  const HANDLE file =
      CreateFileW(name.c_str(), GENERIC_READ, 0, nullptr, OPEN_EXISTING, 0, nullptr);
  if (file == INVALID_HANDLE_VALUE) return GetLastError() == ERROR_SHARING_VIOLATION;
  CloseHandle(file);
  return false;
}

void install(void (* /*inChild*/)()) {}
void recoverFromUnannouncedFork() {}

}  // namespace forklite::process::platform

#endif
