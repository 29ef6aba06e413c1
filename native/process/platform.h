// All that differs between operating systems. platform_unix.cpp serves Linux and macOS, and
// platform_windows.cpp serves Windows, which has no fork and whose locks belong to a handle.
#pragma once

#include <atomic>
#include <cstdint>

namespace forklite::process::platform {

int64_t currentPid();

// A word that the kernel zeroes in the child of any fork, however that fork was made. Null where
// the system has no such thing.
std::atomic<int32_t>* allocateWipedOnFork();

// Whether any process, this one included, is using this `-shm` file.
bool isWalIndexInUse(const char* path);

// How many names the file has. Zero if there is no such file.
uint64_t countLinks(const char* path);

// Process-wide state, and the handlers that point into our code, outlive the worker thread that
// first loaded the addon. Node would unload it with that thread.
void keepAddonLoaded();

// Takes SQLite's files under our management, and arranges for every fork() to let go of them in the
// child and then to call `inChild`, which must be async-signal-safe.
void install(void (*inChild)());

// Lets go of the inherited files after a fork that skipped the pthread_atfork handlers.
void recoverFromUnannouncedFork();

}  // namespace forklite::process::platform
