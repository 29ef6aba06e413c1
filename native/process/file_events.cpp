#include "process/file_events.h"

#ifdef __linux__
#include <poll.h>
#include <sys/inotify.h>
#include <unistd.h>

#include <array>
#endif

namespace forklite::process {

#ifdef __linux__

FileEvents::FileEvents() : descriptor_(inotify_init1(IN_NONBLOCK | IN_CLOEXEC)) {}

FileEvents::~FileEvents() {
  if (descriptor_ >= 0) close(descriptor_);
}

bool FileEvents::add(const char* path) const {
  return descriptor_ >= 0 && inotify_add_watch(descriptor_, path, IN_MODIFY) >= 0;
}

bool FileEvents::wait(std::chrono::milliseconds limit) const {
  pollfd readable{.fd = descriptor_, .events = POLLIN, .revents = 0};
  if (poll(&readable, 1, static_cast<int>(limit.count())) <= 0) return false;
  std::array<char, 4096> events{};
  return read(descriptor_, events.data(), events.size()) > 0;
}

#else

FileEvents::FileEvents() = default;
FileEvents::~FileEvents() = default;
bool FileEvents::add(const char* /*path*/) const { return false; }
bool FileEvents::wait(std::chrono::milliseconds /*limit*/) const { return false; }

#endif

}  // namespace forklite::process
