#ifdef _WIN32

#include <process.h>

#include "process/platform.h"
#include "process/win32.h"

namespace forklite::process::platform {

int64_t currentPid() { return _getpid(); }
std::atomic<int32_t>* allocateWipedOnFork() { return nullptr; }

bool isWalIndexInUse(const char* path) {
  // Sharing it with nobody fails if anybody has it open.
  const HANDLE file =
      CreateFileW(widePath(path).c_str(), GENERIC_READ, 0, nullptr, OPEN_EXISTING, 0, nullptr);
  if (file == INVALID_HANDLE_VALUE) return GetLastError() == ERROR_SHARING_VIOLATION;
  CloseHandle(file);
  return false;
}

// MinGW's std::filesystem::hard_link_count answers 1 for every file.
uint64_t countLinks(const char* path) {
  constexpr DWORD kShareAll = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
  const HANDLE file = CreateFileW(widePath(path).c_str(), FILE_READ_ATTRIBUTES, kShareAll, nullptr,
                                  OPEN_EXISTING, 0, nullptr);
  if (file == INVALID_HANDLE_VALUE) return 0;
  BY_HANDLE_FILE_INFORMATION information{};
  GetFileInformationByHandle(file, &information);
  CloseHandle(file);
  return information.nNumberOfLinks;
}

void keepAddonLoaded() {
  HMODULE addon = nullptr;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                     reinterpret_cast<LPCWSTR>(keepAddonLoaded), &addon);
}

void install(void (* /*inChild*/)()) {}
void recoverFromUnannouncedFork() {}

}  // namespace forklite::process::platform

#endif
